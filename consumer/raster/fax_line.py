"""How a page goes on a telephone fax's line, which has one width, any length, and pixels that are not square."""

from typing import NamedTuple

from ippfax.consumer.events import LINE_DPI_ACROSS, LINE_DPI_DOWN, LINE_PIXELS
from ippfax.consumer.raster.fitting import MIN_SCALE
from ippfax.pdfis import media

_LINE_POINTS = LINE_PIXELS * 72 / LINE_DPI_ACROSS
# A page that is this near the line's width is given that width, and keeps its length. Letter paper is 0.35% wider.
_MAX_STRETCH = 0.005
# T.30 knows three lengths of paper: A4, B4 and unlimited. Legal paper is within B4.
_LONGEST_SHEET = media.named("b4")


class LineFit(NamedTuple):
    """A page's size in pixels as it is sent, which is after any turn. One of more than `sheet_rows` continues."""

    columns: int
    rows: int
    sheet_rows: int
    turned: bool


def fit(width: float, height: float, sheets: list[media.Media]) -> LineFit:
    """The way to send a page of this size in points. No sheet will be longer than the longest of `sheets`."""
    # A short page of the line's own width, as fax machines send, is not a landscape page.
    turned = width > height and width * MIN_SCALE > _LINE_POINTS
    if turned:
        width, height = height, width

    if abs(width / _LINE_POINTS - 1) <= _MAX_STRETCH:
        columns = float(LINE_PIXELS)
        rows = height * LINE_DPI_DOWN / 72
    else:
        scale = min(_LINE_POINTS / width, 1)
        columns = width * scale * LINE_DPI_ACROSS / 72
        rows = height * scale * LINE_DPI_DOWN / 72
    if media.A4.matches(width, height):
        rows = min(rows, _rows_on(media.A4))

    max_rows = max(map(_rows_on, sheets or [_LONGEST_SHEET]))
    if round(rows) <= max_rows:
        return LineFit(_whole(columns), _whole(rows), _whole(rows), turned)
    if rows * MIN_SCALE <= max_rows:
        return LineFit(_whole(columns * max_rows / rows), max_rows, max_rows, turned)
    sheet_rows = max_rows if sheets else _rows_on(media.A4)
    whole_sheets, rest = divmod(_whole(rows), sheet_rows)
    if rest <= 2 * whole_sheets:  # It is so many sheets long but for rounding, which must not cost another.
        rows -= rest
    return LineFit(_whole(columns), _whole(rows), sheet_rows, turned)


def _rows_on(sheet: media.Media) -> int:
    """It is rounded down, because a page that is a hair longer than A4 is announced as B4."""
    return int(round(max(sheet.width, sheet.height) * LINE_DPI_DOWN / 72, 3))


def _whole(pixels: float) -> int:
    return max(round(pixels), 1)
