"""Cuts a long page into sheets for a fax line, between its lines of text where it can."""

from collections.abc import Iterable, Iterator

from ippfax.consumer.events import LINE_PIXELS, Event, PageEnd, PageStart, Rows
from ippfax.consumer.raster.fitting import Splitter

_STRIDE = LINE_PIXELS // 8
_SEARCHED_ROWS = 116  # 15 mm, which is more than a line of a headline.


class LineSplitter:
    """The last rows of each sheet wait. What lies below the best cut goes to the next, and white takes its place."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._searched = min(_SEARCHED_ROWS, height // 4)
        self._splitter = Splitter(height)
        self._y = 0  # On the sheet, of the first row that waits.
        self._waiting = b""

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        return self._splitter(self._spaced(events))

    def _spaced(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, PageStart):
                yield event
            elif isinstance(event, PageEnd):
                yield from self._release(len(self._waiting) // _STRIDE)
                yield event
            else:
                self._waiting += event.data
                yield from self._ready()

    def _ready(self) -> Iterator[Rows]:
        while len(self._waiting) // _STRIDE > self._height - self._y:  # The page goes on beyond this sheet.
            yield from self._release(self._height - self._searched - self._y)
            yield from self._release(self._best_cut())
            if blank := self._height - self._y:
                yield Rows(self._y, blank, bytes(blank * _STRIDE))
            self._y = 0
        yield from self._release(min(len(self._waiting) // _STRIDE, self._height - self._searched - self._y))

    def _best_cut(self) -> int:
        """How many of the waiting rows stay on this sheet. The emptiest row may still have a table's rules in it."""
        rows = (self._waiting[y * _STRIDE : (y + 1) * _STRIDE] for y in range(self._searched + 1))
        ink = [int.from_bytes(row).bit_count() for row in rows]
        emptiest = min(reversed(range(len(ink))), key=ink.__getitem__)
        if 2 * ink[emptiest] > max(ink):
            return self._searched  # It is a picture, and one place is as good as another.
        return emptiest

    def _release(self, count: int) -> Iterator[Rows]:
        if count:
            data, self._waiting = self._waiting[: count * _STRIDE], self._waiting[count * _STRIDE :]
            self._y += count
            yield Rows(self._y - count, count, data)
