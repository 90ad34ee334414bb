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

    def purges(self) -> int:
        """How many there have ever been, by any process."""
        return self._count("purged")

    def unscrubbed(self) -> int:
        """The number of the latest purge, if the database has not been scrubbed since. Otherwise it is 0."""
        purged = self.purges()
        return purged if purged > self._count("scrubbed") else 0

    def count_purge(self) -> None:
        statement = "INSERT INTO upkeep VALUES ('purged', 1) ON CONFLICT (name) DO UPDATE SET value = value + 1"
        self._database.change(statement, {})

    def mark_scrubbed(self, purged: int) -> None:
        """`purged` is what `unscrubbed` gave before the scrubbing, so that a purge in the meantime is not missed."""
        self._database.change("INSERT OR REPLACE INTO upkeep VALUES ('scrubbed', :purged)", {"purged": purged})

    def _count(self, name: str) -> int:
        row = self._database.row("SELECT value FROM upkeep WHERE name = :name", {"name": name})
        return int(row["value"]) if row else 0
