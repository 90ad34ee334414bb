"""The outgoing queue as it is stored: jobs, and the state of each destination."""

import json
import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from ippfax.daemon.database import Database
from ippfax.daemon.inbox import Inbox
from ippfax.daemon.spool import new_name, now
from ippfax.ipp.constants import JobState
from ippfax.model.identifiers import new_transmission_id as new_id

STATUS_WORDS = {3: "pending", 4: "retrying", 5: "sending", 7: "canceled", 8: "failed", 9: "delivered"}


@dataclass(frozen=True)
class Ticket:
    """What the user asked for. `not_before` is a Unix time."""

    subject: str = ""
    sender: str = ""
    recipient: str = ""
    message: str = ""
    cover: bool = False
    confirm: bool = False
    not_before: float = 0
    retries: int = 5
    retry_seconds: int = 60
    timeout_seconds: int = 3600


class Made(NamedTuple):
    """A finished fax, not yet in the spool."""

    path: Path
    pages: int
    sha256: str


class Destination(NamedTuple):
    """`status` is IPP's transmission-status. `unsure` says that the last try may have arrived."""

    id: int
    job: int
    uri: str
    status: int
    attempts: int
    unsure: bool
    due: float
    transmission: str
    error: str | None
    receipt: str | None

    @property
    def word(self) -> str:
        return (
            "unknown"
            if self.unsure and self.status in (JobState.CANCELED, JobState.ABORTED)
            else STATUS_WORDS[self.status]
        )


@dataclass(frozen=True)
class Job:
    """`stage` is empty (no document yet), open (not closed yet), ready, or done (it has been reported)."""

    id: int
    name: str
    user: str
    transmission: str | None
    created: str
    finished: str | None
    stage: str
    pages: int
    sha256: str
    ticket: Ticket
    destinations: tuple[Destination, ...]

    def state(self, time: float) -> JobState:
        statuses = {destination.status for destination in self.destinations}
        if statuses == {JobState.PENDING}:
            return (
                JobState.HELD if self.stage in ("empty", "open") or self.ticket.not_before > time else JobState.PENDING
            )
        if min(statuses) < JobState.CANCELED:
            return JobState.PROCESSING
        # One destination that was missed is a failure, whatever became of the others.
        return JobState.ABORTED if JobState.ABORTED in statuses else JobState(min(statuses))


