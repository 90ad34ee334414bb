"""One try at taking one fax to one sink."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager
from pathlib import Path

from ippfax.export.rendition import Rendition
from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax
from ippfax.services.documents import Documents
from ippfax.sinks.base import DeliveryRequest, Sink
from ippfax.sinks.progress import Progress

log = logging.getLogger("ippfax")

# A fax that takes longer than this to render lets those behind it pass.
_OVERTAKE_SECONDS = 3


class Attempt:
    """It gives the sink its files, and keeps `delivery` in step with what the sink reports.

    `turns` has a place for each fax that the sink can take at once. `store` puts attempts' deliveries on the disk.
    """

    def __init__(
        self,
        delivery: Delivery,
        documents: Documents,
        turns: asyncio.Semaphore,
        store: Callable[[list["Attempt"]], Awaitable[None]],
    ) -> None:
        self.stored = delivery  # As the database has it.
        self.delivery = delivery.begun()
        self.progress = Progress(delivery.checkpoint, last_error=delivery.error, store=self._store_progress)
        self._documents = documents
        self._turns = turns
        self._store = store
        self._rendering_since: float | None = None

    @property
    def may_be_overtaken(self) -> bool:
        return self._rendering_since is not None and time.monotonic() - self._rendering_since > _OVERTAKE_SECONDS

    async def run(self, sink: Sink, entry: InboxEntry) -> None:
        key = entry.fax.name
        if self.delivery.round > 1:
            key += f"-copy{self.delivery.round}"
        is_repeat = self.delivery.attempts > 1
        await sink.deliver(
            DeliveryRequest(entry=entry, key=key, is_repeat=is_repeat, progress=self.progress, files=self)
        )

    def refresh(self) -> None:
        self.delivery = self.delivery.progressed(self.progress.checkpoint, self.progress.pause)

    @asynccontextmanager
    async def rendered(self, fax: Fax, rendition: Rendition) -> AsyncIterator[list[Path]]:
        # Faxes that have failed before share the workers apart, so that they cannot keep a new one from them.
        client = self.delivery.sink + (" again" if self.delivery.retries else "")
        self._rendering_since = time.monotonic()
        notes: list[str] = []
        async with self._documents.rendered(fax, rendition, client=client, note=notes.append) as paths:
            self._rendering_since = None
            async with self._turns:
                with self._logging(notes):
                    yield paths

    @contextmanager
    def _logging(self, notes: list[str]) -> Iterator[None]:
        """Only a copy that goes out is logged, since a printer that is off is tried all night."""
        copies = self.progress.checkpoint.copies
        try:
            yield
        finally:
            if self.progress.checkpoint.copies > copies:
                for note in notes:
                    log.info("fax %d for %s: %s", self.delivery.fax_id, self.delivery.sink, note)

    def temporary(self) -> AbstractContextManager[Path]:
        return self._documents.temporary()

    async def _store_progress(self) -> None:
        self.refresh()
        await self._store([self])
