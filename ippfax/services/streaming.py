"""The low-memory path: from the upload through a worker to the sink, with nothing kept in between."""

import asyncio
from collections.abc import AsyncIterator

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.checkpoint import Checkpoint
from ippfax.model.settings import Limits
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown
from ippfax.services.delivery import DeliveryQueue
from ippfax.sinks.base import StreamingSink
from ippfax.sinks.progress import Progress
from ippfax.workers.pool import Worker, WorkerPool
from ippfax.workers.requests import Stream, Streamed

_TURN_TIMEOUT = 30  # How long a fax waits for the one before it.


class Streamer:
    """Prints one fax at a time on the receiver's only sink."""

    def __init__(self, queue: DeliveryQueue, workers: WorkerPool, limits: Limits) -> None:
        assert isinstance(queue.sink, StreamingSink), "the configuration has been checked"
        self._queue = queue  # It holds no fax, but the status shows its last error.
        self._sink = queue.sink
        self._workers = workers
        self._limits = limits
        self._turn = asyncio.Lock()

    async def print(self, document: AsyncIterator[bytes], key: str) -> Streamed:
        """Returns once the sink has taken the last page."""
        # An upload that stalls before its document begins does not hold the printer.
        first_piece = await anext(document, b"")
        try:
            await asyncio.wait_for(self._turn.acquire(), _TURN_TIMEOUT)
        except TimeoutError:
            raise StatusError("the printer is busy with another fax", Status.BUSY) from None
        try:
            # Nothing is known yet of the fax's colours, so it may have any.
            request = Stream(rendition=await self._sink.plan("rgb"), max_pages=self._limits.pages)
            async with self._workers.take() as worker:
                pipeline = _Pipeline(worker, request, self._sink, key)
                result = await pipeline.run(first_piece, document, self._limits.total_seconds)
            self._queue.last_error = None
            return result
        except (NotDelivered, OutcomeUnknown) as error:
            self._queue.last_error = str(error)
            raise StatusError("the printer did not take the fax", Status.DEVICE_ERROR) from error
        finally:
            self._turn.release()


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

    def __init__(self, worker: Worker, request: Stream, sink: StreamingSink, key: str) -> None:
        self._worker = worker
        self._request = request
        self._sink = sink
        self._key = key
        self._pages = _Pages()
        self._faults: list[Error] = []

    async def run(self, first_piece: bytes, rest: AsyncIterator[bytes], timeout: float) -> Streamed:
        await self._worker.start(self._request)
        try:
            async with asyncio.TaskGroup() as group, asyncio.timeout(timeout):
                feeding = group.create_task(self._feed_worker(first_piece, rest))
                sending = group.create_task(self._send_to_sink())
                result = await self._collect_pages()
                feeding.cancel()
                if self._pages.begun.is_set():
                    await self._pages.end()
                else:
                    sending.cancel()
        except ExceptionGroup as errors:
            if isinstance(errors.exceptions[0], TimeoutError):
                raise StatusError("the fax took too long to print", Status.TIMEOUT) from None
            raise errors.exceptions[0] from None
        if self._faults or result is None:
            raise self._faults[0]  # The first is the cause: a broken upload makes the document end early too.
        return result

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
        await self._sink.send(self._pages, self._request.rendition, self._key, Progress(Checkpoint()))
