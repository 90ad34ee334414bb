"""Runs the receiver's loops."""

import asyncio
import logging
from collections.abc import Callable, Coroutine

log = logging.getLogger("ippfax")

Loop = Callable[[], Coroutine[None, None, None]]


class Supervisor:
    """If a loop fails, `stop` is set, since carrying on without it would lose faxes quietly."""

    def __init__(self) -> None:
        self.stop = asyncio.Event()
        self.has_failed = False
        self._tasks: set[asyncio.Task[None]] = set()

    def start(self, loop: Loop) -> asyncio.Task[None]:
        """It runs until `close`, or until its task is canceled."""
        task = asyncio.create_task(self._watch(loop))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _watch(self, loop: Loop) -> None:
        try:
            await loop()
        except Exception:
            log.exception("a part of the receiver failed, so it stops")
            self.has_failed = True
            self.stop.set()
