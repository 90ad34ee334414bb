"""Where a page goes on its sheet, and at what resolution. Nothing is ever cropped."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import OverLimit
from ippfax.producer.layout.oversize import is_oversize
from ippfax.producer.model import POINTS_PER_INCH, Area, Page
from ippfax.producer.options import Options

# A sheet that holds a page at this scale is taken before a larger one that is further down the list.
_GOOD_SCALE = 0.9
# A long page that would shrink below this to fit its length continues on further sheets instead.
_MIN_SCALE = 0.7
# A photo that fills this much of its place at the lowest resolution keeps its own pixels, and is not enlarged.
_MIN_PHOTO_FILL = 0.95
# A page that is too large for any receiver keeps up to the detail of A0 at 300 dpi, which is A4 at 1200.
_MAX_OVERSIZE_PIXELS = 140_000_000
# In points. A sheet this close to a page's size is the one for it, and closer still it takes the page's size.
_MATCH_TOLERANCE = 2
_SAME_SIZE_TOLERANCE = 0.5
# A page grows for the head lines, and does not shrink, unless it is this many times their height.
_MIN_HEADS_PER_PAGE = 10
# How far rounding to whole pixels can take a page over the edge of its sheet.
_MAX_OVERHANG_PIXELS = 2
# libjpeg's limit. Bands can bring the rows within it, but not the columns.
_MAX_JPEG_COLUMNS = 65_500
# Allowances for floating-point error.
_DPI_EPSILON = 0.001
_ASPECT_EPSILON = 0.001
_POINT_EPSILON = 0.01
PIXEL_EPSILON = 1e-6


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A sheet's size in points, and the area on it that the page fills with `pixels`."""

    width: float
    height: float
    area: Area
    pixels: tuple[int, int]
    rows: int  # How many fit on one sheet. If the page has more, it needs several.

    @property
    def dpi(self) -> float:
        return self.pixels[0] * POINTS_PER_INCH / self.area.width


class _Axis(NamedTuple):
    """A placement in one direction, in points: the sheet's length, and the page's start and length on it."""

    sheet: float
    start: float
    length: float


def place(page: Page, options: Options, head: float = 0) -> Placement:
    """Put a page on the sheet that suits it. `head` is the height to keep free at the top of the sheet."""
    width, height, scale = _sheet_and_scale(page, options, head)
    if max(width, height) > limits.MAX_PAGE_POINTS:
        inches = limits.MAX_PAGE_POINTS // POINTS_PER_INCH
        raise OverLimit(f"a page is over the limit of {inches} inches a side: use --media")
    if not page.sized and not options.dpi:
        scale = _scale_for_own_pixels(page, scale)
    shown_width = page.width * scale
    shown_height = page.height * scale
    top = head
    if not page.sized:  # A photo goes in the middle, and a document at the top.
        top += max(height - head - shown_height, 0) / 2
    dpi = _required_dpi(page, options)
    if not dpi and not page.pixels and is_oversize(page, options):
        dpi = _dpi_for_detail(page, scale, sheet_area=width * height)
    own_columns, own_rows = page.pixels or (None, None)
    across, columns = _sampled(_Axis(width, (width - shown_width) / 2, shown_width), page, own_columns, dpi)
    down, rows = _sampled(_Axis(height, top, shown_height), page, own_rows, dpi)
    if options.reduce_large_pages and _is_too_large(columns, rows):
        dpi = _finest_dpi(shown_width, shown_height)
        across, columns = _on_grid(across, dpi)
        down, rows = _on_grid(down, dpi)
    if _is_too_large(columns, rows):
        limit = (
            f"{limits.MAX_WHOLE_IMAGE_PIXELS:,} pixels, {_MAX_JPEG_COLUMNS:,} across and {limits.MAX_IMAGE_SIDE:,} down"
        )
        raise OverLimit(f"a page of {columns}x{rows} pixels is over the limit of {limit}: use a lower --dpi or --media")
    fitting_rows = max(int((down.sheet - down.start + _POINT_EPSILON) * rows / down.length), 1)
    return Placement(
        width=across.sheet,
        height=down.sheet,
        area=Area(across.start, down.start, across.length, down.length),
        pixels=(columns, rows),
        rows=min(rows, fitting_rows),
    )


def _scale_for_own_pixels(page: Page, scale: float) -> float:
    """The scale at which a photo has exactly the lowest resolution, if that is only a little below `scale`."""
    if not page.pixels:
        return scale
    columns, rows = page.pixels
    own_scale = min(columns / page.width, rows / page.height) * POINTS_PER_INCH / limits.MIN_DPI
    if _MIN_PHOTO_FILL * scale <= own_scale < scale:
        return own_scale
    return scale


