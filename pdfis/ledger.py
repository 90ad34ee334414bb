"""The cache sum of section 5. The producer asks it, the consumer enforces it, the checker reports it."""

from ippfax.pdfis import limits


class Ledger:
    """Counts the bytes of the document so far that a consumer must still hold."""

    def __init__(self) -> None:
        self.peak = 0
        self.cached: dict[int, int] = {}
        self._held = 0
        self._page = 0  # Not cached, and goes with the page.
        self._band = 0  # Not cached, and goes with the band.
        self._exempt = 0  # The band's latest image, which a consumer decodes as it arrives.
        self._exempt_number: int | None = None
        self._in_page = False

    @property
    def used(self) -> int:
        return self._held - self._exempt

    def fits(self, size: int, *, image: bool = False) -> bool:
        """Whether one more object would keep the sum within the cache."""
        return (self._held if image else self.used + size) <= limits.CACHE_BYTES

    def add_filler(self, size: int) -> None:
        """Count bytes outside any object. The formula never takes them off again."""
        self._held += size

    def add(self, number: int, size: int, *, image: bool = False, cached: bool = False) -> None:
        self._held += size
        if cached:
            self.cached[number] = self.cached.get(number, 0) + size
        elif self._in_page and image:
            self._band += size
        elif self._in_page:
            self._page += size
        if image:
            self._exempt, self._exempt_number = size, number
        self.peak = max(self.peak, self.used)

    def release(self, number: int) -> None:
        self._held -= self.cached.pop(number, 0)
        if number == self._exempt_number:
            self._exempt = 0

    def begin_page(self) -> None:
        self._in_page = True

    def end_band(self) -> None:
        self._held -= self._band
        self._band = self._exempt = 0

    def end_page(self) -> None:
        self.end_band()
        self._held -= self._page
        self._page = 0
        self._in_page = False

    def release_all(self) -> None:
        """The catalog ends the life of every cached object (section 6)."""
        for number in list(self.cached):
            self.release(number)
