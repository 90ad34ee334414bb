"""The faxes that have been received."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ippfax.model import times
from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax, FaxQuery, FaxState
from ippfax.storage import fax_rows, full_text, search, short_words
from ippfax.storage.appearances import AppearanceRepository
from ippfax.storage.database import Database, Parameters, is_possible_id
from ippfax.storage.deliveries import DeliveryRepository
from ippfax.storage.notes import NoteRepository
from ippfax.storage.spool import Spool
from ippfax.storage.upkeep import Upkeep

# How long a deleted fax's transmission is remembered, so that a late repeat of it is not stored again.
_TOMBSTONE_LIFETIME = datetime.timedelta(days=30)
_BATCH = 500
MAX_DAYS = 18_000  # More would reach back before 1970, which not every system can express.

_INSERT = "INSERT INTO faxes (id, {}) VALUES (:id, {})".format(
    ", ".join(fax_rows.COLUMNS), ", ".join(f":{column}" for column in fax_rows.COLUMNS)
)
# It skips from each mailbox to the next in their index, where DISTINCT may read every fax's entry.
_MAILBOXES = """WITH RECURSIVE names (mailbox) AS (
                    SELECT min(mailbox) FROM faxes
                    UNION ALL
                    SELECT (SELECT min(mailbox) FROM faxes WHERE faxes.mailbox > names.mailbox)
                    FROM names WHERE mailbox IS NOT NULL
                )
                SELECT mailbox FROM names WHERE mailbox IS NOT NULL"""
_UPDATE = "UPDATE faxes SET {} WHERE id = :id".format(
    ", ".join(f"{column} = :{column}" for column in fax_rows.CHANGING_COLUMNS)
)


class FaxRepository:
    def __init__(self, database: Database, spool: Spool, deliveries: DeliveryRepository) -> None:
        self._database = database
        self._spool = spool
        self._deliveries = deliveries
        self._notes = NoteRepository(database)
        self._appearances = AppearanceRepository(database)
        self.upkeep = Upkeep(database)

    def get(self, fax_id: int) -> Fax | None:
        if not is_possible_id(fax_id):
            return None
        return next(iter(self._faxes("SELECT * FROM faxes WHERE id = :id", {"id": fax_id})), None)

    def entry(self, fax: Fax) -> InboxEntry:
        path = self._spool.document(fax.name) if fax.has_document else None
        deliveries = self._deliveries.of_fax(fax.id)
        original = self._spool.original(fax.name) if fax.received_sha256 != fax.sha256 else None
        return InboxEntry(
            fax=fax,
            path=path,
            original=original,
            deliveries=deliveries,
            known_sinks=self._deliveries.sinks(),
            office_notes=self._notes.of_fax(fax.id),
            purge_at=self._purge_at(fax),
        )

    def find_transmission(self, transmission: str | None, owner: str) -> Fax | None:
        """The fax that a transmission made or, if that has been deleted lately, its tombstone."""
        key = {"transmission": transmission, "owner": owner}
        row = self._database.row("SELECT * FROM faxes WHERE transmission = :transmission AND owner = :owner", key)
        if row is not None:
            return fax_rows.from_row(row)
        row = self._database.row("SELECT fax FROM deleted WHERE transmission = :transmission AND owner = :owner", key)
        if row is not None:
            return fax_rows.from_json(row["fax"])
        return None

    def owned_by(self, owner: str, limit: int) -> list[Fax]:
        query = "SELECT * FROM faxes WHERE owner = :owner ORDER BY id DESC LIMIT :limit"
        return self._faxes(query, {"owner": owner, "limit": limit})

    def search(self, query: FaxQuery) -> list[Fax]:
        """Newest first."""
        rows = short_words.find(self._database, query)
        if rows is None:
            rows = self._database.rows(*search.select(query))
        return [fax_rows.from_row(row) for row in rows]

    def read_or_routed(self, *, received_before: str | None = None) -> Iterator[Fax]:
        """The faxes that have been read or have a sink, in the order in which they came."""
        query = """SELECT * FROM faxes
                   WHERE id > :after AND deleted IS NULL AND (:before IS NULL OR received < :before)
                       AND (NOT unread OR EXISTS (SELECT 1 FROM deliveries WHERE fax = id))
                   ORDER BY id LIMIT :limit"""
        after = 0
        while batch := self._faxes(query, {"after": after, "before": received_before, "limit": _BATCH}):
            yield from batch
            after = batch[-1].id

    def in_trash(self, *, deleted_until: str | None = None) -> Iterator[Fax]:
        """In the order in which they were deleted."""
        query = """SELECT id FROM faxes WHERE deleted IS NOT NULL AND (:until IS NULL OR deleted <= :until)
                   ORDER BY deleted, id"""
        for row in self._database.rows(query, {"until": deleted_until}):
            fax = self.get(row["id"])
            if fax and fax.deleted and fax.deleted <= (deleted_until or fax.deleted):  # It may have changed since.
                yield fax

    def count_unseen_blocked_by_mailbox(self) -> dict[str, int]:
        query = "SELECT mailbox, count(*) AS count FROM faxes WHERE blocked IS NOT NULL AND unread GROUP BY mailbox"
        return {row["mailbox"]: row["count"] for row in self._database.rows(query)}

    def count_assigned_by_mailbox(self, name: str) -> dict[str, int]:
        """The faxes in the inbox that a user has yet to deal with."""
        query = """SELECT mailbox, count(*) AS count FROM faxes INDEXED BY faxes_assigned
                   WHERE assignee = :name AND deleted IS NULL AND NOT archived GROUP BY mailbox"""
        return {row["mailbox"]: row["count"] for row in self._database.rows(query, {"name": name})}

    def mailboxes(self) -> list[str]:
        """Every one that has a fax, even if only in the trash."""
        return [row["mailbox"] for row in self._database.rows(_MAILBOXES)]

    def count_unread_by_mailbox(self) -> dict[str, int]:
        """Every mailbox that has a fax is listed. Two queries, because each has an index and one would not."""
        counts = dict.fromkeys(self.mailboxes(), 0)
        query = """SELECT mailbox, count(*) AS count FROM faxes INDEXED BY faxes_unread
                   WHERE unread AND deleted IS NULL GROUP BY mailbox"""
        for row in self._database.rows(query):
            counts[row["mailbox"]] = row["count"]
        return counts

    def stored_bytes(self) -> int:
        query = "SELECT total(size) FROM faxes WHERE state != :streamed"
        return int(self._database.rows(query, {"streamed": FaxState.STREAMED})[0][0])

    def lists_document(self, name: str) -> bool:
        return self._database.row("SELECT 1 FROM faxes WHERE name = :name", {"name": name}) is not None

    def reserve_id(self) -> int:
        """An id for a fax that is still to come. No other gets it, even if that one never does come."""
        with self._database.transaction() as transaction:
            # SQLite keeps the last id of an AUTOINCREMENT table here, from its first row on.
            if not transaction.execute("UPDATE sqlite_sequence SET seq = seq + 1 WHERE name = 'faxes'").rowcount:
                transaction.execute("INSERT INTO sqlite_sequence (name, seq) VALUES ('faxes', 1)")
            return int(self._database.rows("SELECT seq FROM sqlite_sequence WHERE name = 'faxes'")[0]["seq"])

    def add(
        self,
        fax: Fax,
        *,
        text: str = "",
        aliases: Iterable[str] = (),
        deliveries: Iterable[Delivery] = (),
        document: Path | None = None,
        original: Path | None = None,
        along: Callable[[int], None] | None = None,
    ) -> Fax:
        """Store a fax for good, and give it with its id. If its transmission is known, the first fax is given instead.

        It keeps an id that it has from `reserve_id`. `text` is what it can be searched by, and `aliases`
        are further names and numbers to find its sender by. The files are moved into the spool.
        `along` is called with its id in the same transaction.
        """
        with self._spool.changing(fax.name):
            if document:
                self._spool.keep(fax.name, document, original)
            with self._database.transaction() as transaction:
                if first := self.find_transmission(fax.transmission, fax.owner):
                    return first
                fax_id = transaction.execute(_INSERT, {**fax_rows.to_row(fax), "id": fax.id or None}).lastrowid or 0
                sender = " ".join((fax.sender, fax.sender_uri, fax.identity, *aliases))
                texts = {"sender": sender, "subject": fax.subject, "text": text}
                transaction.execute(
                    "INSERT INTO words (rowid, sender, subject, text) VALUES (:id, :sender, :subject, :text)",
                    {"id": fax_id, **{column: full_text.indexable(words) for column, words in texts.items()}},
                )
                self._appearances.note_new(fax_id)
                self._deliveries.add_within(transaction, (replace(item, fax_id=fax_id) for item in deliveries))
                if along:
                    along(fax_id)
        return replace(fax, id=fax_id)

    def set_unread(self, fax_id: int, *, unread: bool) -> None:
        self._database.change("UPDATE faxes SET unread = :unread WHERE id = :id", {"id": fax_id, "unread": unread})

    def update(self, fax: Fax) -> None:
        """Save what people can change about a fax. The caller has read it in the same transaction."""
        self._appearances.note_change(fax)
        self._database.change(_UPDATE, {**fax_rows.to_row(fax), "id": fax.id})

    def delete(self, fax: Fax) -> None:
        """Remove a fax with its files."""
        with self._spool.changing(fax.name):
            self.delete_row(fax)

    def delete_row(self, fax: Fax) -> None:
        """For a caller who has a transaction of its own, inside `Spool.changing`, which then removes the files."""
        with self._database.transaction() as transaction:
            transaction.execute("DELETE FROM faxes WHERE id = :id", {"id": fax.id})
            transaction.execute("DELETE FROM words WHERE rowid = :id", {"id": fax.id})
            transaction.execute("DELETE FROM deleted WHERE time < :oldest", {"oldest": times.ago(_TOMBSTONE_LIFETIME)})
            if fax.transmission:
                transaction.execute(
                    """INSERT OR IGNORE INTO deleted (name, transmission, owner, time, fax)
                       VALUES (:name, :transmission, :owner, :time, :fax)""",
                    {**fax_rows.to_row(fax), "time": times.now(), "fax": fax_rows.to_json(fax.as_tombstone())},
                )
            self.upkeep.count_purge()

    def _purge_at(self, fax: Fax) -> str | None:
        if not fax.deleted or not (days := self.upkeep.trash_days()):
            return None
        return times.stamp(datetime.datetime.fromisoformat(fax.deleted) + datetime.timedelta(min(days, MAX_DAYS)))

    def _faxes(self, query: str, parameters: Parameters) -> list[Fax]:
        return [fax_rows.from_row(row) for row in self._database.rows(query, parameters)]
