"""The faxes that have been received, and the state of each at each sink."""

import datetime
import json
import re
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ippfax.common import files
from ippfax.daemon.database import Database
from ippfax.daemon.spool import Spool, now, stamp

_OPEN = "state IN ('pending', 'sending')"
# How long a deleted fax's id is remembered, so that a late repeat of it is not stored again.
_REMEMBERED = datetime.timedelta(days=30)


@dataclass(frozen=True)
class Fax:
    """`state` is received, damaged (some pages are marked) or streamed (it went to a sink and was not kept).

    `identity` is proven by a login or a certificate. The sender's name and URI are only its own word.
    """

    name: str
    state: str
    mailbox: str
    received: str
    owner: str
    pages: int
    size: int
    sha256: str
    transmission: str | None = None
    sender: str = ""
    sender_uri: str = ""
    recipient: str = ""
    subject: str = ""
    identity: str = ""
    address: str = ""
    unread: bool = True
    details: dict[str, Any] = field(default_factory=dict)
    id: int = 0

    @property
    def received_sha256(self) -> str:
        return str(self.details.get("received_sha256", self.sha256))

    @property
    def color(self) -> str:
        return str(self.details.get("color", "rgb"))


class Delivery(NamedTuple):
    """`state` is pending, sending (it may have arrived), delivered or failed. A reprint is a new `round`."""

    fax: int
    sink: str
    state: str
    round: int
    attempts: int
    error: str | None


@dataclass(frozen=True)
class Query:
    """`mailboxes` of None is all of them. `before` is the id that the last page of results ended on."""

    mailboxes: Sequence[str] | None = None
    words: str = ""
    since: datetime.date | None = None
    until: datetime.date | None = None
    unread: bool = False
    before: int | None = None
    limit: int = -1


def _fax(row: sqlite3.Row) -> Fax:
    return Fax(**{**row, "unread": bool(row["unread"]), "details": json.loads(row["details"])})


def _search_terms(words: str) -> str:
    """What a person typed, as an FTS5 query in which nothing is an operator."""
    terms = []
    for column, phrase, word in re.findall(r'(?:(from|subject):)?(?:"([^"]*)"|(\S+))', words.replace("\0", " "))[:12]:
        if re.search(r"[^\W_]", text := (phrase or word).replace('"', " ")):
            prefix = {"from": "sender: ", "subject": "subject: "}.get(column, "")
            terms.append(f'{prefix}"{text}"' + ("*" if word else ""))
    return " ".join(terms) or '""'


