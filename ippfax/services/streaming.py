"""The low-memory path: from the upload through a worker to the sink, with nothing kept in between."""

import asyncio
import logging
from collections.abc import AsyncIterator
from dataclasses import dataclass

from ippfax.common.text import clean
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.checkpoint import Checkpoint
from ippfax.model.errors import Deferred, SinkTrouble, Unconfirmed
from ippfax.model.settings import Limits
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.services.delivery import DeliveryQueue
from ippfax.sinks.base import StreamingSink
from ippfax.sinks.progress import Progress
from ippfax.workers.pool import Worker, WorkerPool
from ippfax.workers.requests import Stream, Streamed

log = logging.getLogger("ippfax")

_TURN_TIMEOUT = 30  # How long a fax waits for the one before it.
_MAX_FAXES_REMEMBERED = 1000
_MAX_ERROR_BYTES = 500


@dataclass(frozen=True, kw_only=True)
class Printed:
    """A fax whose every page has gone to the printer. With `doubt`, nothing shows that the printer has it all."""

    streamed: Streamed
    doubt: str | None


class Streamer:
    """Prints one fax at a time on the receiver's only sink. A new configuration replaces `queue` and `limits`."""

    def __init__(self, queue: DeliveryQueue, workers: WorkerPool, limits: Limits) -> None:
        self.queue = queue  # It holds no fax, but it has the sink, and the status shows its trouble.
        self.limits = limits
        self._workers = workers
        self._turn = asyncio.Lock()
        # It is the sender who tries again, so copies are counted across its uploads. Oldest first.
        self._copies: dict[str, int] = {}

    async def print(self, document: AsyncIterator[bytes], key: str, *, same_at_each_try: str) -> Printed:
        """Returns once the sink has taken the last page. The sender is never told where the printer is."""
        # An upload that stalls before its document begins does not hold the printer.
        first_piece = await anext(document, b"")
        try:
            await asyncio.wait_for(self._turn.acquire(), _TURN_TIMEOUT)
        except TimeoutError:
            raise StatusError("the printer is busy with another fax", Status.BUSY) from None
        queue = self.queue
        progress = queue.streamed = Progress(Checkpoint(copies=self._copies.pop(same_at_each_try, 0)))
        has_ended = False
        try:
            printed = await self._print(queue, first_piece, document, key, progress)
            has_ended = True
            queue.last_error = None
            queue.delivered += 1
            if printed.streamed.note:
                log.info("a streamed fax: %s", printed.streamed.note)
            return printed
        except (SinkTrouble, Deferred) as error:
            queue.last_error = _logged(error)
            raise StatusError("the printer did not take the fax", Status.DEVICE_ERROR) from error
        except (NotDelivered, Unconfirmed) as error:
            has_ended = True
            _logged(error)
            message = "the printer did not print the fax whole, and may have printed some of it"
            raise StatusError(message, Status.NOT_POSSIBLE) from error
        finally:
            if not has_ended:
                self._remember_copies(same_at_each_try, progress.checkpoint.copies)
            queue.streamed = None
            self._turn.release()

    async def _print(
        self, queue: DeliveryQueue, first_piece: bytes, rest: AsyncIterator[bytes], key: str, progress: Progress
    ) -> Printed:
        sink = queue.sink
        assert isinstance(sink, StreamingSink), "the configuration has been checked"
        progress.check_copies()
        # Nothing is known yet of the fax's colours, so it may have any.
        request = Stream(rendition=await sink.plan_stream(), max_pages=self.limits.pages)
        async with self._workers.take() as worker:
            return await _Pipeline(worker, request, sink, key, progress).run(
                first_piece, rest, self.limits.total_seconds
            )

    def _remember_copies(self, fax: str, copies: int) -> None:
        if copies:
            self._copies[fax] = copies
        if len(self._copies) > _MAX_FAXES_REMEMBERED:
            del self._copies[next(iter(self._copies))]


def _logged(error: Error) -> str:
    message = clean(str(error), _MAX_ERROR_BYTES)
    log.warning("a streamed fax is not confirmed by the printer: %s", message)
    return message


class _Pages:
    """What the worker writes, as the body that a sink sends. It holds one piece, so a slow sink slows it all."""

    size = None

    def __init__(self) -> None:
        self.begun = asyncio.Event()
        self._pieces: asyncio.Queue[bytes | None] = asyncio.Queue(maxsize=1)

    async def put(self, piece: bytes) -> None:
        self.begun.set()
        await self._pieces.put(piece)

    async def end(self) -> None:
        await self._pieces.put(None)

    async def chunks(self) -> AsyncIterator[bytes]:
        while (piece := await self._pieces.get()) is not None:
            yield piece


class _Pipeline:
    """One fax on its way through. A fault in the upload or the document waits until the sink has the pages so far."""

    def __init__(self, worker: Worker, request: Stream, sink: StreamingSink, key: str, progress: Progress) -> None:
        self._worker = worker
        self._request = request
        self._sink = sink
        self._key = key
        self._progress = progress
        self._pages = _Pages()
        self._faults: list[Error] = []
        self._streamed: Streamed | None = None  # Once the worker has written the last page.

    async def run(self, first_piece: bytes, rest: AsyncIterator[bytes], timeout: float) -> Printed:
        doubt = None
        try:
            await self._flow(first_piece, rest, timeout)
        except Unconfirmed as error:
            if self._streamed is None and not self._faults:
                raise
            doubt = _logged(error)
        if self._faults or self._streamed is None:
            raise self._faults[0]  # The first is the cause: a broken upload makes the document end early too.
        return Printed(streamed=self._streamed, doubt=doubt)

    async def _flow(self, first_piece: bytes, rest: AsyncIterator[bytes], timeout: float) -> None:
        await self._worker.start(self._request)
        try:
            async with asyncio.timeout(timeout), asyncio.TaskGroup() as group:
                feeding = group.create_task(self._feed_worker(first_piece, rest))
                sending = group.create_task(self._send_to_sink())
                self._streamed = await self._collect_pages()
                feeding.cancel()
                if self._pages.begun.is_set():
                    await self._pages.end()
                else:
                    sending.cancel()
        except TimeoutError:
            if self._progress.checkpoint.had_whole_copy:
                raise Unconfirmed(f"the printer had not finished after the limit of {timeout:g} seconds") from None
            raise StatusError("the fax took too long to print", Status.TIMEOUT) from None
        except ExceptionGroup as errors:
            if isinstance(errors.exceptions[0], Deferred):
                self._progress.check_copies()  # If that was the last, the sender must not be told to try again.
            raise errors.exceptions[0] from None

    async def _feed_worker(self, first_piece: bytes, rest: AsyncIterator[bytes]) -> None:
        try:
            if first_piece:
                await self._worker.feed(first_piece)
            async for piece in rest:
                await self._worker.feed(piece)
        except Error as error:
            self._faults.append(error)
        await self._worker.feed(b"")  # Even after a break, so that the page in the printer is finished and marked.

    async def _collect_pages(self) -> Streamed | None:
        try:
            return await self._worker.finish(self._request, self._pages.put)
        except Error as error:
            self._faults.append(error)
            return None

    async def _send_to_sink(self) -> None:
        await self._pages.begun.wait()  # What is not a fax must not start a job at the printer.
        await self._sink.send(self._pages, self._request.rendition, self._key, self._progress)
