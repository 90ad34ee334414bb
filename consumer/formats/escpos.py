"""ESC/POS, which receipt printers take: raster bands, feeds for blank paper, and a cut after each page."""

import re
import struct
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats.base import Details, pages, strips

_INITIALIZE = b"\x1b@"
_MOTION_UNITS = b"\x1dP"  # Across and down, each as so many to the inch.
_RASTER = b"\x1dv0\x00"  # Then the bytes in a row, the rows, and the data.
_FEED = b"\x1bJ"  # Then the distance in motion units.
# It feeds the last row past the cutter first. A printer that has no cutter only feeds, to its tear bar.
_FEED_AND_CUT = b"\x1dVB\x00"
_MAX_PARAMETER = 255

# The smallest printers buffer 4 KiB. A band as high as a line of text is one that all of them print in one go.
_MAX_BAND_BYTES = 4000
_MAX_BAND_ROWS = 24
# A shorter gap stays in its band, since a motor that stops and starts between rows leaves streaks.
_MIN_FEED_ROWS = 8
# A printer obeys DLE DC4 wherever it comes, even in an image. These functions of it open the cash drawer, switch the
# printer off, sound its buzzer and drop its buffers. One more dot, between two black ones, makes the bytes harmless.
_REAL_TIME_COMMAND = re.compile(rb"\x10\x14(?=[\x01\x02\x03\x08])")
_HARMLESS = b"\x10\x1c"


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    for start, rows in pages(events):
        assert start.color == "mono", "the format's entry in FORMATS asks for that"
        # The default unit is a dot on some printers and half a dot on others.
        unit_rows = _rows_in_unit(start.dpi)
        yield _INITIALIZE + _MOTION_UNITS + bytes([start.dpi // unit_rows] * 2)
        yield from _page(start, rows, unit_rows)
        yield _FEED_AND_CUT


def _rows_in_unit(dpi: int) -> int:
    """The fewest rows that make a motion unit, of which an inch can have only 255."""
    return next(rows for rows in range(1, dpi + 1) if dpi % rows == 0 and dpi // rows <= _MAX_PARAMETER)


def _page(start: PageStart, rows: Iterator[Rows], unit_rows: int) -> Iterator[bytes]:
    stride = start.stride
    band_bytes = stride * min(max(_MAX_BAND_BYTES // stride, 1), _MAX_BAND_ROWS)
    blank = bytes(stride)
    waiting = bytearray()
    blank_rows = 0  # They come after those that are waiting.
    for row in strips(rows, stride):
        if row == blank:
            blank_rows += 1
            continue
        if blank_rows >= _MIN_FEED_ROWS:
            units, blank_rows = divmod(blank_rows, unit_rows)
            yield _bands(waiting, stride, band_bytes) + _feed(units)
            waiting.clear()
        waiting += blank * blank_rows + row
        blank_rows = 0
        if whole := len(waiting) // band_bytes * band_bytes:
            yield _bands(waiting[:whole], stride, band_bytes)
            del waiting[:whole]
    units, blank_rows = divmod(blank_rows, unit_rows)
    yield _bands(waiting + blank * blank_rows, stride, band_bytes) + _feed(units)


def _bands(data: bytearray, stride: int, band_bytes: int) -> bytes:
    commands = b""
    for at in range(0, len(data), band_bytes):
        band = _REAL_TIME_COMMAND.sub(_HARMLESS, data[at : at + band_bytes])
        commands += _RASTER + struct.pack("<HH", stride, len(band) // stride) + band
    return commands


def _feed(units: int) -> bytes:
    steps = (min(units - done, _MAX_PARAMETER) for done in range(0, units, _MAX_PARAMETER))
    return b"".join(_FEED + bytes([step]) for step in steps)