class Inbox:
    def __init__(self, database: Database, spool: Spool) -> None:
        self._db = database
        self.spool = spool

    def is_listed(self, name: str) -> bool:
        query = "SELECT 1 FROM faxes WHERE name = ?1 UNION SELECT 1 FROM outgoing WHERE name = ?1 AND stage != 'empty'"
        return bool(self._db.rows(query, [name]))

    def path(self, fax: Fax) -> Path | None:
        return None if fax.state == "streamed" else self.spool.document(fax.name)

    def add(
        self, fax: Fax, text: str, sinks: Iterable[str], document: Path | None, original: Path | None = None
    ) -> Fax:
        """Store a fax for good. If its transmission is known already, the first one is returned instead."""
        values = {**asdict(fax), "details": json.dumps(fax.details), "id": None}
        with self.spool.changing(fax.name, self.is_listed):
            if document:
                self.spool.keep(fax.name, document, original)
            with self._db.transaction() as db:
                if first := self.find(fax.transmission, fax.owner):
                    return first
                names = ", ".join(values)
                id = db.execute(
                    f"INSERT INTO faxes ({names}) VALUES ({re.sub(r'[a-z_0-9]+', '?', names)})", [*values.values()]
                ).lastrowid
                sender = " ".join((fax.sender, fax.sender_uri, fax.identity))
                db.execute(
                    "INSERT INTO words (rowid, sender, subject, text) VALUES (?, ?, ?, ?)",
                    (id, sender, fax.subject, text),
                )
                state = "pending" if document else "delivered"
                db.executemany(
                    "INSERT OR IGNORE INTO deliveries (fax, sink, state) VALUES (?, ?, ?)",
                    [(id, sink, state) for sink in sinks],
                )
        return replace(fax, id=id or 0)

    def get(self, id: int) -> Fax | None:
        return next(map(_fax, self._db.rows("SELECT * FROM faxes WHERE id = ?", [id if abs(id) < 2**63 else 0])), None)

    def find(self, transmission: str | None, owner: str) -> Fax | None:
        if rows := self._db.rows("SELECT * FROM faxes WHERE transmission = ? AND owner = ?", (transmission, owner)):
            return _fax(rows[0])
        rows = self._db.rows("SELECT fax FROM deleted WHERE transmission = ? AND owner = ?", (transmission, owner))
        return Fax(**json.loads(rows[0][0])) if rows else None

    def owned_by(self, owner: str, most: int) -> list[Fax]:
        return list(
            map(_fax, self._db.rows("SELECT * FROM faxes WHERE owner = ? ORDER BY id DESC LIMIT ?", (owner, most)))
        )

    def search(self, query: Query) -> list[Fax]:
        """Newest first. Words that are only a date mean that day."""
        with suppress(ValueError):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", query.words.strip()):
                day = datetime.date.fromisoformat(query.words.strip())
                query = replace(query, words="", since=query.since or day, until=query.until or day)
        # CROSS JOIN makes SQLite walk the index of words in order, and stop at the limit.
        source, key = (
            ("words CROSS JOIN faxes ON id = words.rowid", "words.rowid") if query.words.strip() else ("faxes", "id")
        )

        def midnight(day: datetime.date, later: int) -> str:
            day = min(max(day, datetime.date(1971, 1, 1)), datetime.date(2999, 1, 1))
            return stamp(datetime.datetime.combine(day + datetime.timedelta(later), datetime.time()))

        tests: dict[str, Any] = {
            "words MATCH ?": _search_terms(query.words) if query.words.strip() else None,
            "mailbox IN (SELECT value FROM json_each(?))": None
            if query.mailboxes is None
            else json.dumps(query.mailboxes),
            "received >= ?": query.since and midnight(query.since, 0),
            "received < ?": query.until and midnight(query.until, 1),
            "unread AND ?": query.unread or None,
            f"{key} < ?": query.before,
        }
        used = {test: value for test, value in tests.items() if value is not None}
        where = " AND ".join(used) or "1"
        rows = self._db.rows(
            f"SELECT faxes.* FROM {source} WHERE {where} ORDER BY {key} DESC LIMIT ?", [*used.values(), query.limit]
        )
        return list(map(_fax, rows))

    def unread_by_mailbox(self) -> dict[str, int]:
        counts = dict.fromkeys((row[0] for row in self._db.rows("SELECT DISTINCT mailbox FROM faxes")), 0)
        return counts | {
            row[0]: row[1] for row in self._db.rows("SELECT mailbox, count(*) FROM faxes WHERE unread GROUP BY 1")
        }

    def keep_thumbnail(self, fax: Fax, picture: bytes) -> None:
        with suppress(OSError), self.spool.changing(fax.name, self.is_listed), self.spool.temporary() as draft:
            with files.create(draft, private=True) as file:
                file.write(picture)
            draft.replace(self.spool.thumbnail(fax.name))

    def mark(self, id: int, unread: bool) -> None:
        self._db.change("UPDATE faxes SET unread = ? WHERE id = ?", (unread, id))

    def delete(self, fax: Fax, only_if_delivered: bool = False) -> bool:
        with self.spool.changing(fax.name, self.is_listed), self._db.transaction() as db:
            if only_if_delivered and any(delivery.state != "delivered" for delivery in self.deliveries(fax.id)):
                return False
            db.execute("DELETE FROM faxes WHERE id = ?", [fax.id])
            db.execute("DELETE FROM words WHERE rowid = ?", [fax.id])
            db.execute("DELETE FROM deleted WHERE time < ?", [stamp(datetime.datetime.now() - _REMEMBERED)])
            if fax.transmission:
                bare = replace(
                    fax,
                    sender="",
                    recipient="",
                    subject="",
                    address="",
                    details={"received_sha256": fax.received_sha256},
                )
                db.execute(
                    "INSERT OR IGNORE INTO deleted VALUES (?, ?, ?, ?, ?)",
                    (fax.name, fax.transmission, fax.owner, now(), json.dumps(asdict(bare))),
                )
        return True

    def expire(self, before: str | None, most_bytes: int) -> int:
        """Delete the oldest faxes that have reached every sink or, having none, have been read."""
        total, after, removed = (self._db.rows("SELECT total(size) FROM faxes WHERE state != 'streamed'")[0][0], 0, 0)
        query = """SELECT * FROM faxes WHERE id > ? AND (NOT unread OR EXISTS (SELECT 1 FROM deliveries WHERE fax = id))
                   ORDER BY id LIMIT 500"""
        while batch := list(map(_fax, self._db.rows(query, [after]))):
            for fax in batch:
                if not ((before and fax.received < before) or 0 < most_bytes < total):
                    return removed
                if self.delete(fax, only_if_delivered=True):
                    total, removed = total - (fax.size if self.path(fax) else 0), removed + 1
            after = batch[-1].id
        return removed

    def deliveries(self, id: int) -> list[Delivery]:
        return [Delivery(*row) for row in self._db.rows("SELECT * FROM deliveries WHERE fax = ? ORDER BY sink", [id])]

    def next_deliveries(self, sink: str, most: int) -> list[Delivery]:
        """The oldest, except that one which keeps failing lets the others pass."""
        query = f"SELECT * FROM deliveries WHERE sink = ? AND {_OPEN} ORDER BY attempts / 5, fax LIMIT ?"
        return [Delivery(*row) for row in self._db.rows(query, (sink, most))]

    def update(self, *deliveries: Delivery) -> None:
        query = (
            "UPDATE deliveries SET state = ?3, attempts = ?5, error = ?6 WHERE fax = ?1 AND sink = ?2 AND round = ?4"
        )
        with self._db.transaction() as db:
            db.executemany(query, deliveries)

    def waiting(self) -> dict[str, int]:
        return {
            row[0]: row[1] for row in self._db.rows(f"SELECT sink, count(*) FROM deliveries WHERE {_OPEN} GROUP BY 1")
        }

    def reprint(self, id: int, sink: str) -> None:
        """A delivery that is still open stays as it is: it has yet to print once."""
        query = f"""INSERT INTO deliveries (fax, sink) VALUES (?, ?) ON CONFLICT DO UPDATE
                    SET state = 'pending', round = round + 1, attempts = 0, error = NULL WHERE NOT {_OPEN}"""
        self._db.change(query, (id, sink))

    def sinks(self) -> list[str]:
        """The sinks that the daemon had when it last started."""
        return [row[0] for row in self._db.rows("SELECT name FROM sinks ORDER BY rowid")]

    def set_sinks(self, names: list[str]) -> None:
        if names != self.sinks():
            with self._db.transaction() as db:
                db.execute("DELETE FROM sinks")
                db.executemany("INSERT INTO sinks VALUES (?)", [[name] for name in names])

    def describe(self, fax: Fax) -> dict[str, Any]:
        """A fax as `inbox list --json` and commands get it."""
        shown = ("id", "state", "sender", "pages", "sha256", "mailbox", "received", "sender_uri", "identity", "address")
        return {
            **{key: getattr(fax, key) for key in (*shown, "recipient", "subject", "size", "unread", "received_sha256")},
            "path": str(path) if (path := self.path(fax)) else None,
            "signature": fax.details.get("signature"),
            "invalid_pages": sorted(map(int, fax.details.get("damage", ()))),
            "peak_cache_bytes": fax.details.get("peak_cache_bytes"),
            "deliveries": [
                {"sink": item.sink, "state": item.state, "attempts": item.attempts, "error": item.error}
                for item in self.deliveries(fax.id)
            ],
        }
