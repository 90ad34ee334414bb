"""Token buckets, one for each key. The time is an argument."""

_MOST_KEYS = 50_000


class Throttle:
    """Allows `burst` events at once, and as many again in each `seconds`."""

    def __init__(self, burst: int, seconds: float) -> None:
        self._burst = burst
        self._rate = burst / seconds
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, key: str, now: float, count: int = 1) -> bool:
        """A negative count gives tokens back."""
        tokens, then = self._buckets.pop(key, (self._burst, now))
        tokens = min(tokens + (now - then) * self._rate, self._burst)
        allowed = tokens >= count
        self._buckets[key] = min(tokens - count * allowed, self._burst), now
        if len(self._buckets) > _MOST_KEYS:
            del self._buckets[next(iter(self._buckets))]
        return allowed
