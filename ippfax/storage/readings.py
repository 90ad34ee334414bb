"""Which pages are still to be read, and in what order."""

import datetime
import json
from collections.abc import Sequence

from ippfax.model import times
from ippfax.model.fax import FaxState
from ippfax.storage.database import NO_LIMIT, Database

# A fax that is older than this when it joins the queue waits for those that are new.
_NEW = datetime.timedelta(hours=1)
# Of rows in one transaction, so that catching up on a large spool never keeps a sender waiting.
_BATCH = 500


class ReadingQueue:
    """An edition names the languages that pages are read with. A page that was read with another is read again."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def edition(self) -> str | None:
        """None if the receiver is not reading, or was not when it last ran."""
        row = self._database.row("SELECT edition FROM reader")
        return row["edition"] if row else None

    def set_edition(self, edition: str | None) -> None:
        if edition == self.edition():
            return
        with self._database.transaction() as transaction:
            transaction.execute("DELETE FROM reader")
            if edition:
                transaction.execute("INSERT INTO reader (edition) VALUES (:edition)", {"edition": edition})

    def add_new(self, edition: str) -> None:
        """Take in some of the faxes that the queue does not know, the newest first."""
        ids = self._unknown(_BATCH)
        if not ids:
            return
        self._database.change(
            """INSERT INTO readings (fax, edition, is_due, is_backlog)
               SELECT id, :edition, state != :streamed, received < :new FROM faxes
               WHERE id IN (SELECT value FROM json_each(:ids))""",
            {"edition": edition, "streamed": FaxState.STREAMED, "new": times.ago(_NEW), "ids": json.dumps(ids)},
        )

    def _unknown(self, limit: int) -> list[int]:
        # Ids are reserved ahead, so a new fax need not have the highest. Counting is far quicker than looking.
        count = self._database.rows("SELECT (SELECT count(*) FROM faxes) - (SELECT count(*) FROM readings)")[0][0]
        query = "SELECT id FROM faxes WHERE id NOT IN (SELECT fax FROM readings) ORDER BY id DESC LIMIT :limit"
        return [
            row["id"]
            for row in self._database.rows(query, {"limit": count if limit == NO_LIMIT else min(count, limit)})
        ]

    def add_outdated(self, edition: str) -> bool:
        """Take in some of the faxes that were read with another edition. Returns whether there were any."""
        query = "SELECT fax FROM readings WHERE edition != :edition ORDER BY fax DESC LIMIT :limit"
        ids = [row["fax"] for row in self._database.rows(query, {"edition": edition, "limit": _BATCH})]
        if ids:
            self._database.change(
                """UPDATE readings SET edition = :edition, is_backlog = is_backlog OR NOT is_due, is_due = 1,
                                       pages_done = 0
                   WHERE fax IN (SELECT value FROM json_each(:ids))""",
                {"edition": edition, "ids": json.dumps(ids)},
            )
        return bool(ids)

    def add_failed(self) -> None:
        """Give each page that has failed another try, after everything that is new."""
        failed = "SELECT fax FROM pages WHERE error IS NOT NULL"
        if not self._database.row(f"{failed} LIMIT 1"):
            return
        with self._database.transaction() as transaction:
            transaction.execute(
                f"UPDATE readings SET is_due = 1, is_backlog = 1 WHERE NOT is_due AND fax IN ({failed})"
            )
            transaction.execute("UPDATE pages SET edition = NULL WHERE error IS NOT NULL")

    def reopen(self, fax_id: int) -> None:
        """Somebody is waiting for this fax."""
        statement = "UPDATE readings SET is_due = 1, is_backlog = 0, pages_done = 0 WHERE fax = :fax"
        self._database.change(statement, {"fax": fax_id})

    def next_fax(self) -> int | None:
        """New faxes come first. They take turns of five pages, so that a long one keeps no other waiting."""
        query = "SELECT fax FROM readings WHERE is_due ORDER BY is_backlog, pages_done / 5, fax DESC LIMIT 1"
        row = self._database.row(query)
        return row["fax"] if row else None

    def pages_due(self, fax_id: int, page_count: int, edition: str) -> list[int]:
        query = "SELECT number FROM pages WHERE fax = :fax AND edition = :edition"
        done = {row["number"] for row in self._database.rows(query, {"fax": fax_id, "edition": edition})}
        return [number for number in range(1, page_count + 1) if number not in done]

    def advance(self, fax_id: int, *, is_finished: bool) -> None:
        statement = "UPDATE readings SET pages_done = pages_done + 1, is_due = :is_due WHERE fax = :fax"
        self._database.change(statement, {"fax": fax_id, "is_due": not is_finished})

    def count_waiting(self, mailboxes: Sequence[str] | None, *, limit: int = NO_LIMIT) -> int:
        """The faxes that have pages to be read, up to `limit`. None is every mailbox.

        Those that have come since the present page was begun are not in the queue yet, and count too.
        """
        query = f"""SELECT count(*) FROM (
                        SELECT 1 FROM readings INDEXED BY readings_due CROSS JOIN faxes ON id = fax
                        WHERE is_due AND {_IN_MAILBOXES}
                        UNION ALL SELECT 1 FROM json_each(:unknown) CROSS JOIN faxes ON faxes.id = json_each.value
                        WHERE state != :streamed AND faxes.id NOT IN (SELECT fax FROM readings) AND {_IN_MAILBOXES}
                        LIMIT :limit
                    )"""
        values = {"unknown": json.dumps(self._unknown(limit)), "streamed": FaxState.STREAMED, "limit": limit}
        return int(self._database.rows(query, _mailboxes(mailboxes) | values)[0][0])

    def count_failed(self, mailboxes: Sequence[str] | None) -> int:
        """The faxes that have a page which could not be read."""
        query = f"""SELECT count(*) FROM faxes
                    WHERE id IN (SELECT fax FROM pages WHERE error IS NOT NULL) AND {_IN_MAILBOXES}"""
        return int(self._database.rows(query, _mailboxes(mailboxes))[0][0])


_IN_MAILBOXES = "(:mailboxes IS NULL OR mailbox IN (SELECT value FROM json_each(:mailboxes)))"


def _mailboxes(mailboxes: Sequence[str] | None) -> dict[str, object]:
    return {"mailboxes": None if mailboxes is None else json.dumps(mailboxes)}
