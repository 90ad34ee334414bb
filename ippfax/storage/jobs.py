"""The outgoing queue: jobs, and their destinations."""

import json
import sqlite3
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

    def due_destinations(self, now: float, per_uri: int) -> list[Destination]:
        """The first few for each URI, so that a long queue for one hides no other. The longest due come first."""
        query = f"""SELECT destinations.* FROM destinations JOIN outgoing ON job = outgoing.id
                    WHERE {_DESTINATION_IS_OPEN} AND due <= :now AND stage = :ready ORDER BY due, destinations.id"""
        # They are counted here, since a window function would have SQLite sort the whole queue twice.
        taken: Counter[str] = Counter()
        due = []
        for row in self._database.rows(query, {"now": now, "ready": JobStage.READY}):
            taken[row["uri"]] += 1
            if taken[row["uri"]] <= per_uri:
                due.append(_destination(row))
        return due

    def lists_document(self, name: str) -> bool:
        query = "SELECT 1 FROM outgoing WHERE name = :name AND stage != :empty"
        return self._database.row(query, {"name": name, "empty": JobStage.EMPTY}) is not None

    def add(self, job: Job, document: Path | None) -> Job:
        """Store a job, and give it with its id. If its transmission is known, the first job is given instead."""
        with self._spool.changing(job.name):
            if document:
                self._spool.keep(job.name, document)
            with self._database.transaction() as transaction:
                if first := self.find_transmission(job.user, job.transmission):
                    return first
                job_id = transaction.execute(_INSERT_JOB, _job_row(job)).lastrowid or 0
                for destination in job.destinations:
                    transaction.execute(_INSERT_DESTINATION, asdict(replace(destination, job_id=job_id)))
                return self._jobs("id = :id", {"id": job_id})[0]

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
            row = self._database.row("SELECT * FROM destinations WHERE id = :id", {"id": destination_id})
            if row is None:
                return None
            changed = change(_destination(row))
            transaction.execute(_UPDATE_DESTINATION, _destination_row(changed))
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
