"""The cache sum of section 5. The producer asks it, the consumer enforces it, the checker reports it."""

from ippfax.pdfis import limits


class Ledger:
    """Counts the bytes of the document so far that a consumer must still hold."""

    def __init__(self) -> None:
        self.peak = 0
        self.cached: dict[int, int] = {}  # The size of each cached object, by its number.
        self._held_bytes = 0
        self._page_bytes = 0  # The part that is freed when the page ends.
        self._band_bytes = 0  # The part that is freed when the band ends.
        # The band's latest image is exempt from the sum, since a consumer decodes it as it arrives.
        self._exempt_bytes = 0
        self._exempt_number: int | None = None
        self._in_page = False

    @property
    def used(self) -> int:
        return self._held_bytes - self._exempt_bytes

    def fits(self, size: int, *, image: bool = False) -> bool:
        """Whether one more object would keep the sum within the cache."""
        if image:
            # The new image would be exempt itself, and the one before it would begin to count.
            return self._held_bytes <= limits.CACHE_BYTES
        return self.used + size <= limits.CACHE_BYTES

    def add_filler(self, size: int) -> None:
        """Count bytes outside any object. The formula never takes them off again."""
        self._held_bytes += size

    def add(self, number: int, size: int, *, image: bool = False, cached: bool = False) -> None:
        """Count an object. One that is neither cached nor in a page is never taken off again."""
        self._held_bytes += size
        if cached:
            self.cached[number] = self.cached.get(number, 0) + size
        elif self._in_page and image:
            self._band_bytes += size
        elif self._in_page:
            self._page_bytes += size
        if image:
            self._exempt_bytes = size
            self._exempt_number = number
        self.peak = max(self.peak, self.used)

    def release(self, number: int) -> None:
        self._held_bytes -= self.cached.pop(number, 0)
        if number == self._exempt_number:
            self._exempt_bytes = 0

    def begin_page(self) -> None:
        self._in_page = True

    def end_band(self) -> None:
        self._held_bytes -= self._band_bytes
        self._band_bytes = 0
        self._exempt_bytes = 0

    def end_page(self) -> None:
        self.end_band()
        self._held_bytes -= self._page_bytes
        self._page_bytes = 0
        self._in_page = False

    def release_all(self) -> None:
        """The catalog ends the life of every cached object (section 6)."""
        for number in list(self.cached):
            self.release(number)