def _dpi_for_detail(page: Page, scale: float, sheet_area: float) -> int:
    """The resolution for a page that has shrunk: 1200 or 600 dpi if it has that much detail, and the sheet allows."""
    detail = min(page.picture_dpi or limits.MIN_DPI, limits.MIN_DPI) / scale
    for dpi in (limits.MAX_DPI, limits.MAX_DPI // 2):
        if dpi <= detail and sheet_area * (dpi / POINTS_PER_INCH) ** 2 <= _MAX_OVERSIZE_PIXELS:
            return dpi
    return limits.MIN_DPI


def _is_too_large(columns: int, rows: int) -> bool:
    return columns * rows > limits.MAX_WHOLE_IMAGE_PIXELS or columns > _MAX_JPEG_COLUMNS or rows > limits.MAX_IMAGE_SIDE


def _finest_dpi(width: float, height: float) -> int:
    """The highest resolution at which an area of this size in points is within the limits, or else the lowest."""
    for dpi in range(limits.MAX_DPI, limits.MIN_DPI, -1):
        if not _is_too_large(math.ceil(width * dpi / POINTS_PER_INCH), math.ceil(height * dpi / POINTS_PER_INCH)):
            return dpi
    return limits.MIN_DPI


def _paper(page: Page, options: Options) -> tuple[float, float] | None:
    """The size of the best sheet for a page, turned as the page is. With none, the page keeps its own size."""
    sheets = options.sheets()
    if not sheets and page.sized and not is_oversize(page, options):
        return None
    sizes = [(sheet.width, sheet.height) for sheet in sheets or [options.paper]]
    if page.width > page.height:
        sizes = [(height, width) for width, height in sizes]

    def scale(size: tuple[float, float]) -> float:
        width, height = size
        return min(width / page.width, height / page.height)

    for size in sizes:
        if _is_size(page, size, _MATCH_TOLERANCE):
            return size
    for size in sizes:
        if scale(size) >= _GOOD_SCALE or not page.sized:
            return size
    return max(sizes, key=scale)


def _is_size(page: Page, size: tuple[float, float], tolerance: float) -> bool:
    width, height = size
    return abs(width - page.width) <= tolerance and abs(height - page.height) <= tolerance


def _sheet_and_scale(page: Page, options: Options, head: float) -> tuple[float, float, float]:
    """The sheet's width and height, and the scale of the page on it."""
    paper = _paper(page, options)
    if paper and page.sized and not head and _is_size(page, paper, _SAME_SIZE_TOLERANCE):
        return page.width, page.height, 1
    width, height = paper or (page.width, page.height)
    if head and not paper and _must_not_shrink(page, head):
        height += head
    width_scale = width / page.width
    if page.sized:  # A page that has a size is never enlarged.
        width_scale = min(width_scale, 1)
    scale = min(width_scale, max(height - head, 1) / page.height)
    may_continue = page.height > 2 * page.width and not options.duplex_scan
    if may_continue and scale < _MIN_SCALE * width_scale:
        scale = width_scale
    return width, height, scale


def _must_not_shrink(page: Page, head: float) -> bool:
    """Whether shrinking under the head lines would cost a small page too much, or a fine one its own pixels."""
    if page.height < _MIN_HEADS_PER_PAGE * head:
        return True
    if not page.pixels:
        return False
    columns, rows = page.pixels
    finest_dpi = max(columns / page.width, rows / page.height) * POINTS_PER_INCH
    return limits.MAX_DPI * (1 - head / page.height) < finest_dpi <= limits.MAX_DPI


def _required_dpi(page: Page, options: Options) -> int | None:
    """The resolution that the page must have both ways: the user's or, since PDFax's pixels are square, its finer."""
    if options.dpi or options.format != "pdfax" or not page.pixels:
        return options.dpi
    columns, rows = page.pixels
    dpi_x = columns * POINTS_PER_INCH / page.width
    dpi_y = rows * POINTS_PER_INCH / page.height
    if abs(dpi_x - dpi_y) <= _ASPECT_EPSILON * dpi_x:
        return None
    finer = round(max(dpi_x, dpi_y))
    return min(max(finer, limits.MIN_DPI), limits.MAX_DPI)


def _sampled(axis: _Axis, page: Page, own_pixels: int | None, required_dpi: int | None) -> tuple[_Axis, int]:
    """An axis and its count of pixels: the page's own where they serve, and otherwise new ones."""
    if own_pixels is None:
        return _on_grid(axis, required_dpi or limits.MIN_DPI)
    own_dpi = own_pixels * POINTS_PER_INCH / axis.length
    if required_dpi:
        if abs(own_dpi - required_dpi) < _DPI_EPSILON:
            return axis, own_pixels
        return _on_grid(axis, required_dpi)
    # A photo gains nothing from more than the lowest resolution, unless it can pass through as it is coded.
    is_photo = not page.sized and not page.bilevel
    allowed = limits.MIN_DPI - _DPI_EPSILON <= own_dpi <= limits.MAX_DPI + _DPI_EPSILON
    if allowed and (page.strips or not is_photo):
        return axis, own_pixels
    if own_dpi > limits.MAX_DPI and not is_photo:
        return _on_grid(axis, limits.MAX_DPI)
    return _on_grid(axis, limits.MIN_DPI)


def _on_grid(axis: _Axis, dpi: int) -> tuple[_Axis, int]:
    """An axis moved onto whole pixels, so that a device at this resolution has nothing to resample."""
    sheet = max(round(axis.sheet * dpi / POINTS_PER_INCH), 1)
    start = math.ceil(axis.start * dpi / POINTS_PER_INCH - PIXEL_EPSILON)
    count = max(round(axis.length * dpi / POINTS_PER_INCH), 1)
    if 0 < start + count - sheet <= _MAX_OVERHANG_PIXELS:
        count = max(sheet - start, 1)

    def points(pixels: int) -> float:
        return pixels * POINTS_PER_INCH / dpi

    return _Axis(points(sheet), points(start), points(count)), count
