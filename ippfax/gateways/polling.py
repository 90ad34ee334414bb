"""How often a gateway is asked about a call."""

import asyncio
from contextlib import suppress

from ippfax.gateways.base import Call

_STEP_SECONDS = 0.25
_MAX_SECONDS = 10


async def pause(call: Call, polls: int) -> None:
    """It grows with the number of polls so far. A new cancellation cuts it short."""
    seconds = min(polls * _STEP_SECONDS, _MAX_SECONDS)
    if call.canceled.is_set():
        await asyncio.sleep(seconds)
        return
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await call.canceled.wait()
