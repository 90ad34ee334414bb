"""Turns pages. That cannot stream, so a page waits as compressed tiles, which spill if they must."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from PIL import Image

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.parse.cache import Budget, Stream

_MODES = {"mono": "1", "gray": "L", "rgb": "RGB"}
_CLOCKWISE = {90: Image.Transpose.ROTATE_270, 180: Image.Transpose.ROTATE_180, 270: Image.Transpose.ROTATE_90}
_STRIP_PIXELS = 262_144


class Rotator:
    def __init__(self, degrees: int, budget: Budget) -> None:
        self._degrees = degrees
        self._budget = budget

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, PageStart):
                self._begin(event)
            elif isinstance(event, Rows):
                self._waiting += event.data
                while len(self._waiting) >= self._block * self._before.stride:
                    self._store(self._block)
            else:
                if self._waiting:
                    self._store(len(self._waiting) // self._before.stride)
                yield self._after
                yield from self._upside_down() if self._degrees == 180 else self._sideways()
                self._tiles = Stream(self._budget)
                yield event

    def _begin(self, start: PageStart) -> None:
        self._before = start
        self._after = start if self._degrees == 180 else replace(start, width=start.height, height=start.width)
        self._mode = _MODES[start.color]
        pixels = _STRIP_PIXELS * (4 if start.color == "mono" else 1)
        self._block = max(pixels // start.width, 8)
        self._strip = max(pixels // self._after.width, 8)
        self._waiting = bytearray()
        self._tiles = Stream(self._budget)
        self._blocks: list[int] = []

    def _store(self, rows: int) -> None:
        size = rows * self._before.stride
        block = Image.frombytes(self._mode, (self._before.width, rows), bytes(self._waiting[:size]))
        del self._waiting[:size]
        block = block.transpose(_CLOCKWISE[self._degrees])
        self._blocks.append(rows)
        step = block.height if self._degrees == 180 else self._strip
        for top in range(0, block.height, step):
            tile = block.crop((0, top, block.width, min(top + step, block.height)))
            self._tiles.append(zlib.compress(tile.tobytes(), 1))

    def _upside_down(self) -> Iterator[Rows]:
        y = 0
        for index, rows in reversed(list(enumerate(self._blocks))):
            yield Rows(y, rows, zlib.decompress(self._tiles.block(index)))
            y += rows

    def _sideways(self) -> Iterator[Rows]:
        width, height = self._after.width, self._after.height
        tops = range(0, height, self._strip)
        for place, top in enumerate(tops):
            strip = Image.new(self._mode, (width, min(self._strip, height - top)))
            x = 0
            for index, columns in enumerate(self._blocks):
                data = zlib.decompress(self._tiles.block(index * len(tops) + place))
                tile = Image.frombytes(self._mode, (columns, strip.height), data)
                strip.paste(tile, (width - x - columns if self._degrees == 90 else x, 0))
                x += columns
            yield Rows(top, strip.height, strip.tobytes())
