"""Which sheet a page goes on, and how. Section 7.2 allows no scaling below 90%, and nothing is cropped."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ippfax.consumer.events import Device, Event, PageEnd, PageStart, Rows, white
from ippfax.pdfis import media

MIN_SCALE = 0.9
# In points. A page that overhangs by no more than this needs no scaling (section 2.2).
_MAX_OVERHANG = 1
# In points. A sheet this close to the page's size is the page's size, but for the rounding that files have.
_MAX_SIZE_DIFFERENCE = 2
_PADDING_ROWS = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A way to print a page. `width` and `height` are the sheet's as the page sees it: sideways if `turned`."""

    name: str | None
    width: float
    height: float
    scale: float = 1
    turned: bool = False
    sheets: int = 1


def fit(width: float, height: float, device: Device) -> Fit:
    """The best way to print a page of this size in points. Among equals, the device's order of sheets decides."""
    if device.roll:
        return _on_roll(width, height, device.roll * 72 / device.dpi)
    blanks = [blank for sheet in device.sheets() for blank in _orientations(sheet, landscape=width > height)]

    whole = [replace(blank, scale=min(_scale(width, blank.width), _scale(height, blank.height))) for blank in blanks]
    for way in whole:
        if abs(way.width - width) <= _MAX_SIZE_DIFFERENCE and abs(way.height - height) <= _MAX_SIZE_DIFFERENCE:
            return way
    for way in whole:
        if way.scale >= MIN_SCALE:
            return way

    split = []
    for blank in blanks:
        scale = _scale(width, blank.width)
        if scale >= MIN_SCALE:
            sheets = math.ceil((height * scale - _MAX_OVERHANG) / blank.height)
            split.append(replace(blank, scale=scale, sheets=sheets))
    if split:
        return min(split, key=lambda way: way.sheets)

    if whole and device.shrink:
        return max(whole, key=lambda way: way.scale)
    return Fit(name=_standard_name(width, height), width=width, height=height)


def _on_roll(width: float, height: float, room: float) -> Fit:
    """A landscape page that is too wide runs along the roll, where it need not shrink as much."""
    if width > max(height, room):
        scale = min(room / height, 1)
        return Fit(name=None, width=width * scale, height=room, scale=scale, turned=True)
    scale = min(room / width, 1)
    return Fit(name=None, width=room, height=height * scale, scale=scale)


def _orientations(sheet: media.Media, *, landscape: bool) -> tuple[Fit, Fit]:
    """The sheet upright and turned. First comes the one that lies as the page does."""
    upright = Fit(name=sheet.name, width=sheet.width, height=sheet.height)
    turned = Fit(name=sheet.name, width=sheet.height, height=sheet.width, turned=True)
    sheet_is_landscape = sheet.width > sheet.height
    if sheet_is_landscape == landscape:
        return upright, turned
    return turned, upright


def _scale(size: float, room: float) -> float:
    if size <= room + _MAX_OVERHANG:
        return 1
    return room / size


def _standard_name(width: float, height: float) -> str | None:
    for sheet in media.STANDARD:
        if sheet.matches(width, height):
            return sheet.name
    return None


class Splitter:
    """Cuts a long page into sheets of `height` rows, and pads the last with white.

    The `top` and `bottom` rows of each sheet stay blank.
    """

    def __init__(self, height: int, *, top: int = 0, bottom: int = 0) -> None:
        self._height = height
        self._top = top
        self._end = height - bottom
        self._y = 0

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, PageStart):
                self._start = replace(event, height=self._height)
                yield self._start
                yield from self._pad(self._top)
            elif isinstance(event, Rows):
                yield from self._cut(event.data)
            else:
                yield from self._pad(self._height)
                yield event

    def _pad(self, until: int) -> Iterator[Rows]:
        while self._y < until:
            count = min(until - self._y, _PADDING_ROWS)
            yield Rows(self._y, count, white(self._start, count))
            self._y += count

    def _cut(self, data: bytes) -> Iterator[Event]:
        stride = self._start.stride
        while data:
            if self._y == self._end:
                yield from self._pad(self._height)
                yield PageEnd(self._start.number)
                self._start = replace(self._start, sheet=self._start.sheet + 1)
                self._y = 0
                yield self._start
                yield from self._pad(self._top)
            count = min(len(data) // stride, self._end - self._y)
            yield Rows(self._y, count, data[: count * stride])
            self._y += count
            data = data[count * stride :]
