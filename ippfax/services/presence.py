"""Whom a piece of work is for, and stopping it when they have gone."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError

HasGone = Callable[[], bool]

_CHECK_SECONDS = 0.2


class SenderGone(StatusError):
    def __init__(self) -> None:
        super().__init__("the sender hung up before the answer", Status.JOB_CANCELED)


def never_goes() -> bool:
    return False


@asynccontextmanager
async def unless_gone(has_gone: HasGone) -> AsyncIterator[None]:
    """Cancel the block and raise SenderGone once nobody waits for it. Nothing that commits belongs inside."""
    loop = asyncio.get_running_loop()
    timer: asyncio.TimerHandle

    def check() -> None:
        nonlocal timer
        if has_gone():
            deadline.reschedule(loop.time())
        else:
            timer = loop.call_later(_CHECK_SECONDS, check)

    timer = loop.call_later(_CHECK_SECONDS, check)
    try:
        async with asyncio.timeout(None) as deadline:
            yield
    except TimeoutError:
        if deadline.expired():
            raise SenderGone from None
        raise
    finally:
        timer.cancel()
