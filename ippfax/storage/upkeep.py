"""What the daemon and the commands must agree on about the trash."""

from ippfax.model.settings import Retention
from ippfax.storage.database import Database


class Upkeep:
    def __init__(self, database: Database) -> None:
        self._database = database

    def trash_days(self) -> float:
        """As the daemon last had it. It is the daemon that purges, whatever configuration a command is given."""
        row = self._database.row("SELECT value FROM upkeep WHERE name = 'trash_days'")
        return float(row["value"]) if row else Retention().trash_days

    def set_trash_days(self, days: float) -> None:
        if days != self.trash_days():
            self._database.change("INSERT OR REPLACE INTO upkeep VALUES ('trash_days', :days)", {"days": days})

    def unscrubbed(self) -> int:
        """How many faxes have been purged since the database was last scrubbed."""
        row = self._database.row("SELECT value FROM upkeep WHERE name = 'unscrubbed'")
        return int(row["value"]) if row else 0

    def add_unscrubbed(self, count: int) -> None:
        statement = """INSERT INTO upkeep VALUES ('unscrubbed', :count)
                       ON CONFLICT (name) DO UPDATE SET value = max(0, value + :count)"""
        self._database.change(statement, {"count": count})
