"""Sends the outgoing queue. It reaches only destinations that the configuration allows."""

import asyncio
import datetime
import json
import logging
import socket
import time
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from ippfax.common import text
from ippfax.common.telephone import telephone
from ippfax.daemon import spool
from ippfax.daemon.core import Core
from ippfax.daemon.delivery import pause
from ippfax.daemon.inbox import Fax
from ippfax.daemon.outgoing import Destination, Job, Made, Outgoing, Ticket
from ippfax.daemon.workers import Failed
from ippfax.ipp import address
from ippfax.ipp.client import Client
from ippfax.ipp.constants import JobState, Status
from ippfax.ipp.trust import Pins, Trust
from ippfax.pdfis.errors import Error, OutcomeUnknown, Usage
from ippfax.sender.document import Document
from ippfax.sender.transmission import Envelope, Transmission

log = logging.getLogger("ippfax")
MOST_DESTINATIONS = 100
OPEN_SECONDS = 3600  # How long a job made with Create-Job waits for its document.
REPORTS_MAILBOX = "reports"
_AT_ONCE, _AT_ONCE_PER_HOST = 16, 2


class Outbox:
    def __init__(self, core: Core) -> None:
        self.jobs = Outgoing(core.store.database, core.inbox)
        self.wake = asyncio.Event()
        self._core = core
        self._directory = {telephone(number): url for number, url in core.config.faxout.directory.items()}
        self._trust = Trust(Pins(core.spool.root / "pins.json"))
        self._uri = f"ipps://{next(iter(core.config.hostnames), socket.gethostname())}{address.FAXIN}"
        self._sending: dict[int, tuple[asyncio.Task[None], Destination]] = {}
        self._progress: dict[int, tuple[Transmission, Document]] = {}

    def resolve(self, uri: str) -> address.Address:
        """Where a destination leads, if it is allowed."""
        if number := telephone(uri):
            if number not in self._directory:
                raise Failed(f"{number} is not in this server's directory, and there is no modem", Status.NOT_POSSIBLE)
            return address.parse(self._directory[number])
        try:
            target = address.parse(uri)
        except Usage as error:
            raise Failed(str(error), Status.ATTRIBUTES_NOT_SUPPORTED) from None
        patterns = [pattern.lower() for pattern in self._core.config.faxout.allow]
        # A pattern without a port allows only the fax port, so that no other service on that host is in reach.
        names = [target.authority, *([target.host] if target.port == address.FAX_PORT else [])]
        allowed = any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)
        if not target.secure or not (allowed or target in map(address.parse, self._directory.values())):
            raise Failed(f"this server may not send to {target}", Status.FORBIDDEN)
        return target

    def check(self, uris: list[str]) -> list[str]:
        if not 0 < len(uris) <= MOST_DESTINATIONS:
            raise Failed(f"a job needs 1 to {MOST_DESTINATIONS} destinations", Status.BAD_REQUEST)
        return list({self.resolve(uri): telephone(uri) or str(address.parse(uri)) for uri in uris}.values())

    async def prepare(
        self, inputs: list[tuple[Path, str]], out: Path, ticket: Ticket, kinds: list[str] | None
    ) -> tuple[Made, list[str]]:
        """Make the fax, and give it with any notes for its sender. One file that is PDF/is stays as it is."""
        config = self._core.config
        options: dict[str, Any] = {"sender": ticket.sender, "sender_uri": self._uri, "cover": ticket.cover}
        options |= {"recipient": ticket.recipient, "subject": ticket.subject, "message": ticket.message}
        found = await self._core.intake.run(
            "outgoing", inputs=inputs, out=out, options=options, kinds=kinds, max_pages=config.limits.pages
        )
        return Made(out, found["pages"], found["sha256"]), found.get("notes", [])

    async def submit(
        self,
        user: str,
        transmission: str | None,
        ticket: Ticket,
        uris: list[str],
        document: Made | None,
    ) -> Job:
        job = await asyncio.to_thread(self.jobs.create, user, transmission, ticket, uris, document)
        log.info("outgoing job %d from %s: %s", job.id, user, text.count(len(uris), "destination"))
        self.wake.set()
        return job

    async def cancel(self, job: Job) -> bool:
        canceled = await asyncio.to_thread(self.jobs.cancel, job.id)
        for task, destination in self._sending.values():
            if destination.job == job.id:
                task.cancel()
        self.wake.set()
        return canceled

    async def retry(self, job: Job) -> bool:
        retried = await asyncio.to_thread(self.jobs.retry, job.id)
        self.wake.set()
        return retried

    def share_sent(self, destination: Destination) -> float:
        transmission, document = self._progress.get(destination.id, (None, None))
        if transmission and document:
            return transmission.sent / document.written
        return float(destination.status == JobState.COMPLETED)

    async def run(self) -> None:
        try:
            while True:
                try:
                    await self._step()
                except (Error, OSError) as error:
                    log.warning("the outgoing queue is held up: %s", error)
                    await asyncio.sleep(5)
                await pause(self.wake, 1)
        finally:
            for task, _ in self._sending.values():
                task.cancel()

    async def _step(self) -> None:
        for destination in self.jobs.due(time.time(), 1000):
            same = sum(other.uri == destination.uri for _, other in self._sending.values())
            if destination.id not in self._sending and len(self._sending) < _AT_ONCE and same < _AT_ONCE_PER_HOST:
                task = asyncio.create_task(self._send(destination))
                task.add_done_callback(partial(self._done, destination.id))
                self._sending[destination.id] = task, destination
        for job in self.jobs.left_open(spool.stamp(datetime.datetime.now() - datetime.timedelta(seconds=OPEN_SECONDS))):
            await asyncio.to_thread(self.jobs.close, job.id)
        for job in self.jobs.unreported():
            if all(destination.job != job.id for _, destination in self._sending.values()):
                if job.ticket.confirm and job.pages:
                    await self._file_report(job)
                await asyncio.to_thread(self.jobs.finish, job.id)

    def _done(self, id: int, _: object) -> None:
        del self._sending[id]
        self._progress.pop(id, None)
        self.wake.set()

    async def _send(self, destination: Destination) -> None:
        job, unsure = self.jobs.get(destination.job), destination.unsure
        # Marked unsure first, so that after a crash the receiver is asked before anything is sent again.
        trying = destination._replace(status=JobState.PROCESSING, attempts=destination.attempts + 1, unsure=True)
        try:
            begun = await asyncio.to_thread(self.jobs.update, trying)
            if job and begun:
                await asyncio.to_thread(self.jobs.update, await self._attempt(job, trying, unsure))
        except Error as error:
            log.warning("the outgoing queue is held up: %s", error)
            await asyncio.sleep(5)

    async def _attempt(self, job: Job, destination: Destination, unsure: bool) -> Destination:
        ticket, transmission = job.ticket, None
        envelope = Envelope(self._uri, job.user, ticket.sender, ticket.recipient, ticket.subject)
        try:
            document = Document(self._core.spool.document(job.name), job.pages, job.sha256)
            async with (
                Client(self.resolve(destination.uri), self._trust) as client,
                asyncio.timeout(ticket.timeout_seconds),
            ):
                transmission = Transmission(client, envelope, destination.transmission, unsure)
                self._progress[destination.id] = transmission, document
                await transmission.greet()
                delivered = await transmission.attempt(document)
        except (Error, OSError) as error:
            timed_out = isinstance(error, TimeoutError)
            again = timed_out or isinstance(error, OutcomeUnknown) or getattr(error, "retry", False)
            again &= destination.attempts <= ticket.retries
            unsure = (transmission.unsure or (timed_out and transmission.sent > 0)) if transmission else unsure
            message = text.clean(str(error) or "it took too long", 500)
            log.warning("outgoing job %d to %s%s: %s", job.id, destination.uri, ", will retry" * again, message)
            self._core.metrics.sent.labels("retried" if again else "failed").inc()
            status = JobState.HELD if again else JobState.ABORTED
            return destination._replace(
                status=status, unsure=unsure, due=time.time() + ticket.retry_seconds, error=message
            )
        log.info("outgoing job %d delivered to %s", job.id, destination.uri)
        self._core.metrics.sent.labels("delivered").inc()
        return destination._replace(
            status=JobState.COMPLETED, unsure=False, error=None, receipt=json.dumps(delivered.receipt)
        )

    async def write_report(self, job: Job, out: Path) -> dict[str, Any]:
        fields = [
            ("From", job.ticket.sender),
            ("Subject", job.ticket.subject),
            ("Queued", job.created),
            ("Pages", str(job.pages)),
        ]
        for destination in job.destinations:
            receipt = json.loads(destination.receipt or "null")
            outcome = f"signed receipt of {receipt['time']}" if receipt else destination.error
            fields.append((destination.word, f"{destination.uri}: {outcome}" if outcome else destination.uri))
        found: dict[str, Any] = await self._core.background.run(
            "report",
            path=self._core.spool.document(job.name),
            out=out,
            fields=[*fields, ("SHA-256", job.sha256)],
            media=next(iter(self._core.config.media), None),
        )
        return found

    async def _file_report(self, job: Job) -> None:
        """The confirmation sheet comes in as a fax, so that it is routed and printed as one."""
        with self._core.spool.temporary() as out:
            try:
                found = await self.write_report(job, out)
            except Failed as error:
                log.warning("no confirmation sheet for outgoing job %d: %s", job.id, error)
                return
            # Filed once for each outcome, however often a crash makes us come here.
            outcome = f"{job.name} " + " ".join(f"{item.status}/{item.due}" for item in job.destinations)
            fax = Fax(
                *(spool.new_name(), "received", REPORTS_MAILBOX, spool.now(), "outbox"),
                pages=found["pages"],
                size=out.stat().st_size,
                sha256=found["sha256"],
                transmission=outcome,
                sender=self._core.config.name,
                subject=f"Transmission report for job {job.id}",
                identity="this server",
                details={"color": found["color"]},
            )
            await self._core.file(fax, "", out)
