"""Ways round the habits by which CUPS 2.4 would lose pages, multiply them, or call a refused job complete."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Set
from contextlib import asynccontextmanager, suppress

from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import Range
from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.ipp.errors import StatusError, status_of
from ippfax.pdfis.errors import Error

_WATCH_TIMEOUT = 10  # That thread asks at most 8 seconds apart.
_SECONDS_TO_ACT = 0.5
_FILTER_SECONDS = 900  # It sends each of a job's files as it is converted, and stops its queue if we hang up between.
_ASKED_BY_BACKEND = {"cups-version", "copies-supported"}
_MAX_COPIES = 9999


def own_answers(request: IppRequest, wanted: Set[str], printer: Plain) -> Plain:
    """The printer's attributes that a part of CUPS is told otherwise than everybody else."""
    if not request.is_from_cups_server:
        return {}
    if wanted >= _ASKED_BY_BACKEND:
        # Told of one copy, it would send the job once for each. This way it asks for them, and is given one.
        return {"copies-supported": Range(1, _MAX_COPIES)}
    formats = printer.get("document-format-supported")
    if "all" in wanted and isinstance(formats, list):
        # It is making a queue. One that passed JPEG unconverted would drop the job's other files, or stall for good.
        return {"document-format-supported": [name for name in formats if name != "image/jpeg"]}
    return {}


class CupsWatchers:
    """CUPS's backend overlooks most errors in the answer to Send-Document.

    It goes on to ask whether the job has ended, and takes any end for success. Only the thread that watches the job
    beside it can fail the job, by seeing it aborted.
    """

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
        if request.is_from_cups_server:
            request.body.allow_silence(_FILTER_SECONDS)
        try:
            yield
        except (Error, OSError) as error:
            if not request.is_from_cups:
                raise
            status, reason = status_of(error)
            if status in RETRYABLE:  # It sends the job again only for this status.
                raise StatusError(reason, Status.BUSY) from None
            if await abort(reason) and not request.is_from_ipptool and not request.body.has_hung_up():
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
