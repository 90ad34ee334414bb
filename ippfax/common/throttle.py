"""Token buckets, one for each key. The time is an argument."""

_MAX_KEYS = 50_000  # Strangers choose the keys, so the table needs a bound.


class Throttle:
    """Allows `burst` events at once, and as many again in each `seconds`."""

    def __init__(self, burst: int, seconds: float) -> None:
        self._burst = burst
        self._rate = burst / seconds
        # Each key's tokens, and when they were counted. The key that was used longest ago is first.
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, key: str, now: float, count: int = 1) -> bool:
        """Whether the key had `count` tokens, which are then spent. A negative count gives tokens back."""
        tokens, counted_at = self._buckets.pop(key, (self._burst, now))
        tokens = min(tokens + (now - counted_at) * self._rate, self._burst)
        allowed = tokens >= count
        if allowed:
            tokens = min(tokens - count, self._burst)
        self._buckets[key] = (tokens, now)
        if len(self._buckets) > _MAX_KEYS:
            oldest = next(iter(self._buckets))
            del self._buckets[oldest]
        return allowed
