"""Builds the service that reads the text of received faxes."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ippfax.daemon.config import Config
from ippfax.daemon.supervisor import Loop
from ippfax.model.errors import DiskError
from ippfax.services.running import Services
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool


class Recognising:
    def __init__(self, store: Store, start: Callable[[Loop], asyncio.Task[None]]) -> None:
        self._store = store
        self._start = start
        self._task: asyncio.Task[None] | None = None

    def configure(self, config: Config, secrets: list[Path], services: Services) -> None:
        """Put a configuration in force. The page that is being read is begun again."""
        earlier = self._task
        if earlier:
            earlier.cancel()
        self._task = self._start(partial(self._run, config, secrets, earlier))

    async def close(self) -> None:
        """The receiver is stopping."""
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self, config: Config, secrets: list[Path], earlier: asyncio.Task[None] | None) -> None:
        if earlier:
            await asyncio.wait([earlier])
        settings = config.recognition
        if config.stream or not settings.enabled:
            with suppress(DiskError):  # Pages then show as waiting, and nothing else is wrong.
                await asyncio.to_thread(self._store.pages.queue.set_edition, None)
            return
        from ippfax.services.recognition import Recogniser  # A receiver that streams is spared it.

        # A pool of its own, so that neither a sender nor a printer ever waits for a page to be read.
        limits = replace(config.limits, workers=1)
        workers = WorkerPool(limits, self._store.spool.scratch, private=secrets, nice=settings.nice)
        try:
            await Recogniser(self._store, workers, settings, reserve_bytes=limits.free_bytes).run()
        finally:
            await workers.close()
