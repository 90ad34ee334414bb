"""The mailboxes that administrators have added, besides those of the configuration."""

from ippfax.storage.database import Database


class MailboxRepository:
    """Each method that changes one returns whether it did."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[str]:
        return [row["name"] for row in self._database.rows("SELECT name FROM mailboxes ORDER BY name")]

    def count_faxes(self) -> dict[str, int]:
        """For every mailbox that has a fax, even if only in the trash."""
        rows = self._database.rows("SELECT mailbox, count(*) AS count FROM faxes GROUP BY mailbox")
        return {row["mailbox"]: row["count"] for row in rows}

    def add(self, name: str) -> bool:
        return self._database.change("INSERT OR IGNORE INTO mailboxes (name) VALUES (:name)", {"name": name}) > 0

    def remove(self, name: str) -> bool:
        return self._database.change("DELETE FROM mailboxes WHERE name = :name", {"name": name}) > 0
