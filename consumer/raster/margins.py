"""Where on a sheet a printer can print, and whether a page has ink anywhere else."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ippfax.consumer.events import CHANNELS, Event, Margins, PageStart, Rows
from ippfax.consumer.raster.planes import Rect

_MM_PER_INCH = 25.4
# JPEG leaves white paper a few levels short of white. Any darker sample is ink.
_PAPER_LEVELS = bytes(range(248, 256))


class Insets(NamedTuple):
    """Margins in the device's pixels."""

    top: int = 0
    right: int = 0
    bottom: int = 0
    left: int = 0

    def before_turn(self, degrees: int) -> "Insets":
        """Where these margins lie before the sheet is turned clockwise by a multiple of 90 degrees."""
        quarters = degrees // 90 % 4
        return Insets(*self[quarters:], *self[:quarters])

    def inside(self, width: int, height: int) -> Rect:
        return Rect(self.left, self.top, width - self.right, height - self.bottom)


def in_pixels(margins: Margins, dpi: int) -> Insets:
    """A pixel that is partly in a margin counts as in it."""
    sides = (margins.top, margins.right, margins.bottom, margins.left)
    # The rounding keeps a sixth of an inch from becoming a pixel more.
    return Insets(*(math.ceil(round(side * dpi / _MM_PER_INCH, 3)) for side in sides))


def limited(insets: Insets, width: int, height: int) -> Insets:
    """A page that keeps its own size can be as small as a stamp. Its margins then take half of it, and not all."""
    top, bottom = _at_most(insets.top, insets.bottom, height // 2)
    left, right = _at_most(insets.left, insets.right, width // 2)
    return Insets(top, right, bottom, left)


def _at_most(first: int, second: int, total: int) -> tuple[int, int]:
    if first + second <= total:
        return first, second
    return first * total // (first + second), second * total // (first + second)


def has_ink_in(insets: Insets, events: Iterable[Event]) -> bool:
    """Whether any of these sheets has ink in its margins. It takes no more events than it needs."""
    for event in events:
        if isinstance(event, PageStart):
            start = event
            printable = insets.inside(start.width, start.height)
        elif isinstance(event, Rows) and _has_ink_outside(printable, event, start):
            return True
    return False


def _has_ink_outside(printable: Rect, strip: Rows, start: PageStart) -> bool:
    stride = start.stride
    rows_above = min(max(printable.top - strip.y, 0), strip.count)
    first_below = min(max(printable.bottom - strip.y, 0), strip.count)
    outside = [strip.data[: rows_above * stride], strip.data[first_below * stride :]]
    if start.color == "mono":
        sides = "1" * printable.left + "0" * printable.width + "1" * (start.width - printable.right)
        mask = int(sides.ljust(8 * stride, "0"), 2).to_bytes(stride) * strip.count
        return any(map(any, outside)) or bool(int.from_bytes(strip.data) & int.from_bytes(mask))
    channels = CHANNELS[start.color]
    for row in range(0, len(strip.data), stride):
        outside.append(strip.data[row : row + printable.left * channels])
        outside.append(strip.data[row + printable.right * channels : row + stride])
    return bool(b"".join(outside).translate(None, delete=_PAPER_LEVELS))
