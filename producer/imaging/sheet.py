"""Finds the four corners of a sheet of paper in a photo."""

import math
from collections.abc import Iterator
from itertools import combinations

from PIL import Image, ImageChops, ImageDraw

from ippfax.producer.imaging import maps, sides
from ippfax.producer.imaging.relief import STROKE_RADIUS, Relief
from ippfax.producer.imaging.sides import Line, Point

Corners = list[Point]  # Top left, top right, bottom right and bottom left.

# The longer side of the picture that `corners` takes. It gives paper about the cells that a relief expects.
PREVIEW_SIDE = 880
_REDUCTION = 2

# A sheet's corners look no further than this from square, and lie no further outside the photo than this share of it.
_MAX_SKEW = math.radians(35)
_MAX_OVERHANG_SHARE = 0.08
_MIN_AREA_SHARE = 0.1
# The share of each side, and of all four together, that must show as an edge.
_MIN_SEEN_SHARE = 0.4
_MIN_SEEN_SHARE_OF_ALL = 0.7
# The sides are moved in by this many pixels, or a sliver of the desk would show where the paper is not straight.
_INSET = 1
# Writing is looked for from this many cells outside the sheet. It is ink of this darkness, in over so many marks.
_RIM_CELLS = 6
_MIN_INK_DARKNESS = 64
_MAX_STRAY_MARKS = 3


def corners(preview: Image.Image) -> Corners | None:
    """The corners of the sheet in a small picture of a photo, if all four of its sides show."""
    gray = preview.convert("L")
    relief = Relief(gray)
    if not relief.written_zones:
        return None
    for ground in _grounds(preview, relief):
        found = _best_outline(sides.lines(ground), ground.size)
        if found:
            found = [(x * _REDUCTION, y * _REDUCTION) for x, y in found]
            if _holds_the_writing(relief, found):
                return found
    return None


def _grounds(preview: Image.Image, relief: Relief) -> Iterator[Image.Image]:
    """Views of the photo without its writing. In one of them, the sheet should be lighter than the desk."""
    if preview.mode == "RGB":  # White paper is light in every channel, and wood is not.
        yield maps.closed(maps.both(*preview.split()), STROKE_RADIUS).reduce(_REDUCTION)
    ground = relief.ground.reduce(_REDUCTION)
    yield ground
    yield ImageChops.invert(ground)


def _best_outline(lines: list[Line], size: tuple[int, int]) -> Corners | None:
    """Of the outlines that are lighter inside, the one of which most shows as an edge."""
    best, best_score = None, 0.0
    # The normal of a sheet's left side points right, and those of its top, right and bottom follow clockwise.
    clockwise = sorted(lines, key=lambda line: (line.angle + math.pi / 4) % math.tau)
    for four in combinations(clockwise, 4):
        pairs = list(zip(four, (*four[1:], four[0]), strict=True))
        if any(abs((after.angle - before.angle) % math.tau - math.pi / 2) > _MAX_SKEW for before, after in pairs):
            continue
        points = [_inset(before).crossing(_inset(after)) for before, after in pairs]
        if not _is_plausible(points, four, size):
            continue
        ends = [(points[index - 1], points[index]) for index in range(4)]
        lengths = [math.dist(*pair) for pair in ends]
        seen = [line.seen_between(*pair) for line, pair in zip(four, ends, strict=True)]
        if any(part < _MIN_SEEN_SHARE * whole for part, whole in zip(seen, lengths, strict=True)):
            continue
        score = 2 * sum(seen) - sum(lengths)
        if sum(seen) >= _MIN_SEEN_SHARE_OF_ALL * sum(lengths) and score > best_score:
            best, best_score = points, score
    return best


def _inset(line: Line) -> Line:
    return Line(angle=line.angle, distance=line.distance + _INSET)


def _is_plausible(points: Corners, lines: tuple[Line, ...], size: tuple[int, int]) -> bool:
    width, height = size
    overhang = _MAX_OVERHANG_SHARE * max(size)
    if not all(-overhang <= x <= width + overhang and -overhang <= y <= height + overhang for x, y in points):
        return False
    if any(line.height(point) < 0 for line in lines for point in points):
        return False
    area = sum(points[index - 1][0] * y - x * points[index - 1][1] for index, (x, y) in enumerate(points)) / 2
    return area >= _MIN_AREA_SHARE * width * height


def _holds_the_writing(relief: Relief, outline: Corners) -> bool:
    """Whether an outline has writing in it, and leaves none outside. It may be a box on a page, or one sheet of two."""
    inside = Image.new("L", relief.cells.size)
    ImageDraw.Draw(inside).polygon(outline, fill=255)
    if not any(zone.count(inside) for zone in relief.written_zones):
        return False
    outside = ImageChops.invert(maps.dilated(inside, _RIM_CELLS))
    ink = maps.at_least(relief.darkness, _MIN_INK_DARKNESS)
    for zone in relief.zones(outside):
        marks = maps.count_parts(maps.both(zone.mask, ink.crop(zone.box)))
        if marks > _MAX_STRAY_MARKS and relief.has_writing(zone, alone=True):
            return False
    return True
