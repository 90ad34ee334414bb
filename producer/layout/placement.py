"""Where a page goes on its sheet, and at what resolution. Nothing is ever cropped."""

import math
from dataclasses import replace
from typing import NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import OverLimit
from ippfax.producer.model import Area, Page
from ippfax.producer.options import Options

# A page that would shrink below this to fit its length continues on further sheets instead.
_LEAST_SCALE = 0.7
_JPEG_COLUMNS = 65_500


class Placement(NamedTuple):
    """The page fills `area` with `pixels`. If `rows` is less than their height, it needs several sheets."""

    width: float
    height: float
    area: Area
    pixels: tuple[int, int]
    rows: int

    @property
    def dpi(self) -> float:
        return self.pixels[0] * 72 / self.area.width


def _paper(page: Page, options: Options) -> tuple[float, float] | None:
    sheets = options.sheets() or ([] if page.sized else [options.paper])
    ways = [(sheet.width, sheet.height)[:: -1 if page.width > page.height else 1] for sheet in sheets]

    def scale(way: tuple[float, ...]) -> float:
        return min(way[0] / page.width, way[1] / page.height)

    same = [way for way in ways if abs(way[0] - page.width) <= 2 and abs(way[1] - page.height) <= 2]
    roomy = [way for way in ways if scale(way) >= 0.9 or not page.sized]
    chosen = next(iter(same + roomy), None) or max(ways, key=scale, default=None)
    return (chosen[0], chosen[1]) if chosen else None


def place(page: Page, options: Options, head: float = 0) -> Placement:
    """`head` is the height to keep free at the top of the sheet."""
    paper = _paper(page, options)
    if options.format == "pdfax" and page.pixels and not options.dpi:  # Its pixels must be square.
        across, down = page.pixels[0] * 72 / page.width, page.pixels[1] * 72 / page.height
        if abs(across - down) > 0.001 * across:
            options = replace(options, dpi=min(max(round(max(across, down)), limits.MIN_DPI), limits.MAX_DPI))
    width, height = paper or (page.width, page.height)
    finest = max(page.pixels[0] / page.width, page.pixels[1] / page.height) * 72 if page.pixels else 0
    if head and not paper and (height < 10 * head or limits.MAX_DPI * (1 - head / height) < finest <= limits.MAX_DPI):
        height += head  # Shrinking would cost a small page too much, and a fine one its pixels.
    most = 1 if page.sized else math.inf
    scale = min(width / page.width, max(height - head, 1) / page.height, most)
    if paper and page.sized and not head and abs(width - page.width) <= 0.5 and abs(height - page.height) <= 0.5:
        width, height, scale = page.width, page.height, 1
    long = page.height > 2 * page.width and not options.duplex_scan
    if long and scale < _LEAST_SCALE * min(width / page.width, most):
        scale = min(width / page.width, most)
    if max(width, height) > limits.PAGE_POINTS:
        raise OverLimit(f"a page is over the limit of {limits.PAGE_POINTS // 72} inches a side: use --media")
    shown = page.width * scale, page.height * scale
    spare = max(height - head - shown[1], 0)
    wanted = (width - shown[0]) / 2, head + (0 if page.sized else spare / 2)
    axes = []
    for axis, (room, start) in enumerate(zip((width, height), wanted, strict=True)):
        dpi, own = _resolution(page, options, axis, shown[axis])
        if page.pixels and own:
            axes.append((room, start, shown[axis], page.pixels[axis]))
            continue
        # On a grid of whole pixels, so that a device at this resolution has nothing to resample.
        room, start = max(round(room * dpi / 72), 1), math.ceil(start * dpi / 72 - 1e-6)
        count = max(round(shown[axis] * dpi / 72), 1)
        count = max(room - start, 1) if 0 < start + count - room <= 2 else count
        axes.append((room * 72 / dpi, start * 72 / dpi, count * 72 / dpi, count))
    (width, left, across, columns), (height, top, down, rows) = axes
    if columns * rows > limits.WHOLE_IMAGE_PIXELS or columns > _JPEG_COLUMNS or rows > limits.IMAGE_SIDE:
        raise OverLimit(f"a page of {columns}x{rows} pixels is over the limit: use a lower --dpi or --media")
    fitting = max(int((height - top + 0.01) * rows / down), 1)
    return Placement(width, height, Area(left, top, across, down), (columns, rows), min(rows, fitting))


def _resolution(page: Page, options: Options, axis: int, points: float) -> tuple[int, bool]:
    """The resolution to draw one axis at, and whether the page's own pixels serve instead."""
    if not page.pixels:
        return options.dpi or limits.MIN_DPI, False
    own = page.pixels[axis] * 72 / points
    if options.dpi:
        return options.dpi, abs(own - options.dpi) < 0.001
    allowed = limits.MIN_DPI - 0.001 <= own <= limits.MAX_DPI + 0.001
    if page.sized or page.bilevel:
        return (limits.MAX_DPI if own > limits.MAX_DPI else limits.MIN_DPI), allowed
    return limits.MIN_DPI, allowed and bool(page.strips)  # A photo gains nothing from more.
