"""Shares a pool's places among its clients, so that none can keep another waiting for long."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

# Places beyond `limits.workers`, which only a client with nothing running can have.
SPARE_PLACES = 4
# Tasks that are younger than this will most likely end sooner than another worker could start.
_SLOW_SECONDS = 0.5
# A task that has run for this long may lose its place, if even the spare ones are taken.
_EVICTION_SECONDS = 3
_REVIEW_SECONDS = 0.1


class Claim:
    """One task's claim to a place. A task that can be started again sets `stop` to something that ends it."""

    def __init__(self, client: str, *, was_evicted: bool) -> None:
        self.client = client
        self.was_evicted = was_evicted  # From an earlier place.
        self.is_evicted = False
        self.stop: Callable[[], None] | None = None
        self.granted = asyncio.Event()
        self.granted_at = 0.0

    @property
    def age(self) -> float:
        return time.monotonic() - self.granted_at


class Shares:
    """A free place goes to the client with the fewest tasks running, and among equals they take turns."""

    def __init__(self, places: int) -> None:
        self.places = places  # It may change while tasks are running.
        self._running: list[Claim] = []
        self._waiting: dict[str, deque[Claim]] = {}  # By client, in the order of their turns.
        self._review: asyncio.TimerHandle | None = None

    @property
    def _max_places(self) -> int:
        return self.places + SPARE_PLACES

    @asynccontextmanager
    async def place(self, client: str, *, was_evicted: bool = False) -> AsyncIterator[Claim]:
        claim = Claim(client, was_evicted=was_evicted)
        queue = self._waiting.setdefault(client, deque())
        if was_evicted:
            queue.appendleft(claim)
        else:
            queue.append(claim)
        try:
            self._hand_out()
            await claim.granted.wait()
            yield claim
        finally:
            if claim.granted.is_set():
                self._running.remove(claim)
            else:
                queue.remove(claim)
                if not queue:
                    del self._waiting[client]
            self._hand_out()

    def _hand_out(self) -> None:
        if self._review:
            self._review.cancel()
        while self._waiting:
            running = Counter(claim.client for claim in self._running)
            firsts = (queue[0] for queue in self._waiting.values())
            claim = min(firsts, key=lambda claim: (running[claim.client], claim.was_evicted))
            has_nothing = not running[claim.client]
            if len(self._running) < self.places or (has_nothing and self._has_spare_place()):
                self._grant(claim)
                continue
            # If those who were evicted could evict in their turn, no long task would ever end.
            if has_nothing and not claim.was_evicted and len(self._running) >= self._max_places:
                self._evict_one(running)
            # What is possible changes as the running tasks grow older.
            self._review = asyncio.get_running_loop().call_later(_REVIEW_SECONDS, self._hand_out)
            return

    def _has_spare_place(self) -> bool:
        young = sum(1 for claim in self._running if claim.age < _SLOW_SECONDS)
        return len(self._running) < self._max_places and young < self.places

    def _grant(self, claim: Claim) -> None:
        queue = self._waiting.pop(claim.client)
        queue.popleft()
        if queue:
            self._waiting[claim.client] = queue  # At the back.
        self._running.append(claim)
        claim.granted_at = time.monotonic()
        claim.granted.set()

    def _evict_one(self, running: Counter[str]) -> None:
        """The client with the most places gives up the task that has least to lose. The oldest task always goes on."""
        if any(claim.is_evicted for claim in self._running):
            return  # Its place is about to be free.
        candidates = [claim for claim in self._running[1:] if claim.stop and claim.age >= _EVICTION_SECONDS]
        if not candidates:
            return
        victim = max(candidates, key=lambda claim: (running[claim.client], claim.granted_at))
        assert victim.stop
        victim.is_evicted = True
        victim.stop()
