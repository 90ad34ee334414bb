"""Blocking calls that may never return, such as a write to a share that has hung."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_CLEAN_UP_SECONDS = 1


async def run_detached(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Like `asyncio.to_thread`, but on a thread of its own.

    A call that hangs there takes nothing from the pool that the database needs, and does not keep the process from
    ending. Canceling stops the wait, and leaves the call to run on.
    """
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


async def clean_up_detached(function: Callable[[], None]) -> None:
    """Close something that may hang or fail, once the outcome is known. It is waited for only briefly."""
    with suppress(OSError):  # A TimeoutError is one too.
        async with asyncio.timeout(_CLEAN_UP_SECONDS):
            await run_detached(function)
