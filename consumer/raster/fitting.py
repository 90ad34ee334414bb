"""Which sheet a page goes on, and how. Section 7.2 allows no scaling below 90%, and nothing is cropped."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ippfax.consumer.events import Device, Event, PageEnd, PageStart, Rows, white
from ippfax.pdfis import media

SMALLEST_SCALE = 0.9


class Fit(NamedTuple):
    """`width` and `height` are the sheet's as the page sees it, which is sideways if `turned`."""

    name: str | None
    width: float
    height: float
    scale: float = 1
    turned: bool = False
    sheets: int = 1


def fit(width: float, height: float, device: Device) -> Fit:
    sheets = device.sheets()
    ways = [
        Fit(sheet.name, *((sheet.height, sheet.width) if turned else (sheet.width, sheet.height)), turned=turned)
        for sheet in sheets
        for turned in sorted((False, True), key=lambda turned: turned != ((width > height) != (sheet[1] > sheet[2])))
    ]

    def scale(room: float, size: float) -> float:
        return 1 if size <= room + 1 else room / size  # Within a point is the same size (section 2.2).

    whole = [way._replace(scale=min(scale(way.width, width), scale(way.height, height))) for way in ways]
    for way in whole:
        if abs(way.width - width) <= 2 and abs(way.height - height) <= 2:
            return way
    for way in whole:
        if way.scale >= SMALLEST_SCALE:
            return way
    split = [way._replace(scale=scale(way.width, width)) for way in ways]
    split = [
        way._replace(sheets=math.ceil((height * way.scale - 1) / way.height))
        for way in split
        if way.scale >= SMALLEST_SCALE
    ]
    if split:
        return min(split, key=lambda way: way.sheets)
    if whole and device.shrink:
        return max(whole, key=lambda way: way.scale)
    return Fit(next((sheet.name for sheet in media.STANDARD if sheet.matches(width, height)), None), width, height)


class Splitter:
    """Cuts a long page into sheets of `height` rows, and pads the last with white."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._y = 0

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, PageStart):
                self._start = replace(event, height=self._height)
                yield self._start
            elif isinstance(event, Rows):
                yield from self._cut(event.data)
            else:
                while self._y < self._height:
                    yield from self._cut(white(self._start, min(self._height - self._y, 32)))
                yield event

    def _cut(self, data: bytes) -> Iterator[Event]:
        stride = self._start.stride
        while data:
            if self._y == self._height:
                yield PageEnd(self._start.number)
                self._start, self._y = replace(self._start, sheet=self._start.sheet + 1), 0
                yield self._start
            count = min(len(data) // stride, self._height - self._y)
            yield Rows(self._y, count, data[: count * stride])
            self._y += count
            data = data[count * stride :]
