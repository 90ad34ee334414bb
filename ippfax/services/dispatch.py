"""The loop that takes outgoing jobs to their destinations, through a gateway."""

import asyncio
import datetime
import logging
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial

from ippfax.common.text import clean
from ippfax.gateways.base import Attempt, Gateway, SendRequest
from ippfax.model import times
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.failures import NextStep, after_sending_failure
from ippfax.model.job import INCOMING_TIMEOUT, Job
from ippfax.pdfis.errors import Error
from ippfax.services.alarm import Alarm
from ippfax.services.dialling import Dialler, Telephony
from ippfax.services.documents import Documents
from ippfax.services.metrics import Metrics
from ippfax.services.replies import Replies
from ippfax.services.reports import Reports
from ippfax.storage import integrity
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

_MAX_CALLS = 16
_MAX_CALLS_PER_HOST = 2
_RESERVED_CALLS = 8  # The last so many are kept for hosts that have no call yet.
_POLL_SECONDS = 1
_HELD_UP_SECONDS = 5
_MAX_ERROR_BYTES = 500


@dataclass(kw_only=True)
class _Call:
    """A destination that is being tried."""

    destination: Destination
    host: str
    task: asyncio.Task[None]
    attempt: Attempt | None = None  # Once it is on record as begun.


class Dispatcher:
    """A new configuration replaces `gateway`, `reports` and the dialler's `telephony`, and may switch it off.

    Calls under way go on. Those that go by telephone are the dialler's.
    """

    def __init__(
        self,
        store: Store,
        gateway: Gateway,
        reports: Reports,
        metrics: Metrics,
        *,
        telephony: Telephony,
        documents: Documents,
        replies: Replies,
    ) -> None:
        self._jobs = store.jobs
        self._spool = store.spool
        self.gateway = gateway
        self.reports = reports
        self.is_enabled = True
        self._metrics = metrics
        self._alarm = Alarm()
        self._calls: dict[int, _Call] = {}  # By the destination's id.
        self._replies = replies
        self.dialler = Dialler(telephony, jobs=store.jobs, documents=documents, metrics=metrics, wake=self.wake)

    def wake(self) -> None:
        self._alarm.ring()

    def hang_up(self, job: Job) -> None:
        for call in self._calls_of(job):
            call.task.cancel()
        self.dialler.hang_up(job)

    def note_bounce(self, job: Job, error: str) -> None:
        log.warning("outgoing job %d: %s", job.id, error)
        self._metrics.sent["bounced"] += 1
        self.wake()

    def share_sent(self, destination: Destination) -> float:
        call = self._calls.get(destination.id)
        if call and call.attempt:
            return call.attempt.share_sent
        if destination.call and destination.pages_sent and (sheets := self._jobs.sheets_of_call(destination.call.key)):
            return min(destination.pages_sent / sheets, 1)
        return float(destination.is_delivered or destination.is_handed_over)

    async def run(self) -> None:
        try:
            while True:
                try:
                    if self.is_enabled:
                        await self._start_due_calls()
                        await self._close_abandoned_jobs()
                        await self._finish_ended_jobs()
                except (Error, OSError) as error:
                    await _held_up(error)
                await self._alarm.sleep(_POLL_SECONDS)
        finally:
            self.dialler.stop()
            for call in self._calls.values():
                call.task.cancel()

    def _calls_of(self, job: Job) -> list[_Call]:
        return [call for call in self._calls.values() if call.destination.job_id == job.id]

    async def _start_due_calls(self) -> None:
        # A call may end while the queue is being read, and what was read of its destination is then out of date.
        under_way = set(self._calls) | self.dialler.under_way
        due, by_telephone = await asyncio.to_thread(self._due)
        self.dialler.start(destination for destination in by_telephone if destination.id not in under_way)
        calls_by_host = Counter(call.host for call in self._calls.values())
        for destination, host in due:
            if destination.id in under_way or not _has_room(len(self._calls), calls_by_host[host]):
                continue
            task = asyncio.create_task(self._call(destination))
            task.add_done_callback(partial(self._call_ended, destination.id))
            self._calls[destination.id] = _Call(destination=destination, host=host, task=task)
            calls_by_host[host] += 1

    def _due(self) -> tuple[list[tuple[Destination, str]], list[Destination]]:
        """Those that go by IPP, each with its host, and those that go by telephone."""
        by_ipp = []
        by_telephone = []
        for destination in self._jobs.due_destinations(time.time(), per_uri=_MAX_CALLS_PER_HOST):
            if self.dialler.is_for_us(destination):
                by_telephone.append(destination)
            else:
                by_ipp.append((destination, self._host_of(destination)))
        return by_ipp, by_telephone

    def _host_of(self, destination: Destination) -> str:
        try:
            return self.gateway.host_of(destination.uri)
        except Error:
            return destination.uri  # The configuration no longer allows it, and its try will fail with that cause.

    def _call_ended(self, destination_id: int, task: asyncio.Task[None]) -> None:
        del self._calls[destination_id]
        self.wake()

    async def _close_abandoned_jobs(self) -> None:
        for job in self._jobs.incoming_since_before(times.ago(datetime.timedelta(seconds=INCOMING_TIMEOUT))):
            await asyncio.to_thread(self._jobs.change, job.id, Job.closed)

    async def _finish_ended_jobs(self) -> None:
        for job in self._jobs.ready_to_finish():
            if self._calls_of(job):
                continue  # A call that was canceled may yet turn out to have arrived.
            if job.ticket.confirm and job.has_document:
                await self.reports.file_confirmation(job)
            await asyncio.to_thread(self._jobs.change, job.id, partial(_finished_if_unchanged, seen=job))
            if job.ticket.reply_to:
                self._replies.wake()

    async def _call(self, due: Destination) -> None:
        try:
            job = self._jobs.get(due.job_id)
            begun = await asyncio.to_thread(self._jobs.change_destination, due.id, Destination.begun)
            if job and begun and begun.state is DestinationState.SENDING:  # It may have been canceled just now.
                await self._attempt(job, begun, unsure=due.unsure)
        except Error as error:
            await _held_up(error)

    async def _attempt(self, job: Job, destination: Destination, *, unsure: bool) -> None:
        request = SendRequest(
            job=job,
            document=self._spool.document(job.name),
            uri=destination.uri,
            transmission=destination.transmission,
            unsure=unsure,
        )
        attempt = self._calls[destination.id].attempt = self.gateway.attempt(request)
        try:
            await asyncio.to_thread(integrity.verify, request.document, job.sha256, f"outgoing job {job.id}")
            receipt = await attempt.run()
        except (Error, OSError) as error:
            step = after_sending_failure(error, attempts=destination.attempts, max_retries=job.ticket.retries)
            message = clean(str(error) or "it took too long", _MAX_ERROR_BYTES)  # A TimeoutError has no words.
            self._log_failure(job, destination, step, message)
            due = time.time() + job.ticket.retry_seconds
            outcome = partial(Destination.not_delivered, step=step, error=message, unsure=attempt.unsure, due=due)
        else:
            log.info("outgoing job %d delivered to %s", job.id, destination.uri)
            self._metrics.sent["delivered"] += 1
            outcome = partial(Destination.delivered, receipt=receipt)
        await asyncio.to_thread(self._jobs.change_destination, destination.id, outcome)

    def _log_failure(self, job: Job, destination: Destination, step: NextStep, message: str) -> None:
        if step is NextStep.GIVE_UP:
            log.warning("outgoing job %d to %s: %s", job.id, destination.uri, message)
            self._metrics.sent["failed"] += 1
        else:
            log.warning("outgoing job %d to %s, will retry: %s", job.id, destination.uri, message)
            self._metrics.sent["retried"] += 1


def _finished_if_unchanged(job: Job, *, seen: Job) -> Job:
    """A bounce may have come while the confirmation sheet was made, and then needs a sheet of its own."""
    if job.destinations != seen.destinations:
        return job
    return job.finished_at(times.now())


def _has_room(calls: int, calls_to_host: int) -> bool:
    if calls_to_host == 0:
        return calls < _MAX_CALLS
    return calls_to_host < _MAX_CALLS_PER_HOST and calls < _MAX_CALLS - _RESERVED_CALLS


async def _held_up(error: Exception) -> None:
    log.warning("the outgoing queue is held up: %s", error)
    await asyncio.sleep(_HELD_UP_SECONDS)
