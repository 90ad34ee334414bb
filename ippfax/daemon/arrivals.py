"""Uploads that are under way, so that their senders can ask after them and cancel them."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ippfax.daemon.workers import Failed
from ippfax.ipp.constants import Status

T = TypeVar("T")
Key = tuple[str, str | None]  # The owner, and the transmission's id.
_PATIENCE = 20


@dataclass(eq=False)
class Arrival:
    """Set `whole` when the last byte has come, and `committing` when it is too late to cancel."""

    whole: bool = False
    committing: bool = False
    dropped: bool = False
    task: "asyncio.Future[Any]" = field(init=False)


class Arrivals:
    def __init__(self) -> None:
        self._open: dict[Arrival, Key] = {}

    def __len__(self) -> int:
        return len(self._open)

    async def run(self, key: Key, receive: Callable[[Arrival], Awaitable[T]]) -> T:
        arrival = Arrival()
        task = asyncio.ensure_future(receive(arrival))
        arrival.task = task
        self._open[arrival] = key
        try:
            return await task
        except asyncio.CancelledError:
            if arrival.dropped:
                raise Failed("the sender canceled the job, or began it again", Status.JOB_CANCELED) from None
            raise
        finally:
            del self._open[arrival]

    async def settle(self, key: Key, cancel: bool = False) -> bool:
        """End a transmission's earlier tries: drop what is partial, and wait for what is whole.

        After this the database has the last word on it. Returns whether anything was dropped.
        """
        arrivals = [arrival for arrival, its_key in self._open.items() if key[1] and its_key == key]
        for arrival in arrivals:
            if not arrival.committing and (cancel or not arrival.whole):
                arrival.dropped = arrival.task.cancel()
        if arrivals and (await asyncio.wait([arrival.task for arrival in arrivals], timeout=_PATIENCE))[1]:
            raise Failed("the document is still being decoded", Status.BUSY)
        return any(arrival.dropped for arrival in arrivals)
