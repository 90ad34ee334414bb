"""Tells writing on paper from the detail of a picture.

The work is done on maps that have a pixel for each cell of the page. The ground is the page with its strokes closed
over, and steps in the ground cut it into zones. Writing stands far out from a calm ground, and leaves most of it bare.
In a picture the ground varies about as much as the marks on it do.
"""

from collections.abc import Iterator
from functools import cached_property

from PIL import Image, ImageChops

from ippfax.producer.imaging import maps
from ippfax.producer.imaging.maps import Part

CELLS_PER_INCH = 75
# A stroke is up to twice this many cells wide, which is about 3 mm.
STROKE_RADIUS = 4
# The darkness, out of 255, that makes a step in the ground, and a mark on it.
STEP = 26
MARK = 24

# A mark stands out if it is this many times deeper than the ground near it is uneven.
_DEPTH_PER_UNEVENNESS = 4
# Writing is so many separate marks, on a ground of which this share is bare.
_MIN_MARKS = 4
_MIN_PHRASE_CELLS = 1000
_MIN_BARE_SHARE = 0.3
# The share of the marks, by their depth, that stand out. It was under 0.3 in most photos of things and over 0.75 in
# photos of documents. Stained manuscripts lie between, so there the benefit of the doubt goes to a light ground.
_MIN_CLEAR_SHARE = 0.65
_MIN_CLEAR_SHARE_IF_LIGHT = 0.33
_MIN_LIGHT_GROUND = 100
# A page is a document if zones that are each this share of it have writing, and together they cover the second share.
_MIN_SHEET_ZONE_SHARE = 0.02
_MIN_SHEET_SHARE = 0.1
# Where steps cover more than this share of a page, it takes many marks or a large zone: a window has bars too.
_MAX_CALM_STEP_SHARE = 0.1
_MIN_MARKS_IN_CLUTTER = 80
_MIN_ZONE_SHARE_IN_CLUTTER = 0.17
# On a drawn page this share of the cells is flat, or between flat cells, and has one of so many levels.
_MIN_DRAWN_SHARE = 0.85
_MAX_FILLS = 12
_MAX_DARK_GROUND = 128
# A small zone has less to go by, so its marks must be this dark.
_MIN_LONE_MARK = 64


class Relief:
    """A page in cells, its ground, and the marks on that ground."""

    def __init__(self, cells: Image.Image, ground: Image.Image | None = None) -> None:
        self.cells = cells
        self.area = cells.width * cells.height
        self.ground = ground or maps.closed(cells, STROKE_RADIUS)
        self.steepness = maps.steepness(self.ground)
        self.darkness = maps.darkness(cells, self.ground)
        self.marks = maps.at_least(self.darkness, MARK)

    @cached_property
    def written_zones(self) -> list[Part]:
        """The large zones that have writing, if they make the page a document. Otherwise there are none."""
        zones = maps.parts(
            maps.below(self.steepness, STEP), min_area=round(_MIN_SHEET_ZONE_SHARE * self.area), margin=1
        )
        written = [zone for zone in zones if self.has_writing(zone)]
        paper = sum(zone.area for zone in written)
        if paper < _MIN_SHEET_SHARE * self.area:
            return []
        steps = maps.count(maps.at_least(self.steepness, STEP))
        if steps <= _MAX_CALM_STEP_SHARE * self.area or self._count_marks(written) >= _MIN_MARKS_IN_CLUTTER:
            return written
        if max(zone.area for zone in written) >= _MIN_ZONE_SHARE_IN_CLUTTER * self.area:
            return written
        return []

    def zones(self, within: Image.Image) -> Iterator[Part]:
        """The zones in part of the page that have room for a few words."""
        return maps.parts(maps.both(within, maps.below(self.steepness, STEP)), min_area=_MIN_PHRASE_CELLS, margin=1)

    def _count_marks(self, zones: list[Part]) -> int:
        return sum(maps.count_parts(maps.both(zone.mask, self.marks.crop(zone.box))) for zone in zones)

    def negative(self) -> "Relief | None":
        """The relief of the page's negative, if it has light writing on a dark ground, as a blackboard has."""
        if maps.quantile(self.cells.histogram(), 0.5) >= _MAX_DARK_GROUND:
            return None
        negative = Relief(ImageChops.invert(self.cells))
        zones = negative.written_zones
        if 2 * sum(zone.area for zone in zones) < self.area or not all(
            negative.has_writing(zone, alone=True) for zone in zones
        ):
            return None
        return negative

    def has_writing(self, zone: Part, *, alone: bool = False) -> bool:
        """Whether the marks in a zone are writing. Taken `alone`, the steps around it do not count against it."""
        if zone.count(self.marks) > (1 - _MIN_BARE_SHARE) * zone.area:
            return False
        ground = self.ground.crop(zone.box)
        darkness = self.darkness.crop(zone.box)
        highest = lowest = ground
        if alone:
            highest = maps.both(ground, zone.mask)
            lowest = maps.either(ground, ImageChops.invert(zone.mask))
            darkness = maps.both(darkness, maps.eroded(zone.mask, 2))  # Its outline is no writing.
        unevenness = maps.darkness(maps.eroded(lowest, 2 * STROKE_RADIUS), maps.dilated(highest, 2 * STROKE_RADIUS))
        depth = maps.dilated(darkness, STROKE_RADIUS)
        marked = maps.both(zone.mask, maps.at_least(depth, MARK))
        tolerance = depth.point([level // _DEPTH_PER_UNEVENNESS for level in range(256)])
        clear = maps.both(marked, maps.at_least(ImageChops.subtract(tolerance, unevenness), 1))
        needed = _MIN_CLEAR_SHARE
        if not alone and maps.quantile(ground.histogram(zone.mask), 0.5) >= _MIN_LIGHT_GROUND:
            needed = _MIN_CLEAR_SHARE_IF_LIGHT
        if maps.total(depth.histogram(clear)) < needed * maps.total(depth.histogram(marked)):
            return False
        marks = maps.at_least(darkness, _MIN_LONE_MARK if alone else MARK)
        return maps.count_parts(maps.both(clear, marks)) >= _MIN_MARKS


def is_drawn(cells: Image.Image) -> bool:
    """Whether a page is made of flat fills and strokes. In a scan or a photo, neighbouring cells are seldom equal."""
    flat = maps.flat(cells)
    levels = sorted(cells.histogram(flat), reverse=True)
    if sum(levels[:_MAX_FILLS]) < _MIN_DRAWN_SHARE * sum(levels):
        return False  # Smooth light has flat bands too, of many levels.
    # Strokes lie between flat cells. Where a camera has clipped white, the rest of its photo has none.
    return maps.count(maps.closed(flat, 2 * STROKE_RADIUS)) >= _MIN_DRAWN_SHARE * cells.width * cells.height


def cell_size(dpi: float) -> int:
    """The pixels along the side of a cell."""
    return max(round(dpi / CELLS_PER_INCH), 1)
