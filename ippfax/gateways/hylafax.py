"""`hylafax://USER@HOST`: the modems of a HylaFAX server. Each call is one job there, which is dialled once."""

import asyncio
import re
import time
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum

from ippfax.export.rendition import Rendition
from ippfax.gateways.base import Call, Dialling, GatewaySettings, TelephoneGateway
from ippfax.hylafax import account, jobs
from ippfax.hylafax.account import Account
from ippfax.hylafax.connection import HylafaxError, Refused, connect
from ippfax.hylafax.jobs import JobFile, State
from ippfax.hylafax.outcomes import outcome_of
from ippfax.model.call import Outcome, Result
from ippfax.model.errors import GatewayDown
from ippfax.pdfis.errors import Usage

POLL_SECONDS = 2.0

_POLLS_PER_SCHEDULER_CHECK = 10
_PAUSE_BEFORE_EXTENSION = ",,,"  # A modem waits two seconds for each.
_MODEM = re.compile(r"[\w.:/-]{1,64}", re.ASCII)


class _Step(StrEnum):
    """How far a job has got. Each of the first two is saved before it is done."""

    HELD = "held"  # It may be in the queue, and cannot have been dialled.
    RELEASING = "releasing"  # It is in the queue, and may have been dialled.
    RELEASED = "released"  # From here on, if it is suspended, that is the wish of HylaFAX's administrator.


class Hylafax(TelephoneGateway):
    def __init__(self, account: Account, rendition: Rendition, modem: str = "") -> None:
        self._account = account
        self.rendition: Rendition = rendition
        self._modem = modem

    async def send(self, call: Call) -> Outcome:
        try:
            if not await self._is_in_queue(call):
                if call.canceled.is_set():
                    return Outcome(result=Result.CANCELED, reason="canceled", pages=0)
                await self._hold(call)
            return await self._follow(call)
        except HylafaxError as error:
            raise GatewayDown(str(error)) from None

    async def probe(self) -> None:
        try:
            await self._check_scheduler()
        except HylafaxError as error:
            raise GatewayDown(str(error)) from None

    async def _is_in_queue(self, call: Call) -> bool:
        """Whether the call has a job to follow. If not, nothing has been dialled."""
        if not call.checkpoint:
            return False
        if not _is_undialled(call):
            return True
        job = await self._look_up(call)
        if job and job.state is not State.SUSPENDED:
            return True
        if job:  # The connection that made it is still open at the server, and will take it along when it closes.
            await jobs.discard(self._account, _job_id(call))
        await call.save({})
        return False

    async def _hold(self, call: Call) -> None:
        order = jobs.Order(
            tag=_tag(call),
            dial=_dial_string(call.to),
            subaddress=call.to.subaddress,
            sender=call.job.user,
            modem=self._modem,
        )
        await self._check_scheduler()  # Before the work of rendering.
        async with call.document(self.rendition) as document, connect(self._account) as connection:
            held_until = int(time.time()) + jobs.HOLD_SECONDS
            job_id = await jobs.create(connection, document, order)
            await call.save({"job": job_id, "step": _Step.HELD.value, "held_until": held_until})
            with suppress(Refused):  # The scheduler says why in the job's file, if it is the job that it objects to.
                await jobs.hold(connection)
                return
            job = await self._look_up(call)
            if not job or not job.has_ended:
                await call.save({})
                raise HylafaxError(f"{self._account} did not take the job into its queue")

    async def _follow(self, call: Call) -> Outcome:
        polls = 0
        while True:
            polls += 1
            job = await self._look_up(call)
            if not job:
                return _forgotten(call)
            if job.has_ended:
                return _outcome(job, call)
            if polls % _POLLS_PER_SCHEDULER_CHECK == 0:
                await self._check_scheduler()
            if call.canceled.is_set():
                await jobs.kill(self._account, _job_id(call))
                await asyncio.sleep(POLL_SECONDS / 4)
                continue
            if call.checkpoint["step"] != _Step.RELEASED:
                await self._release(call, job)
            await call.report(job.pages or None)
            with suppress(TimeoutError):
                await asyncio.wait_for(call.canceled.wait(), POLL_SECONDS)

    async def _release(self, call: Call, job: JobFile) -> None:
        await call.save({**call.checkpoint, "step": _Step.RELEASING.value})
        if job.is_held:
            if job.state is not State.SUSPENDED:
                await jobs.suspend(self._account, _job_id(call))
            await asyncio.sleep(jobs.SETTLE_SECONDS)
            if call.canceled.is_set():
                return
            await jobs.release(self._account, _job_id(call))
        await call.save({**call.checkpoint, "step": _Step.RELEASED.value})

    async def _look_up(self, call: Call) -> JobFile | None:
        return await jobs.look_up(self._account, _job_id(call), _tag(call))

    async def _check_scheduler(self) -> None:
        async with connect(self._account) as connection:
            await jobs.check_scheduler(connection)


def _outcome(job: JobFile, call: Call) -> Outcome:
    outcome = outcome_of(job, canceled=call.canceled.is_set())
    if outcome.result is Result.DELIVERED and job.pages < call.sheets:
        reason = f"HylaFAX says delivered, but counts only {job.pages} of {call.sheets} pages"
        return replace(outcome, result=Result.UNKNOWN, reason=reason)
    return outcome


def _forgotten(call: Call) -> Outcome:
    if _is_undialled(call):
        return Outcome(result=Result.FAILED, reason="HylaFAX dropped the job before dialling", redial=True)
    return Outcome(result=Result.UNKNOWN, reason=f"HylaFAX has forgotten job {_job_id(call)}: see its xferfaxlog")


def _is_undialled(call: Call) -> bool:
    return call.checkpoint["step"] == _Step.HELD and time.time() < int(call.checkpoint["held_until"])


def _job_id(call: Call) -> int:
    return int(call.checkpoint["job"])


def _tag(call: Call) -> str:
    return f"ippfax-{call.key}"


def _dial_string(to: Dialling) -> str:
    if to.extension:
        return to.dial + _PAUSE_BEFORE_EXTENSION + to.extension
    return to.dial


def make(uri: str, settings: GatewaySettings) -> TelephoneGateway:
    server = account.parse(uri, settings.password_file)
    options = account.options(uri, ("modem", "media"))
    if "modem" in options and not _MODEM.fullmatch(options["modem"]):
        raise Usage("modem must be the name of one of HylaFAX's modems or groups, such as ttyIAX0")
    rendition = Rendition(format="faxtiff", media=(options["media"],) if "media" in options else None)
    rendition.device()  # It raises now what it would raise at the first fax.
    return Hylafax(server, rendition, options.get("modem", ""))
