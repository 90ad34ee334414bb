"""Keeps CUPS from calling a job complete when we have refused its document.

Its IPP backend overlooks most errors in the answer to Send-Document: it goes on to ask whether the job has ended,
and takes any end for success. Only the thread that watches the job beside it can fail the job, by seeing it aborted.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.ipp.errors import StatusError, status_of
from ippfax.pdfis.errors import Error

_WATCH_TIMEOUT = 10  # That thread asks at most 8 seconds apart.
_SECONDS_TO_ACT = 0.5


class CupsWatchers:
    def __init__(self) -> None:
        self._awaited: dict[int, asyncio.Event] = {}

    def note_asked_about(self, job_id: int) -> None:
        if job_id in self._awaited:
            self._awaited[job_id].set()

    @asynccontextmanager
    async def told_of_failure(
        self, request: IppRequest, job_id: int, abort: Callable[[str], Awaitable[bool]]
    ) -> AsyncIterator[None]:
        """Surrounds a Send-Document. `abort` is given the reason, and says whether the job is now aborted."""
        try:
            yield
        except (Error, OSError) as error:
            if not request.is_from_cups:
                raise
            status, reason = status_of(error)
            if status in RETRYABLE:  # It sends the job again only for this status.
                raise StatusError(reason, Status.BUSY) from None
            if await abort(reason) and not request.body.has_hung_up():
                await self._wait_until_seen(job_id)
            raise

    async def _wait_until_seen(self, job_id: int) -> None:
        seen = self._awaited.setdefault(job_id, asyncio.Event())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(seen.wait(), _WATCH_TIMEOUT)
                await asyncio.sleep(_SECONDS_TO_ACT)
        finally:
            self._awaited.pop(job_id, None)
