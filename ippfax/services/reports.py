"""The transmission report of an outgoing job."""

import asyncio
import datetime
import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from ippfax.export import outcome_words
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.errors import DiskError, DocumentChanged, DocumentMissing, WorkerError
from ippfax.model.fax import Fax, FaxState
from ippfax.model.identifiers import new_spool_name
from ippfax.model.job import Job
from ippfax.model.mailbox import REPORTS_MAILBOX
from ippfax.model.user import User
from ippfax.services.filing import Filing
from ippfax.storage import integrity
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import Inspection, ReportLine, WriteReport

log = logging.getLogger("ippfax")


class Reports:
    def __init__(
        self, store: Store, workers: WorkerPool, filing: Filing, *, receiver_name: str, media: str | None
    ) -> None:
        self._spool = store.spool
        self._audit = store.audit
        self._workers = workers
        self._filing = filing
        self._receiver_name = receiver_name
        self._media = media

    @asynccontextmanager
    async def written(self, user: User, job: Job) -> AsyncIterator[Path]:
        """The report as a PDF that lasts as long as the block. The job must have a document."""
        with self._spool.temporary() as out:
            await self._write(job, out)
            # It has a picture of the first page.
            await asyncio.to_thread(self._audit.record, user, Action.DOWNLOAD, job=job.id, detail="report")
            yield out

    async def file_confirmation(self, job: Job) -> None:
        """The confirmation sheet comes in as a fax, so that it is routed and printed as one."""
        with self._spool.temporary() as out:
            try:
                inspection = await self._write(job, out)
            except (WorkerError, DiskError, DocumentChanged, DocumentMissing) as error:
                log.warning("no confirmation sheet for outgoing job %d: %s", job.id, error)
                return
            # As a transmission's id this files the sheet once for each outcome, however often a crash brings us here.
            outcomes = " ".join(map(_outcome_id, job.destinations))
            fax = Fax(
                name=new_spool_name(),
                state=FaxState.RECEIVED,
                mailbox=REPORTS_MAILBOX,
                received=times.now(),
                owner="outbox",
                transmission=f"{job.name} {outcomes}",
                identity="this server",
                sender=self._receiver_name,
                subject=f"Transmission report for job {job.id}",
                pages=inspection.pages,
                size=out.stat().st_size,
                sha256=inspection.sha256,
                received_sha256=inspection.sha256,
                color=inspection.color,
            )
            await self._filing.file(fax, document=out)

    async def _write(self, job: Job, out: Path) -> Inspection:
        lines = (
            ReportLine(label="From", value=job.ticket.sender),
            ReportLine(label="Subject", value=job.ticket.subject),
            ReportLine(label="Queued", value=job.created),
            ReportLine(label="Pages", value=str(job.pages)),
            *(_destination_line(destination, job.pages) for destination in job.destinations),
            ReportLine(label="SHA-256", value=job.sha256),
        )
        document = self._spool.document(job.name)
        await asyncio.to_thread(integrity.verify, document, job.sha256, f"outgoing job {job.id}")
        request = WriteReport(path=document, out=out, lines=lines, media=self._media)
        return await self._workers.run(request, client=f"user:{job.user}")


def _outcome_id(destination: Destination) -> str:
    # A bounce turns an unknown outcome into a failure, and changes neither the state nor the time.
    is_unknown_call = destination.gateway is not None and destination.unsure
    return f"{destination.state}/{destination.due}" + ("?" if is_unknown_call else "")


def details_of(destination: Destination, pages: int) -> str:
    """What is known of a destination besides its outcome. It may be empty."""
    receipt = json.loads(destination.receipt or "null")
    if receipt:
        return f"signed receipt of {receipt['time']}"
    said = outcome_words.details(
        destination.outcome, pages=pages, pages_sent=destination.pages_sent, remote_id=destination.remote_id
    )
    next_try = None
    if destination.state is DestinationState.RETRYING:
        next_try = f"next try at {datetime.datetime.fromtimestamp(destination.due).astimezone():%Y-%m-%d %H:%M %Z}"
    return "; ".join(filter(None, (destination.error, *said, next_try)))


def _destination_line(destination: Destination, pages: int) -> ReportLine:
    value = ": ".join(filter(None, (destination.uri, details_of(destination, pages))))
    return ReportLine(label=destination.outcome, value=value)