class Outgoing:
    def __init__(self, database: Database, inbox: Inbox) -> None:
        self._db = database
        self._inbox = inbox

    def _job(self, row: sqlite3.Row) -> Job:
        rows = self._db.rows("SELECT * FROM destinations WHERE job = ? ORDER BY id", [row["id"]])
        destinations = tuple(Destination(*item) for item in rows)
        return Job(**{**row, "ticket": Ticket(**json.loads(row["ticket"]))}, destinations=destinations)

    def _jobs(self, where: str, *values: object, most: int = -1) -> list[Job]:
        return list(
            map(
                self._job,
                self._db.rows(f"SELECT * FROM outgoing WHERE {where} ORDER BY id DESC LIMIT ?", [*values, most]),
            )
        )

    def get(self, id: int) -> Job | None:
        return next(iter(self._jobs("id = ?", id if abs(id) < 2**63 else 0)), None)

    def find(self, user: str, transmission: str | None) -> Job | None:
        return next(iter(self._jobs("user = ? AND transmission = ?", user, transmission)), None)

    def of(self, user: str | None, most: int, *, before: int | None = None, done: bool | None = None) -> list[Job]:
        """A user's jobs or, for None, everybody's. Newest first."""
        is_open = "id IN (SELECT job FROM destinations WHERE status < 7)"
        which = {None: "1", False: is_open, True: f"NOT {is_open}"}[done]
        return self._jobs(f"user = coalesce(?, user) AND id < ? AND {which}", user, before or 2**62, most=most)

    def create(
        self,
        user: str,
        transmission: str | None,
        ticket: Ticket,
        uris: list[str],
        document: Made | None,
    ) -> Job:
        """A repeated transmission gives the first job."""
        name, (path, pages, digest) = new_name(), document or (None, 0, "")
        with self._inbox.spool.changing(name, self._inbox.is_listed):
            if path:
                self._inbox.spool.keep(name, path)
            with self._db.transaction() as db:
                if first := self.find(user, transmission):
                    return first
                query = """INSERT INTO outgoing (name, user, transmission, created, stage, pages, sha256, ticket)
                           VALUES (?, ?, ?, ?, ?, ?, ?, ?)"""
                values = (
                    name,
                    user,
                    transmission,
                    now(),
                    "ready" if path else "empty",
                    pages,
                    digest,
                    json.dumps(asdict(ticket)),
                )
                id = db.execute(query, values).lastrowid
                query = "INSERT INTO destinations (job, uri, status, due, transmission) VALUES (?, ?, 3, ?, ?)"
                db.executemany(query, [(id, uri, ticket.not_before, new_id()) for uri in uris])
        return self._jobs("id = ?", id)[0]

    def attach(self, job: Job, path: Path, pages: int, digest: str) -> bool:
        with self._inbox.spool.changing(job.name, self._inbox.is_listed), self._db.transaction() as db:
            query = "UPDATE outgoing SET stage = 'open', pages = ?, sha256 = ? WHERE id = ? AND stage = 'empty'"
            if attached := db.execute(query, (pages, digest, job.id)).rowcount:
                self._inbox.spool.keep(job.name, path)
        return bool(attached)

    def close(self, id: int) -> None:
        with self._db.transaction() as db:
            db.execute("UPDATE outgoing SET stage = 'ready' WHERE id = ? AND stage = 'open'", [id])
            query = """UPDATE destinations SET status = 8, error = 'the job was closed without a document'
                       WHERE status = 3 AND job IN (SELECT id FROM outgoing WHERE id = ? AND stage = 'empty')"""
            db.execute(query, [id])

    def left_open(self, before: str) -> list[Job]:
        return self._jobs(
            "stage IN ('empty', 'open') AND created < ? AND id IN (SELECT job FROM destinations WHERE status < 7)",
            before,
        )

    def due(self, time: float, most: int) -> list[Destination]:
        query = """SELECT destinations.* FROM destinations JOIN outgoing ON job = outgoing.id
                   WHERE status < 7 AND due <= ? AND stage = 'ready' ORDER BY due, destinations.id LIMIT ?"""
        return [Destination(*row) for row in self._db.rows(query, (time, most))]

    def update(self, destination: Destination) -> bool:
        """A cancellation stands, unless the fax turns out to have arrived."""
        query = """UPDATE destinations SET status = iif(status = 7 AND ?4 != 9, 7, ?4), attempts = ?5, unsure = ?6,
                   due = ?7, error = ?9, receipt = ?10 WHERE id = ?1 AND NOT (status = 7 AND ?4 = 5)"""
        return bool(self._db.change(query, destination))

    def cancel(self, id: int) -> bool:
        return bool(self._db.change("UPDATE destinations SET status = 7 WHERE job = ? AND status < 7", [id]))

    def retry(self, id: int) -> bool:
        """Each destination keeps its transmission's id, so one that did get the fax does not get it again."""
        with self._db.transaction() as db:
            query = """UPDATE destinations SET status = 3, attempts = 0, due = 0, error = NULL
                       WHERE job = ?1 AND status IN (4, 7, 8) AND (SELECT pages FROM outgoing WHERE id = ?1)"""
            if changed := db.execute(query, [id]).rowcount:
                db.execute(
                    """UPDATE outgoing SET stage = 'ready', finished = NULL,
                       ticket = json_set(ticket, '$.not_before', 0) WHERE id = ?""",
                    [id],
                )
        return bool(changed)

    def unreported(self) -> list[Job]:
        return self._jobs("finished IS NULL AND id NOT IN (SELECT job FROM destinations WHERE status < 7)")

    def finish(self, id: int) -> None:
        query = """UPDATE outgoing SET stage = iif(stage = 'empty', stage, 'done'), finished = ?
                   WHERE id = ? AND id NOT IN (SELECT job FROM destinations WHERE status < 7)"""
        self._db.change(query, (now(), id))

    def expire(self, before: str) -> None:
        for job in self._jobs("finished < ? AND id NOT IN (SELECT job FROM destinations WHERE status = 8)", before):
            with self._inbox.spool.changing(job.name, self._inbox.is_listed):
                self._db.change("DELETE FROM outgoing WHERE id = ? AND finished IS NOT NULL", [job.id])
