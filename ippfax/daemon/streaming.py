"""The low-memory path: from the upload through a worker to the sink, with nothing kept in between."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from ippfax.daemon.core import Core
from ippfax.daemon.workers import Failed, Worker
from ippfax.export.rendition import Rendition
from ippfax.ipp.constants import Status
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown
from ippfax.sinks import StreamingSink

_TURN_SECONDS = 30


class _Pages:
    """What the worker writes, as the body that a sink sends. It holds one piece, so a slow sink slows it all."""

    size = None

    def __init__(self) -> None:
        self.begun = asyncio.Event()
        self._pieces: asyncio.Queue[bytes | None] = asyncio.Queue(1)

    async def put(self, piece: bytes | None) -> None:
        self.begun.set()
        await self._pieces.put(piece)

    async def chunks(self) -> AsyncIterator[bytes]:
        while (piece := await self._pieces.get()) is not None:
            yield piece


class Streamer:
    def __init__(self, core: Core) -> None:
        (self._courier,) = core.couriers.values()
        assert isinstance(self._courier.sink, StreamingSink)
        self._sink = self._courier.sink
        self._core = core
        self._turn = asyncio.Lock()

    async def print(self, document: AsyncIterator[bytes], key: str) -> dict[str, Any]:
        """Returns once the sink has taken the last page."""
        # An upload that stalls before its document begins does not hold the printer.
        first = await anext(document, b"")
        try:
            await asyncio.wait_for(self._turn.acquire(), _TURN_SECONDS)
        except TimeoutError:
            raise Failed("the printer is busy with another fax", Status.BUSY) from None
        try:
            plan = await self._sink.plan("rgb")
            async with self._core.intake.take() as worker:
                result = await self._run(worker, plan, first, document, key)
            self._courier.trouble = None
            return result
        except (NotDelivered, OutcomeUnknown) as error:
            self._courier.trouble = str(error)
            raise Failed("the printer did not take the fax", Status.DEVICE_ERROR) from error
        finally:
            self._turn.release()

    async def _run(
        self, worker: Worker, plan: Rendition, first: bytes, rest: AsyncIterator[bytes], key: str
    ) -> dict[str, Any]:
        pages = _Pages()
        failures: list[Error] = []

        async def feed() -> None:
            try:
                if first:
                    await worker.send(first)
                async for piece in rest:
                    await worker.send(piece)
            except Error as error:
                failures.append(error)
            await worker.send(b"")  # Even after a break, so that the page in the printer is finished and marked.

        async def send() -> None:
            await pages.begun.wait()
            await self._sink.send(pages, plan, key)

        await worker.start("stream", {"rendition": asdict(plan), "max_pages": self._core.config.limits.pages})
        result: dict[str, Any] = {}
        try:
            async with asyncio.TaskGroup() as group, asyncio.timeout(self._core.config.limits.total_seconds):
                feeding, sending = group.create_task(feed()), group.create_task(send())
                try:
                    result = await worker.finish(pages.put)
                except Error as error:
                    failures.append(error)
                feeding.cancel()
                if pages.begun.is_set():
                    await pages.put(None)
                else:
                    sending.cancel()
        except ExceptionGroup as errors:
            with suppress(TimeoutError):
                raise errors.exceptions[0] from None
            raise Failed("the fax took too long to print", Status.TIMEOUT) from None
        if failures:
            raise failures[0]
        return result
