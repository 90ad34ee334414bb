"""Turns pages. That cannot stream, so a page waits as compressed tiles, which spill if they must."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from PIL import Image

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.parse.streams import Budget, Stream

_MODES = {"mono": "1", "gray": "L", "rgb": "RGB"}
_CLOCKWISE = {90: Image.Transpose.ROTATE_270, 180: Image.Transpose.ROTATE_180, 270: Image.Transpose.ROTATE_90}
_STRIP_PIXELS = 262_144
_MONO_STRIP_PIXELS = 4 * _STRIP_PIXELS
_MIN_STRIP_ROWS = 8
# The tiles grow with the square of the strips, so a very large page gets larger strips instead of more.
_MAX_STRIPS = 512


class Rotator:
    """Turns each page clockwise by 90, 180 or 270 degrees.

    Rows come in as blocks. After a quarter turn a block is a column of the new page, so it is cut into a tile
    for each strip that will go out. After a half turn a block is a strip already.
    """

    def __init__(self, degrees: int, budget: Budget) -> None:
        self._degrees = degrees
        self._budget = budget

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, PageStart):
                self._begin(event)
            elif isinstance(event, Rows):
                self._waiting += event.data
                while len(self._waiting) >= self._block_rows * self._before.stride:
                    self._store(self._block_rows)
            else:
                yield from self._finish()
                yield event

    def _begin(self, start: PageStart) -> None:
        self._before = start
        self._after = start
        if self._degrees != 180:
            self._after = replace(start, width=start.height, height=start.width)
        self._mode = _MODES[start.color]
        pixels = _MONO_STRIP_PIXELS if start.color == "mono" else _STRIP_PIXELS
        pixels = max(pixels, start.width * start.height // _MAX_STRIPS)
        self._block_rows = max(pixels // start.width, _MIN_STRIP_ROWS)
        self._strip_rows = max(pixels // self._after.width, _MIN_STRIP_ROWS)
        self._waiting = bytearray()
        self._tiles = Stream(self._budget)
        self._block_heights: list[int] = []

    def _store(self, rows: int) -> None:
        size = rows * self._before.stride
        block = Image.frombytes(self._mode, (self._before.width, rows), bytes(self._waiting[:size]))
        del self._waiting[:size]
        block = block.transpose(_CLOCKWISE[self._degrees])
        self._block_heights.append(rows)
        tile_rows = block.height if self._degrees == 180 else self._strip_rows
        for top in range(0, block.height, tile_rows):
            tile = block.crop((0, top, block.width, min(top + tile_rows, block.height)))
            self._tiles.append(zlib.compress(tile.tobytes(), level=1))

    def _finish(self) -> Iterator[Event]:
        if self._waiting:
            self._store(len(self._waiting) // self._before.stride)
        yield self._after
        if self._degrees == 180:
            yield from self._upside_down()
        else:
            yield from self._sideways()
        self._tiles = Stream(self._budget)  # Frees the page's tiles, and their file.

    def _upside_down(self) -> Iterator[Rows]:
        y = 0
        for index in reversed(range(len(self._block_heights))):
            rows = self._block_heights[index]
            yield Rows(y, rows, zlib.decompress(self._tiles.block(index)))
            y += rows

    def _sideways(self) -> Iterator[Rows]:
        width, height = self._after.width, self._after.height
        tops = range(0, height, self._strip_rows)
        for strip_index, top in enumerate(tops):
            strip = Image.new(self._mode, (width, min(self._strip_rows, height - top)))
            filled = 0
            for block_index, columns in enumerate(self._block_heights):
                data = zlib.decompress(self._tiles.block(block_index * len(tops) + strip_index))
                tile = Image.frombytes(self._mode, (columns, strip.height), data)
                if self._degrees == 90:  # The top of the page goes to the right.
                    strip.paste(tile, (width - filled - columns, 0))
                else:
                    strip.paste(tile, (filled, 0))
                filled += columns
            yield Rows(top, strip.height, strip.tobytes())
