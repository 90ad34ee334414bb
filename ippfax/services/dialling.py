"""The part of the outgoing queue that goes by telephone: it gives out the lines, and records how each call ends."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from ippfax.common import tel_uri
from ippfax.common.text import clean, count
from ippfax.gateways.switchboard import Switchboard, TelephoneRoute
from ippfax.ipp.errors import StatusError
from ippfax.model.call import Outcome, Result
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.errors import DiskError, GatewayDown
from ippfax.model.job import Job
from ippfax.model.user import login_name
from ippfax.services.documents import Documents
from ippfax.services.gateway_links import GatewayLink
from ippfax.services.metrics import Metrics
from ippfax.services.page_limit import PageLimit
from ippfax.services.telephone_call import TelephoneCall
from ippfax.storage.jobs import JobRepository

log = logging.getLogger("ippfax")

MAX_LOST_SECONDS = 86_400  # A call whose gateway cannot be asked about it for so long has an unknown outcome.
_DISK_SECONDS = 5
_MAX_REASON_BYTES = 500
_MAX_REMOTE_ID_BYTES = 64


@dataclass(frozen=True, kw_only=True)
class Telephony:
    """What one configuration has for calls. A call keeps the one that it began with."""

    switchboard: Switchboard
    limit: PageLimit
    links: dict[str, GatewayLink]  # By label.


@dataclass(frozen=True, kw_only=True)
class _Line:
    job_id: int
    gateway: str | None
    uri: str
    task: asyncio.Task[None]
    poked: asyncio.Event


class Dialler:
    """Each gateway has lines of its own, so one that is slow or down keeps no other waiting."""

    def __init__(
        self,
        telephony: Telephony,
        *,
        jobs: JobRepository,
        documents: Documents,
        metrics: Metrics,
        wake: Callable[[], None],
    ) -> None:
        self.telephony = telephony
        self._jobs = jobs
        self._documents = documents
        self._metrics = metrics
        self._wake = wake
        self._lines: dict[int, _Line] = {}  # By the destination's id.

    @property
    def under_way(self) -> set[int]:
        return set(self._lines)

    def is_for_us(self, destination: Destination) -> bool:
        """An open call is followed at its gateway, whatever the configuration now says of its number."""
        if destination.call:
            return True
        try:
            return self.telephony.switchboard.route(destination.uri) is not None
        except StatusError:
            return True  # Its try fails with that cause.

    def start(self, due: Iterable[Destination]) -> None:
        """Open calls come first, since they have their lines already."""
        for destination in sorted(due, key=lambda each: each.call is None):
            label = destination.gateway if destination.call else self._label_for(destination)
            if destination.call or label is None or self._has_line(label, destination.uri):
                poked = asyncio.Event()
                task = asyncio.create_task(self._call(destination.id, self.telephony, poked))
                task.add_done_callback(partial(self._call_ended, destination.id))
                self._lines[destination.id] = _Line(
                    job_id=destination.job_id, gateway=label, uri=destination.uri, task=task, poked=poked
                )

    def hang_up(self, job: Job) -> None:
        for line in self._lines.values():
            if line.job_id == job.id:
                line.poked.set()

    def stop(self) -> None:
        """The calls go on at their gateways, and are found again at the next start."""
        for line in self._lines.values():
            line.task.cancel()

    def _label_for(self, destination: Destination) -> str | None:
        try:
            route = self.telephony.switchboard.route(destination.uri)
        except StatusError:
            return None
        return route.trunk.label if route else None

    def _has_line(self, label: str, uri: str) -> bool:
        trunk = self.telephony.switchboard.trunk(label)
        if trunk is None or self.telephony.links[label].rests_until > time.time():
            return False
        number = uri.partition(";")[0]
        # A second call to one machine would find it busy with our first.
        if any(line.uri.partition(";")[0] == number for line in self._lines.values()):
            return False
        return sum(line.gateway == label for line in self._lines.values()) < trunk.lines

    def _call_ended(self, destination_id: int, task: asyncio.Task[None]) -> None:
        del self._lines[destination_id]
        self._wake()

    async def _call(self, destination_id: int, telephony: Telephony, poked: asyncio.Event) -> None:
        try:
            destination = await asyncio.to_thread(self._jobs.destination, destination_id)
            job = await asyncio.to_thread(self._jobs.get, destination.job_id) if destination else None
            if job and destination and destination.call:
                await self._resume(job, destination, telephony, poked)
            elif job and destination:
                await self._dial(job, destination, telephony, poked)
        except DiskError as error:
            log.warning("the outgoing queue is held up: %s", error)
            await asyncio.sleep(_DISK_SECONDS)

    async def _dial(self, job: Job, due: Destination, telephony: Telephony, poked: asyncio.Event) -> None:
        try:
            route = telephony.switchboard.route(due.uri)
            if route is None:
                return  # A reload has just put it in the directory.
            if due.may_have_gone_by_ipp:
                await self._refuse(job, due, "it may have arrived by IPP, so it is not dialled as well")
                return
            trunk = route.trunk
            key = secrets.token_hex(16)
            dialled = await asyncio.to_thread(
                self._jobs.begin_call,
                due.id,
                partial(Destination.dialled, gateway=trunk.label, key=key, can_bounce=trunk.gateway.can_bounce),
                user=login_name(job.user),
                pages=job.pages,
                check=partial(telephony.limit.check_call, job, job.pages),
            )
        except StatusError as error:
            await self._refuse(job, due, str(error))
            return
        if dialled:  # It may have been canceled just now.
            await self._follow(job, dialled, route, telephony, poked)

    async def _refuse(self, job: Job, destination: Destination, reason: str) -> None:
        failed = await asyncio.to_thread(
            self._jobs.change_destination, destination.id, partial(Destination.refused, error=reason)
        )
        if failed:
            self._announce(job, failed)

    async def _resume(self, job: Job, destination: Destination, telephony: Telephony, poked: asyncio.Event) -> None:
        assert destination.call
        if not destination.call.checkpoint:
            # Nothing has left us, so it begins again, by today's rules.
            await self._put_off(destination, "the server stopped before it dialled", due=0)
            return
        trunk = telephony.switchboard.trunk(destination.gateway)
        number = tel_uri.parse(destination.uri)
        if trunk is None or number is None:
            reason = "its gateway was taken out of the configuration during the call"
            await self._end(job, destination, Outcome(result=Result.UNKNOWN, reason=reason))
            return
        await self._follow(job, destination, TelephoneRoute(trunk, number), telephony, poked)

    async def _follow(
        self, job: Job, destination: Destination, route: TelephoneRoute, telephony: Telephony, poked: asyncio.Event
    ) -> None:
        link = telephony.links[route.trunk.label]
        call = TelephoneCall(
            job,
            destination,
            route.trunk.dialling(route.number),
            sheets=await self._sheets(job, destination),
            limit=telephony.limit,
            jobs=self._jobs,
            documents=self._documents,
            on_contact=link.call_worked,
        )
        try:
            outcome = await call.run(route.trunk.gateway, poked)
        except GatewayDown as error:
            reason = clean(str(error), _MAX_REASON_BYTES)
            link.call_failed(reason)
            waiting = await self._put_off(destination, f"the gateway is down: {reason}", due=link.rests_until)
            lost_since = waiting.call.lost_since if waiting and waiting.call else None
            if lost_since and time.time() - lost_since > MAX_LOST_SECONDS:
                reason = f"the gateway has said nothing of the call for a day: {reason}"
                await self._end(job, destination, Outcome(result=Result.UNKNOWN, reason=reason))
        except DiskError as error:
            await self._put_off(destination, str(error), due=time.time() + _DISK_SECONDS)
        else:
            await self._end(job, destination, outcome)

    async def _sheets(self, job: Job, destination: Destination) -> int:
        assert destination.call
        return await asyncio.to_thread(self._jobs.sheets_of_call, destination.call.key) or job.pages

    async def _put_off(self, destination: Destination, error: str, *, due: float) -> Destination | None:
        change = partial(Destination.put_off, error=error, now=time.time(), due=due)
        return await self._record(destination, change, pages_charged=0)

    async def _end(self, job: Job, destination: Destination, outcome: Outcome) -> None:
        outcome = replace(
            outcome,
            reason=clean(outcome.reason or "", _MAX_REASON_BYTES) or None,
            remote_id=clean(outcome.remote_id or "", _MAX_REMOTE_ID_BYTES) or None,
        )
        due = time.time() + job.ticket.retry_seconds
        change = partial(Destination.call_ended, outcome=outcome, max_retries=job.ticket.retries, due=due)
        charged = outcome.pages_charged(await self._sheets(job, destination))
        if ended := await self._record(destination, change, pages_charged=charged):
            self._announce(job, ended)

    async def _record(
        self, destination: Destination, change: Callable[[Destination], Destination], *, pages_charged: int
    ) -> Destination | None:
        """It waits for a full disk, since not every gateway can say a second time how a call ended."""
        assert destination.call
        key = destination.call.key
        while True:
            try:
                return await asyncio.to_thread(self._jobs.change_call, destination.id, key, change, pages_charged)
            except DiskError as error:
                log.warning("the outgoing queue is held up: %s", error)
                await asyncio.sleep(_DISK_SECONDS)

    def _announce(self, job: Job, ended: Destination) -> None:
        if ended.is_delivered:
            pages = count(ended.pages_confirmed(job.pages), "page")
            log.info("outgoing job %d delivered to %s: %s", job.id, ended.uri, pages)
        elif ended.is_handed_over:
            log.info("outgoing job %d to %s: handed-over to %s", job.id, ended.uri, ended.gateway)
        elif ended.state is DestinationState.RETRYING:
            log.warning("outgoing job %d to %s, will retry: %s", job.id, ended.uri, ended.error)
        else:
            log.warning("outgoing job %d to %s, %s: %s", job.id, ended.uri, ended.outcome, ended.error or "by its user")
        self._metrics.sent["retried" if ended.is_open else ended.outcome] += 1
