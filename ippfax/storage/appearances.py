"""The order in which faxes have appeared in their mailboxes.

Ids do not give that order: a job that comes in steps has its id from its first step, and is filed after its last.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from ippfax.model.fax import Fax
from ippfax.storage.database import Database


@dataclass(frozen=True, kw_only=True)
class Appearance:
    number: int
    fax: int


class AppearanceRepository:
    """A fax has one number, which is given in the transaction that makes it appear."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def note_new(self, fax_id: int) -> None:
        self._database.change("INSERT INTO appearances (fax) VALUES (:id)", {"id": fax_id})

    def note_change(self, fax: Fax) -> None:
        """Call it before the change is stored. A fax appears anew if it changes its mailbox or leaves the trash."""
        statement = """INSERT OR REPLACE INTO appearances (fax) SELECT id FROM faxes
                       WHERE id = :id AND (mailbox != :mailbox OR (deleted IS NOT NULL AND :deleted IS NULL))"""
        self._database.change(statement, {"id": fax.id, "mailbox": fax.mailbox, "deleted": fax.deleted})

    def latest(self) -> int:
        """The last number that was given, even if its fax has gone."""
        row = self._database.row("SELECT seq FROM sqlite_sequence WHERE name = 'appearances'")
        return int(row["seq"]) if row else 0

    def between(self, after: int, last: int, *, mailboxes: Sequence[str] | None, limit: int) -> list[Appearance]:
        """Oldest first, without those in the trash. None is every mailbox."""
        query = """SELECT number, fax FROM appearances CROSS JOIN faxes ON id = fax
                   WHERE number > :after AND number <= :last AND deleted IS NULL
                       AND (:mailboxes IS NULL OR mailbox IN (SELECT value FROM json_each(:mailboxes)))
                   ORDER BY number LIMIT :limit"""
        listed = None if mailboxes is None else json.dumps(mailboxes)
        rows = self._database.rows(query, {"after": after, "last": last, "mailboxes": listed, "limit": limit})
        return [Appearance(**row) for row in rows]
