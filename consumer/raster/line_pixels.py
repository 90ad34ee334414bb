"""Gives a page that came from a fax line its own pixels back.

PDF/is has nothing below 300 dpi, so such a page was enlarged by repeating some rows and columns. Shrinking would
dither its halftones anew. So wherever leaving out the repeats loses nothing, that is done instead.
"""

from typing import NamedTuple

from PIL import Image

from ippfax.pdfis.kernels import Buffer, Bytes, shrink

_NEAREST = Image.Resampling.NEAREST
_CHECKED_ROWS = 32


class _Row(NamedTuple):
    """A row of the source, with only the columns that are not repeats."""

    sampled: bytes
    is_exact: bool  # Enlarging it gives the row again.


class Restorer:
    """Runs a `Shrinker` over a whole image of `size`, and replaces those of its rows that can be had exactly."""

    def __init__(self, size: tuple[int, int], target: tuple[int, int]) -> None:
        self._shrinker = shrink.Shrinker(size, target, 0, target[0], 0, 0)
        self.source_stride = self._shrinker.source_stride
        self.used = 0
        self._width, self._height = size
        self._columns, self._rows = target
        self._stride = (self._columns + 7) // 8
        self._y = 0
        self._loaded = 0
        self._recent: dict[int, _Row] = {}

    def run(self, source: Bytes, out: Buffer) -> int:
        done = self._shrinker.run(source, out)
        self.used = self._shrinker.used
        for first in range(0, self.used, _CHECKED_ROWS):
            last = min(first + _CHECKED_ROWS, self.used)
            self._load(bytes(source[first * self.source_stride : last * self.source_stride]))
        for index in range(done):
            if exact := self._exact_row(self._y):
                out[index * self._stride : (index + 1) * self._stride] = exact
            self._y += 1
        needed = self._centre(self._y - 1)
        self._recent = {y: row for y, row in self._recent.items() if y >= needed}
        return done

    def _load(self, data: bytes) -> None:
        count = len(data) // self.source_stride
        strip = Image.frombytes("1", (self._width, count), data)
        narrow = strip.resize((self._columns, count), _NEAREST)
        sampled = narrow.tobytes()
        original = strip.tobytes()  # Unlike `data`, it has nothing in the bits that pad a row.
        enlarged = narrow.resize(strip.size, _NEAREST).tobytes()
        for index in range(count):
            wide = slice(index * self.source_stride, (index + 1) * self.source_stride)
            row = sampled[index * self._stride : (index + 1) * self._stride]
            self._recent[self._loaded] = _Row(row, is_exact=original[wide] == enlarged[wide])
            self._loaded += 1

    def _centre(self, y: int) -> int:
        """The source row in the middle of a row of the line."""
        return min(max((2 * y + 1) * self._height // (2 * self._rows), 0), self._height - 1)

    def _exact_row(self, y: int) -> bytes | None:
        """Row `y`, if each source row between its neighbours is a repeat of it or of the neighbour on that side."""
        above, middle, below = self._centre(y - 1), self._centre(y), self._centre(y + 1)
        rows = self._recent
        if below not in rows:
            return None
        for index in range(above, below + 1):
            neighbour = above if index < middle else below
            if not rows[index].is_exact or rows[index] not in (rows[middle], rows[neighbour]):
                return None
        return rows[middle].sampled
