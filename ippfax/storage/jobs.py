"""The outgoing queue: jobs, and their destinations."""

import json
import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from ippfax.model.call import OpenCall
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.job import Job, JobStage, Supplied, Ticket
from ippfax.storage import print_options
from ippfax.storage.database import NO_LIMIT, Database, Parameters, is_possible_id
from ippfax.storage.spool import Spool

# The open states are those below CANCELED. SQLite uses a partial index only for a query that repeats its condition.
_DESTINATION_IS_OPEN = f"status < {DestinationState.CANCELED}"
_JOB_IS_OPEN = f"id IN (SELECT job FROM destinations WHERE {_DESTINATION_IS_OPEN})"
_DAY = 86_400

_INSERT_JOB = """INSERT INTO outgoing (name, user, transmission, created, stage, pages, sha256, notes, ticket)
                 VALUES (:name, :user, :transmission, :created, :stage, :pages, :sha256, :notes, :ticket)"""
_UPDATE_JOB = """UPDATE outgoing
                 SET finished = :finished, stage = :stage, pages = :pages, sha256 = :sha256, notes = :notes,
                     ticket = :ticket, is_reply_due = :is_reply_due
                 WHERE id = :id"""
_INSERT_DESTINATION = """INSERT INTO destinations (job, uri, status, due, transmission)
                         VALUES (:job_id, :uri, :state, :due, :transmission)"""
_UPDATE_DESTINATION = """UPDATE destinations
                         SET status = :state, attempts = :attempts, unsure = :unsure, due = :due, error = :error,
                             receipt = :receipt, gateway = :gateway, call = :call, pages_sent = :pages_sent,
                             remote_id = :remote_id, envelope_id = :envelope_id
                         WHERE id = :id"""
_SET_CHARGE = "UPDATE charges SET pages = :pages WHERE call = :call"
# The charge of an open call is also the record of its sheets, so it stays however old it is.
_DELETE_OLD_CHARGES = f"""DELETE FROM charges WHERE user = :user AND time < :time - :day AND call NOT IN
                          (SELECT json_extract(destinations.call, '$.key') FROM destinations
                           WHERE {_DESTINATION_IS_OPEN} AND destinations.call IS NOT NULL)"""


