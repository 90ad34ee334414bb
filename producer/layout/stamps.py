"""The lines at the head of a fax: the sender, the time and the page number on each page, and a URI on the first."""

import datetime
from collections.abc import Iterable, Iterator

from ippfax.producer.imaging.banding import code_bits
from ippfax.producer.model import POINTS_PER_INCH, Area, Band, Layer, Sheet, Warn
from ippfax.producer.options import Options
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
_MIN_FONT_SIZE = 5
_FONT_SIZE_STEP = 0.5
_MAX_CHARACTERS = 400
_SHORTENING_STEP = 0.95
_GAP = "      "
_BETWEEN_NAMES = " · "
# Hinted glyphs can be a little wider than they were measured.
_HINTING_ALLOWANCE = 1.04
# An allowance for floating-point error, in points.
_EPSILON = 0.001


class HeadLines:
    """The head lines of one document."""

    height = HEAD_HEIGHT

    def __init__(self, options: Options, when: datetime.datetime, total: int | None, warn: Warn) -> None:
        """`total` is the count of all the sheets, if that is certain."""
        uri = _cut(options.sender_uri or "")
        names = [_cut(name or "") for name in (options.sender, options.organisation, options.telephone)]
        self._sender = list(dict.fromkeys(filter(None, names))) or [uri]
        # The domain .invalid names no host (RFC 2606), so such a URI would tell the reader nothing.
        self._uri = "" if uri.endswith(".invalid") or self._sender == [uri] else uri
        self._time = f"{when:%Y-%m-%d %H:%M %z}"
        self._total = total
        self._warn = warn

    def stamp(self, sheet: Sheet, number: int) -> None:
        """Add them to the sheet that has this number in reading order."""
        page = f"Page  {number}"  # In type so small, single spaces let "1 of 1" run together.
        if self._total:
            page += f"  of  {self._total}"
        uri = self._uri if number == 1 else ""
        first_right, second_right = f"{self._time}{_GAP}{page}", ""
        if not _fits(Face(BOLD, _FONT_SIZE), self._sender, first_right, _line_width(sheet.width)):
            first_right, second_right = page, self._time
        lines = [self._line(sheet.width, row=0, left=self._sender, right=first_right, font=BOLD)]
        if uri or second_right:
            lines.append(self._line(sheet.width, row=1, left=[uri], right=second_right, font=SANS))
        if number == 1:
            # Section 7.1 item 12 wants an image on the first page that says who sent the fax: by a URI, or by name.
            sheet.originator = lines[1].image if uri else lines[0].image
        sheet.bands = _with_head(lines, sheet.bands)

    def _line(self, page_width: float, *, row: int, left: list[str], right: str, font: str) -> Layer:
        """A line with some names at its left end, and a text at its right."""
        line = Typeset(_line_width(page_width), _LINE_HEIGHT)
        face = Face(font, _FONT_SIZE)
        whole = left
        while face.size > _MIN_FONT_SIZE and not _fits(face, left, right, line.width):
            face = Face(font, face.size - _FONT_SIZE_STEP)
        while max(map(len, left)) > 1 and not _fits(face, left, right, line.width):
            left = _shortened(left)
        if left != whole:
            self._warn("the sender is too long for the head line of a page, and is cut short there")
        _write_names(line, face, left)
        line.write(face, max(line.width - _HINTING_ALLOWANCE * face.width(right), 0), _BASELINE, right)
        columns = round(line.width * _DPI / POINTS_PER_INCH)
        bits = line.draw(columns, _LINE_ROWS).tobytes("raw", "1;I")
        area = Area(_margin(page_width), _TOP + row * _LINE_HEIGHT, line.width, _LINE_HEIGHT)
        return Layer(code_bits(bits, columns, "g4"), area)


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


def _cut(name: str) -> str:
    """A name as one line, and no longer than is worth measuring."""
    name = plain(name).strip()
    if len(name) > _MAX_CHARACTERS:
        return name[:_MAX_CHARACTERS] + "…"
    return name


def _shortened(names: list[str]) -> list[str]:
    """The names with the longest a little shorter, so that a long one does not push the telephone number out."""
    longest = max(names, key=len)
    kept = min(int(len(longest) * _SHORTENING_STEP), len(longest) - 2)
    return [name[:kept] + "…" if name is longest else name for name in names]


def _write_names(line: Typeset, face: Face, names: list[str]) -> None:
    """Each is set alone, or a right-to-left name would reorder the groups of a telephone number."""
    drawn = Face(face.path, face.size * _DPI / POINTS_PER_INCH)  # Its widths are the hinted ones.
    x = 0.0
    for index, name in enumerate(names):
        if index:
            line.write(face, x, _BASELINE, _BETWEEN_NAMES)
            x += face.width(_BETWEEN_NAMES)
        line.write(face, x, _BASELINE, name)
        x += drawn.width(name) * POINTS_PER_INCH / _DPI


def _margin(page_width: float) -> float:
    return _SIDE_MARGIN if page_width > _NARROW_PAGE else 0


def _line_width(page_width: float) -> float:
    """The room between the margins, which is a whole number of pixels."""
    columns = max(int((page_width - 2 * _margin(page_width)) * _DPI / POINTS_PER_INCH), 1)
    return columns * POINTS_PER_INCH / _DPI


def _fits(face: Face, left: list[str], right: str, width: float) -> bool:
    return _HINTING_ALLOWANCE * face.width(f"{_BETWEEN_NAMES.join(left)}{_GAP}{right}") <= width
