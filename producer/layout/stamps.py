"""The lines at the head of a fax: the sender and the page number on each page, the originator on the first."""

import datetime
from collections.abc import Iterable, Iterator

from ippfax.producer.imaging.banding import code_bits
from ippfax.producer.model import POINTS_PER_INCH, Area, Band, Layer, Sheet
from ippfax.producer.text.fonts import BOLD, SANS, Face, plain
from ippfax.producer.text.typeset import Typeset

_DPI = 300
_LINE_ROWS = 40
# In points, each a whole number of pixels. The first line clears what printers cannot reach.
_TOP = 12
_LINE_HEIGHT = 9.6
_BASELINE = 7.2
_SIDE_MARGIN = 17.28
HEAD_HEIGHT = _TOP + 2 * _LINE_HEIGHT

# A page that is no wider has no room for side margins.
_NARROW_PAGE = 200
# Text that is too long is first set smaller, and then cut short.
_FONT_SIZE = 7
_MIN_FONT_SIZE = 4
_FONT_SIZE_STEP = 0.5
_MAX_CHARACTERS = 400
# Hinted glyphs can be a little wider than they were measured.
_HINTING_ALLOWANCE = 1.04
# An allowance for floating-point error, in points.
_EPSILON = 0.001


class HeadLines:
    """The head lines of one document."""

    height = HEAD_HEIGHT

    def __init__(self, sender: str | None, uri: str, when: datetime.datetime) -> None:
        self._sender = sender or uri
        self._uri = uri
        self._when = when

    def stamp(self, sheet: Sheet, number: int) -> None:
        """Add them to the sheet that has this number in reading order."""
        lines = [_line(sheet.width, row=0, left=self._sender, right=f"Page {number}", font=BOLD)]
        if number == 1:
            originator = _line(
                sheet.width, row=1, left=self._uri, right=f"{self._when:%Y-%m-%d %H:%M:%S %z}", font=SANS
            )
            lines.append(originator)
            sheet.originator = originator.image
        sheet.bands = _with_head(lines, sheet.bands)


def _with_head(lines: list[Layer], bands: Iterable[Band]) -> Iterator[Band]:
    """The bands, with the head lines joined to the first, together with any other that begins beside them."""
    remaining = iter(bands)
    first = lines + next(remaining, [])
    for band in remaining:
        if first and min(layer.area.top for layer in band) < HEAD_HEIGHT - _EPSILON:
            first += band
            continue
        if first:
            yield first
            first = []
        yield band
    if first:
        yield first


def _line(page_width: float, *, row: int, left: str, right: str, font: str) -> Layer:
    """A line with one text at each end."""
    margin = _SIDE_MARGIN if page_width > _NARROW_PAGE else 0
    columns = max(int((page_width - 2 * margin) * _DPI / POINTS_PER_INCH), 1)
    line = Typeset(columns * POINTS_PER_INCH / _DPI, _LINE_HEIGHT)
    face = Face(font, _FONT_SIZE)
    left = plain(left)[:_MAX_CHARACTERS]

    def too_long() -> bool:
        return face.width(f"{left}    {right}") > line.width

    while face.size > _MIN_FONT_SIZE and too_long():
        face.size -= _FONT_SIZE_STEP
    while len(left) > 1 and too_long():
        left = left[:-2] + "…"
    line.write(face, 0, _BASELINE, left)
    line.write(face, max(line.width - _HINTING_ALLOWANCE * face.width(right), 0), _BASELINE, right)
    bits = line.draw(columns, _LINE_ROWS).tobytes("raw", "1;I")
    return Layer(code_bits(bits, columns, "g4"), Area(margin, _TOP + row * _LINE_HEIGHT, line.width, _LINE_HEIGHT))