class JobRepository:
    """Lists of jobs are newest first.

    A change is given as a function, which is applied to the record as it stands inside the transaction. So a user
    who cancels a job and a try that ends at the same moment cannot undo each other's work.
    """

    def __init__(self, database: Database, spool: Spool) -> None:
        self._database = database
        self._spool = spool

    def get(self, job_id: int) -> Job | None:
        if not is_possible_id(job_id):
            return None
        return next(iter(self._jobs("id = :id", {"id": job_id})), None)

    def find_transmission(self, user: str, transmission: str | None) -> Job | None:
        jobs = self._jobs("user = :user AND transmission = :transmission", {"user": user, "transmission": transmission})
        return next(iter(jobs), None)

    def search(
        self,
        *,
        user: str | None = None,
        is_open: bool | None = None,
        before: int | None = None,
        limit: int | None = None,
    ) -> list[Job]:
        """An argument that is left out does not narrow the list. `before` is the id that the last page ended on."""
        conditions = ["TRUE"]
        if user is not None:
            conditions.append("user = :user")
        if before:
            conditions.append("id < :before")
        if is_open:
            conditions.append(_JOB_IS_OPEN)
        elif is_open is not None:
            conditions.append(f"NOT {_JOB_IS_OPEN}")
        return self._jobs(" AND ".join(conditions), {"user": user, "before": before}, limit)

    def find_envelope(self, envelope_id: str) -> Job | None:
        condition = "id IN (SELECT job FROM destinations WHERE envelope_id = :envelope_id)"
        return next(iter(self._jobs(condition, {"envelope_id": envelope_id})), None)

    def incoming_since_before(self, time: str) -> list[Job]:
        """The jobs made before this time whose clients have still not closed them."""
        condition = f"stage IN (:empty, :open) AND created < :time AND {_JOB_IS_OPEN}"
        return self._jobs(condition, {"empty": JobStage.EMPTY, "open": JobStage.OPEN, "time": time})

    def ready_to_finish(self) -> list[Job]:
        return self._jobs(f"finished IS NULL AND NOT {_JOB_IS_OPEN}", {})

    def finished_before(self, time: str) -> list[Job]:
        return self._jobs("finished < :time", {"time": time})

    def awaiting_reply(self) -> list[Job]:
        return self._jobs("is_reply_due", {})

    def destination(self, destination_id: int) -> Destination | None:
        row = self._database.row("SELECT * FROM destinations WHERE id = :id", {"id": destination_id})
        return _destination(row) if row else None

    def pages_charged(self, user: str, now: float) -> int:
        """The pages of the calls that a user has begun in the last 24 hours. One that is open counts in full."""
        query = "SELECT total(pages) FROM charges WHERE user = :user AND time > :since"
        return int(self._database.rows(query, {"user": user, "since": now - _DAY})[0][0])

    def pages_waiting(self, user: str, now: float) -> dict[str, int]:
        """For each URI, the pages that a user has in the queue, without those that are held or on a line."""
        query = f"""SELECT uri, sum(pages) AS pages FROM destinations JOIN outgoing ON job = outgoing.id
                    WHERE {_DESTINATION_IS_OPEN} AND call IS NULL AND user = :user
                        AND (status != :pending OR due <= :now)
                    GROUP BY uri"""
        rows = self._database.rows(query, {"user": user, "now": now, "pending": DestinationState.PENDING})
        return {row["uri"]: row["pages"] for row in rows}

    def due_destinations(self, now: float, per_uri: int) -> list[Destination]:
        """The first few for each URI, so that a long queue for one hides no other. The longest due come first."""
        query = f"""SELECT destinations.* FROM destinations JOIN outgoing ON job = outgoing.id
                    WHERE {_DESTINATION_IS_OPEN} AND due <= :now AND stage = :ready ORDER BY due, destinations.id"""
        # They are counted here, since a window function would have SQLite sort the whole queue twice.
        taken: Counter[str] = Counter()
        due = []
        for row in self._database.rows(query, {"now": now, "ready": JobStage.READY}):
            taken[row["uri"]] += 1
            if taken[row["uri"]] <= per_uri or row["call"]:
                due.append(_destination(row))
        return due

    def lists_document(self, name: str) -> bool:
        query = "SELECT 1 FROM outgoing WHERE name = :name AND stage != :empty"
        return self._database.row(query, {"name": name, "empty": JobStage.EMPTY}) is not None

    def add(
        self,
        job: Job,
        document: Path | None,
        check: Callable[[Job], None] = lambda _: None,
        on_added: Callable[[Job], None] = lambda _: None,
    ) -> Job:
        """Store a job, and give it with its id. If its transmission is known, the first job is given instead.

        `check` may refuse it by raising, and nothing else changes the queue meanwhile. `on_added` is a part of the
        same transaction.
        """
        with self._spool.changing(job.name):
            if document:
                self._spool.keep(job.name, document)
            with self._database.transaction() as transaction:
                if first := self.find_transmission(job.user, job.transmission):
                    return first
                check(job)
                job_id = transaction.execute(_INSERT_JOB, _job_row(job)).lastrowid or 0
                for destination in job.destinations:
                    transaction.execute(_INSERT_DESTINATION, asdict(replace(destination, job_id=job_id)))
                (added,) = self._jobs("id = :id", {"id": job_id})
                on_added(added)
                return added

    def change(self, job_id: int, change: Callable[[Job], Job]) -> bool:
        """Says whether the job is now different."""
        with self._database.transaction() as transaction:
            return self._change_within(transaction, job_id, change)

    def attach_document(self, job: Job, document: Path, change: Callable[[Job], Job]) -> bool:
        """Like `change`, and if the job is now different, the document is moved into the spool."""
        with self._spool.changing(job.name), self._database.transaction() as transaction:
            changed = self._change_within(transaction, job.id, change)
            if changed:
                self._spool.keep(job.name, document)
            return changed

    def change_destination(
        self, destination_id: int, change: Callable[[Destination], Destination]
    ) -> Destination | None:
        """Gives the destination as it is now, or None if its job has been deleted."""
        with self._database.transaction() as transaction:
            destination = self.destination(destination_id)
            if destination is None:
                return None
            changed = change(destination)
            transaction.execute(_UPDATE_DESTINATION, _destination_row(changed))
            return changed

    def begin_call(
        self,
        destination_id: int,
        dial: Callable[[Destination], Destination],
        *,
        user: str,
        pages: int,
        check: Callable[[], None],
    ) -> Destination | None:
        """Open a call and charge its pages, unless `check` raises. Gives None if `dial` opens none."""
        with self._database.transaction() as transaction:
            destination = self.destination(destination_id)
            if destination is None or destination.call:
                return None
            dialled = dial(destination)
            if dialled.call is None:
                return None
            check()
            charge = {"call": dialled.call.key, "user": user, "time": time.time(), "pages": pages, "day": _DAY}
            transaction.execute(_DELETE_OLD_CHARGES, charge)
            transaction.execute("INSERT INTO charges VALUES (:call, :user, :time, :pages)", charge)
            transaction.execute(_UPDATE_DESTINATION, _destination_row(dialled))
            return dialled

    def sheets_of_call(self, key: str) -> int | None:
        """What an open call has been charged, which is every sheet that it is to send."""
        row = self._database.row("SELECT pages FROM charges WHERE call = :call", {"call": key})
        return int(row["pages"]) if row else None

    def charge_sheets(self, key: str, sheets: int, check: Callable[[], None]) -> None:
        """Charge an open call anew, unless `check` raises. That sees the user's charges without this call's."""
        with self._database.transaction() as transaction:
            transaction.execute(_SET_CHARGE, {"pages": 0, "call": key})
            check()
            transaction.execute(_SET_CHARGE, {"pages": sheets, "call": key})

    def change_call(
        self,
        destination_id: int,
        key: str,
        change: Callable[[Destination], Destination],
        pages_charged: int | None = None,
    ) -> Destination | None:
        """Gives None if this call is no longer the open one. If the change closes it, it has cost `pages_charged`."""
        with self._database.transaction() as transaction:
            destination = self.destination(destination_id)
            if destination is None or destination.call is None or destination.call.key != key:
                return None
            changed = change(destination)
            transaction.execute(_UPDATE_DESTINATION, _destination_row(changed))
            if changed.call is None and pages_charged is not None:
                transaction.execute(_SET_CHARGE, {"pages": pages_charged, "call": key})
            return changed

    def delete_if_finished(self, job: Job) -> None:
        with self._spool.changing(job.name):
            self._database.change("DELETE FROM outgoing WHERE id = :id AND finished IS NOT NULL", {"id": job.id})

    def _change_within(self, transaction: sqlite3.Connection, job_id: int, change: Callable[[Job], Job]) -> bool:
        job = self.get(job_id)
        if job is None:
            return False
        changed = change(job)
        if changed == job:
            return False
        transaction.execute(_UPDATE_JOB, _job_row(changed))
        transaction.executemany(_UPDATE_DESTINATION, map(_destination_row, changed.destinations))
        return True

    def _jobs(self, condition: str, parameters: Parameters, limit: int | None = None) -> list[Job]:
        query = f"SELECT * FROM outgoing WHERE {condition} ORDER BY id DESC LIMIT :limit"
        return [self._job(row) for row in self._database.rows(query, {**parameters, "limit": limit or NO_LIMIT})]

    def _job(self, row: sqlite3.Row) -> Job:
        destinations = self._database.rows("SELECT * FROM destinations WHERE job = :id ORDER BY id", {"id": row["id"]})
        return Job(
            id=row["id"],
            name=row["name"],
            user=row["user"],
            transmission=row["transmission"],
            created=row["created"],
            finished=row["finished"],
            stage=JobStage(row["stage"]),
            pages=row["pages"],
            sha256=row["sha256"],
            notes=tuple(json.loads(row["notes"])),
            is_reply_due=bool(row["is_reply_due"]),
            ticket=_ticket(row["ticket"]),
            destinations=tuple(map(_destination, destinations)),
        )


def _job_row(job: Job) -> Parameters:
    return {**vars(job), "notes": json.dumps(job.notes), "ticket": json.dumps(asdict(job.ticket))}


def _ticket(stored: str) -> Ticket:
    fields = json.loads(stored)
    fields["print_options"] = print_options.from_json(fields.get("print_options"))
    fields["supplied"] = Supplied(**fields.get("supplied", {}))
    return Ticket(**fields)


def _destination_row(destination: Destination) -> Parameters:
    call = json.dumps(asdict(destination.call)) if destination.call else None
    return {**vars(destination), "call": call}


def _destination(row: sqlite3.Row) -> Destination:
    return Destination(
        id=row["id"],
        job_id=row["job"],
        uri=row["uri"],
        state=DestinationState(row["status"]),
        attempts=row["attempts"],
        unsure=bool(row["unsure"]),
        due=row["due"],
        transmission=row["transmission"],
        error=row["error"],
        receipt=row["receipt"],
        gateway=row["gateway"],
        call=OpenCall(**json.loads(row["call"])) if row["call"] else None,
        pages_sent=row["pages_sent"],
        remote_id=row["remote_id"],
        envelope_id=row["envelope_id"],
    )
