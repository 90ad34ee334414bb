"""One call, from the record that it has begun to the record of how it ended."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractContextManager, asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from ippfax.export.rendition import Rendition
from ippfax.gateways.base import Dialling, TelephoneGateway
from ippfax.ipp.constants import RETRYABLE
from ippfax.model.call import CallCheckpoint, OpenCall, Outcome, Result
from ippfax.model.destination import Destination
from ippfax.model.errors import DiskError, GatewayDown, WorkerError
from ippfax.model.job import Job
from ippfax.pdfis.errors import Error
from ippfax.services.documents import Documents
from ippfax.services.page_limit import PageLimit
from ippfax.storage.jobs import JobRepository

log = logging.getLogger("ippfax")

_NEVER_DIALLED = Outcome(result=Result.CANCELED, pages=0)


class _Withdrawn(Error):
    """The call was canceled, or has been ended by a bounce, so its next step must not be taken."""


class TelephoneCall:
    """It is the `Call` that a gateway is given. `on_contact` is told whenever the gateway is seen to work."""

    def __init__(
        self,
        job: Job,
        destination: Destination,
        to: Dialling,
        *,
        sheets: int,
        limit: PageLimit,
        jobs: JobRepository,
        documents: Documents,
        on_contact: Callable[[], None],
    ) -> None:
        assert destination.call, "it is on record before it is made"
        self.job = job
        self.to = to
        self.sheets = sheets
        self.key = destination.call.key
        self.checkpoint = destination.call.checkpoint
        self.canceled = asyncio.Event()
        self._destination = destination  # As it was last stored.
        self._limit = limit
        self._jobs = jobs
        self._documents = documents
        self._on_contact = on_contact
        if destination.call.is_canceled:
            self.canceled.set()

    async def run(self, gateway: TelephoneGateway, poked: asyncio.Event) -> Outcome:
        """`poked` is set when its user may have canceled it. Raises GatewayDown and DiskError, which time may cure."""
        sending = asyncio.create_task(self._send(gateway))
        watching = asyncio.create_task(self._watch(poked, sending))
        try:
            await asyncio.wait([sending])
        finally:
            sending.cancel()
            watching.cancel()
        if sending.cancelled():
            return _NEVER_DIALLED
        return sending.result()

    async def save(self, checkpoint: CallCheckpoint) -> None:
        call = await self._change(partial(Destination.with_checkpoint, checkpoint=checkpoint))
        if call is None or call.checkpoint != checkpoint:
            raise _Withdrawn("it was canceled")
        self.checkpoint = call.checkpoint

    async def report(self, pages: int | None = None) -> None:
        self._on_contact()
        if self._destination.with_progress(pages) != self._destination:
            with suppress(DiskError):  # Nothing depends on it.
                await self._change(partial(Destination.with_progress, pages=pages))

    @asynccontextmanager
    async def document(self, rendition: Rendition) -> AsyncIterator[Path]:
        async with self._documents.outgoing(self.job, rendition) as outgoing:
            if outgoing.notes:
                await asyncio.to_thread(self._jobs.change, self.job.id, partial(Job.with_notes, notes=outgoing.notes))
            if outgoing.sheets != self.sheets:
                check = partial(self._limit.check_call, self.job, outgoing.sheets)
                await asyncio.to_thread(self._jobs.charge_sheets, self.key, outgoing.sheets, check)
                self.sheets = outgoing.sheets
            yield outgoing.path

    def temporary(self) -> AbstractContextManager[Path]:
        return self._documents.temporary()

    async def _send(self, gateway: TelephoneGateway) -> Outcome:
        try:
            outcome = await gateway.send(self)
        except (GatewayDown, DiskError):
            raise
        except _Withdrawn:
            return _NEVER_DIALLED
        except (Error, OSError) as error:
            may_pass = isinstance(error, OSError) or (isinstance(error, WorkerError) and error.ipp_status in RETRYABLE)
            return self._broken_off(str(error) or "it took too long", redial=may_pass)
        except Exception:
            # Left open, the call would be taken up again at once, and fail in the same way for ever.
            log.exception("outgoing job %d: the gateway failed", self.job.id)
            return self._broken_off("an error in ippfax, which is in the server's log", redial=False)
        self._on_contact()
        return outcome

    def _broken_off(self, reason: str, *, redial: bool) -> Outcome:
        if self.checkpoint:
            return Outcome(result=Result.UNKNOWN, reason=reason, pages=self._destination.pages_sent)
        return Outcome(result=Result.FAILED, reason=reason, redial=redial)

    async def _watch(self, poked: asyncio.Event, sending: asyncio.Task[Outcome]) -> None:
        """The record decides, since a checkpoint may be on its way to the disk as the user cancels."""
        while True:
            await poked.wait()
            poked.clear()
            with suppress(DiskError):
                destination = await asyncio.to_thread(self._jobs.destination, self._destination.id)
                if destination and destination.call and destination.call.is_canceled:
                    self.canceled.set()
                    if not destination.call.checkpoint:
                        sending.cancel()

    async def _change(self, change: Callable[[Destination], Destination]) -> OpenCall | None:
        changed = await asyncio.to_thread(self._jobs.change_call, self._destination.id, self.key, change)
        if changed is None:
            return None
        self._destination = changed
        return changed.call
