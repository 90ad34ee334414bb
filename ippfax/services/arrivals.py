"""Uploads that are under way, so that their senders can ask after them and cancel them."""

import asyncio
from collections.abc import Callable, Coroutine
from enum import Enum, auto
from typing import TypeVar

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.transitions import advance

T = TypeVar("T")

# How long a question waits for an earlier try to be decoded. Our own client gives up on an answer after 30 seconds.
_WAIT_TIMEOUT = 20


class ArrivalState(Enum):
    UPLOADING = auto()
    DECODING = auto()  # The last byte has come.
    COMMITTING = auto()  # It is too late to cancel.


ARRIVAL_TRANSITIONS = {
    # A streamed fax is on paper by the time that its last byte has come.
    ArrivalState.UPLOADING: {ArrivalState.DECODING, ArrivalState.COMMITTING},
    ArrivalState.DECODING: {ArrivalState.COMMITTING},
    ArrivalState.COMMITTING: set(),
}


class Arrival:
    """One upload. Whoever receives it says how far it has come."""

    def __init__(self, owner: str, transmission: str | None) -> None:
        self.owner = owner
        self.transmission = transmission
        self.state = ArrivalState.UPLOADING
        self.is_dropped = False

    def reach(self, state: ArrivalState) -> None:
        self.state = advance(ARRIVAL_TRANSITIONS, self.state, state)


class Arrivals:
    def __init__(self) -> None:
        self._tasks: dict[Arrival, asyncio.Task[object]] = {}

    def __len__(self) -> int:
        return len(self._tasks)

    async def run(
        self, owner: str, transmission: str | None, receive: Callable[[Arrival], Coroutine[None, None, T]]
    ) -> T:
        """Receive an upload in a task of its own, which another request can then cancel."""
        arrival = Arrival(owner, transmission)
        task = asyncio.create_task(receive(arrival))
        self._tasks[arrival] = task
        try:
            return await task
        except asyncio.CancelledError:
            if arrival.is_dropped:
                raise StatusError("the sender canceled the job, or began it again", Status.JOB_CANCELED) from None
            raise
        finally:
            del self._tasks[arrival]

    async def conclude(self, owner: str, transmission: str | None) -> None:
        """End a transmission's earlier tries: drop those that are partial, and wait for those that are whole.

        After this the database has the last word on the transmission.
        """
        await self._end(owner, transmission, drop={ArrivalState.UPLOADING})

    async def cancel(self, owner: str, transmission: str | None) -> bool:
        """Like `conclude`, but whatever can still be dropped is. Returns whether anything was."""
        return await self._end(owner, transmission, drop={ArrivalState.UPLOADING, ArrivalState.DECODING})

    async def _end(self, owner: str, transmission: str | None, drop: set[ArrivalState]) -> bool:
        if not transmission:
            return False  # Without its id, nothing shows that an upload is the caller's.
        tasks = {
            arrival: task
            for arrival, task in self._tasks.items()
            if (arrival.owner, arrival.transmission) == (owner, transmission)
        }
        if not tasks:
            return False
        for arrival, task in tasks.items():
            if arrival.state in drop and task.cancel():
                arrival.is_dropped = True
        _, unfinished = await asyncio.wait(tasks.values(), timeout=_WAIT_TIMEOUT)
        if unfinished:
            raise StatusError("the document is still being decoded", Status.BUSY)
        return any(arrival.is_dropped for arrival in tasks)
