"""Makes the flat fills of a drawn page black and white: the cells of tables, and the bars, slices and keys of charts.

A drawn fill has exactly one level, so its shape and the marks on it are known to the pixel. A table's cell gives way to
its text. Any other fill keeps its shade, which may have a meaning, and its labels get plates of their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import paint
from ippfax.producer.imaging import maps
from ippfax.producer.imaging.grounds import MIN_WHITE
from ippfax.producer.imaging.maps import Box, Part
from ippfax.producer.imaging.relief import STROKE_RADIUS, cell_size
from ippfax.producer.model import MAX_BLACK_LEVEL

# These bound memory. What is larger is judged by its cells, like any other ground.
_MAX_PAGE_PIXELS = 18_000_000
_MAX_FILL_PIXELS = 5_000_000
# In a gradient or a photo, this share of the cells around a flat spot differ from it by so few levels.
_MIN_SOFT_SHARE = 0.3
_MAX_SOFT_STEP = 3
# By how many levels a mark differs from its fill. White on the palest greys is as good as unseen.
_MIN_DARK_CONTRAST = 8
_MIN_LIGHT_CONTRAST = 16

# Sizes in cells. A fill has room for a square of the first radius. A rectangle needs only the second, if it is not as
# slender as a letter's stem.
_FILL_RADIUS = 7
_BOX_RADIUS = 2
_MAX_STEM_SHAPE = 0.4
_MIN_BOX_SHARE = 0.95
# A hole that has room for this radius is no letter, but a thing that lies on the fill.
_LETTER_RADIUS = 12
# A small piece of a fill's level is part of it, if no more than a line of this width cuts it off.
_MAX_CUT = 3
_PLATE_MARGIN = 2
_WORD_GAP_RADIUS = 4
# A rectangle is a table's cell if it is so many times as wide as it is high, or its words cover this share of it.
_MIN_CELL_SHAPE = 2
_MIN_WORDS_SHARE = 0.2
# Black text on a lighter fill than this needs no plate.
_MIN_PALE = 200

# What `Painted.pixels` holds.
_WHITE, _UNTOUCHED, _BLACK = 0, 128, 255


@dataclass(kw_only=True)
class Painted:
    """What a page's fills have become."""

    pixels: Image.Image | None = None
    has_shaded_text: bool = False  # A fill behind text has become white.
    has_hidden_marks: bool = False  # Dark marks on a fill that is nearly black stay unseen.

    def share(self) -> float:
        """How much of the page the fills cover."""
        if not self.pixels:
            return 0
        return 1 - self.pixels.histogram()[_UNTOUCHED] / (self.pixels.width * self.pixels.height)

    def onto(self, black: Image.Image) -> None:
        """Put the fills into a page in mode 1, which has each pixel set that is to be black."""
        if self.pixels:
            for value in (_WHITE, _BLACK):
                black.paste(value, mask=self.pixels.point([255 * (level == value) for level in range(256)], "1"))


class _Fill:
    """One fill, with the marks that it encloses. All its masks have the size of its box."""

    def __init__(self, gray: Image.Image, box: Box, level: int, body: Image.Image, cell: int) -> None:
        self.box = box
        self.level = level
        self._cell = cell
        stroke = STROKE_RADIUS * cell
        # Letters that touch the edge make notches. In any other shape than a rectangle, a notch may be a neighbour.
        closed = maps.closed(body, stroke)
        self.is_box = _is_box(closed)
        holes = _narrower(maps.without(maps.filled(closed if self.is_box else body), body), _LETTER_RADIUS * cell)
        # The middle of an "o" is cut off from the rest.
        self.bare = maps.both(_only(gray, level), maps.either(holes, closed))
        self.inside = maps.either(self.bare, _narrower(maps.without(holes, self.bare), stroke))
        # Where a fill meets something lighter, the pixels between them are the fill's.
        blended = maps.both(maps.dilated(self.inside), maps.at_least(gray, level), maps.below(gray, 255))
        self.mask = maps.either(self.inside, blended)
        self._on_fill = Image.composite(gray, Image.new("L", gray.size, level), self.inside)

    @cached_property
    def dark(self) -> Image.Image:
        return self._strokes(ImageChops.subtract(self._level_map(), self._on_fill), _MIN_DARK_CONTRAST)

    @cached_property
    def light(self) -> Image.Image:
        contrast = max(MAX_BLACK_LEVEL + 1 - self.level, _MIN_LIGHT_CONTRAST)
        return self._strokes(ImageChops.subtract(self._on_fill, self._level_map()), contrast)

    def _level_map(self) -> Image.Image:
        return Image.new("L", self._on_fill.size, self.level)

    def _strokes(self, depth: Image.Image, contrast: int) -> Image.Image:
        """Marks what is at least half as deep as the deepest pixel near it."""
        peaks = maps.dilated(depth, max(self._cell // 2, 1))
        halves = peaks.point([level // 2 if level >= contrast else 255 for level in range(256)])
        return maps.at_least(ImageChops.subtract(depth, halves), 1)

    def _plate(self, strokes: Image.Image) -> Image.Image:
        words = maps.closed(maps.dilated(strokes, _PLATE_MARGIN * self._cell), _WORD_GAP_RADIUS * self._cell)
        return maps.both(words, self.inside)

    def has_marks(self) -> bool:
        return bool(self.dark.getbbox() or self.light.getbbox())

    def looks_like_cell(self) -> bool:
        if not self.is_box:
            return False
        left, top, right, bottom = self.inside.getbbox() or self.box
        if right - left >= _MIN_CELL_SHAPE * (bottom - top):
            return True
        words = self._plate(maps.either(self.dark, self.light))
        return maps.count(words) >= _MIN_WORDS_SHARE * maps.count(self.inside)

    def is_whitened_as_cell(self) -> bool:
        return self.level > MAX_BLACK_LEVEL and maps.count(self.dark) > maps.count(self.light)

    def as_black(self) -> Image.Image:
        return maps.without(self.mask, self.light)

    def as_cell(self) -> Image.Image:
        """Black with light text, or white with dark text and an outline."""
        if not self.is_whitened_as_cell():
            return maps.without(self.as_black(), maps.without(self._plate(self.dark), self.dark))
        return maps.either(self.dark, self._outline(), maps.without(self._plate(self.light), self.light))

    def _outline(self) -> Image.Image:
        """The rim of a rectangle, unless it would run into letters, as that of a highlighter would."""
        outline = Image.new("L", self.mask.size)
        left, top, right, bottom = self.inside.getbbox() or self.box
        width = max(self._cell // 4, 1)
        outline.paste(255, (left, top, right, bottom))
        outline.paste(0, (left + width, top + width, right - width, bottom - width))
        if maps.both(maps.dilated(outline, self._cell // 2), self.dark).getbbox():
            return Image.new("L", self.mask.size)
        return outline

    def as_shade(self) -> Image.Image:
        """Dithered, with white around its dark marks and black around its light ones."""
        dots = paint.Halftoner(self.mask.width).run(self._level_map().tobytes())
        black = Image.frombytes("1", self.mask.size, bytes(dots)).convert("L")
        if self.light.getbbox():
            black = maps.either(black, self._plate(self.light))
        if self.dark.getbbox() and self.level < _MIN_PALE:
            black = maps.without(black, self._plate(self.dark))
        return maps.either(maps.without(black, self.light), self.dark)


def lift(page: Image.Image, dpi: float) -> Painted:
    """Take the fills off a grey page, which is left white in their places."""
    cell = cell_size(dpi)
    painted = Painted()
    if page.width * page.height > _MAX_PAGE_PIXELS:
        return painted
    for level, seeds in _levels(page.reduce(cell)):
        touched = maps.at_least(_only(page, level).reduce(cell), 1)
        places = maps.reached(maps.closed(touched, _MAX_CUT), seeds)
        are_cells = level > MAX_BLACK_LEVEL and _are_cells(_fills(page, level, places, cell))
        for fill in _fills(page, level, places, cell):
            if level <= MAX_BLACK_LEVEL:
                black = fill.as_black()
                painted.has_hidden_marks |= bool(fill.dark.getbbox())
            elif are_cells and fill.is_box and fill.has_marks():
                black = fill.as_cell()
                painted.has_shaded_text |= fill.is_whitened_as_cell()
            else:
                black = fill.as_shade()
            painted.pixels = painted.pixels or Image.new("L", page.size, _UNTOUCHED)
            # What is a mark or a blended pixel to this fill may be a fill of its own, and painted already.
            free = maps.either(fill.bare, _only(painted.pixels.crop(fill.box), _UNTOUCHED))
            painted.pixels.paste(black, fill.box, maps.both(fill.mask, free))
    if painted.pixels:
        page.paste(255, mask=ImageChops.invert(_only(painted.pixels, _UNTOUCHED)))
    return painted


def _are_cells(fills: Iterator[_Fill]) -> bool:
    """Whether most of a level's fills with marks are a table's cells. All of a chart's series must look alike."""
    lead = 0
    for fill in fills:
        if fill.has_marks():
            area = maps.count(fill.inside)
            lead += area if fill.looks_like_cell() else -area
    return lead > 0


def _levels(cells: Image.Image) -> Iterator[tuple[int, Image.Image]]:
    """The levels that fills may have, each with a mask of the cells that are certain to be in one."""
    seeds = Image.new("L", cells.size)
    for spot in maps.parts(maps.both(maps.flat(cells), maps.below(cells, MIN_WHITE)), margin=3):
        if not _is_soft(spot, cells):
            spot.mark(seeds)
    areas = cells.histogram(seeds)
    for level in sorted(range(256), key=lambda level: -areas[level]):
        if areas[level]:
            yield level, maps.both(seeds, _only(cells, level))


def _is_soft(spot: Part, cells: Image.Image) -> bool:
    level = maps.quantile(spot.histogram(cells), 0.5)
    around = spot.with_mask(maps.without(maps.dilated(spot.mask, 3), maps.dilated(spot.mask))).histogram(cells)
    around[level] = 0
    near = around[max(level - _MAX_SOFT_STEP, 0) : level + _MAX_SOFT_STEP + 1]
    return sum(near) > _MIN_SOFT_SHARE * sum(around)


def _fills(page: Image.Image, level: int, places: Image.Image, cell: int) -> Iterator[_Fill]:
    """The fills of one level that lie in the cells that `places` marks."""
    for group in maps.parts(places, margin=STROKE_RADIUS + 1):
        left, top, right, bottom = (side * cell for side in group.box)
        right, bottom = min(right, page.width), min(bottom, page.height)
        in_group = group.mask.resize((group.mask.width * cell, group.mask.height * cell), Image.Resampling.NEAREST)
        of_level = maps.both(_only(page.crop((left, top, right, bottom)), level), in_group)
        for body in _bodies(of_level, cell):
            box = left + body.box[0], top + body.box[1], left + body.box[2], top + body.box[3]
            yield _Fill(page.crop(box), box, level, body.mask, cell)


def _bodies(of_level: Image.Image, cell: int) -> Iterator[Part]:
    """The fills among the pixels of one level, and then the pieces that grid lines and curves cut off from them."""
    near = Image.new("L", of_level.size)
    covered = Image.new("L", of_level.size)
    for body in maps.parts(of_level, min_area=(2 * _BOX_RADIUS * cell) ** 2, margin=_margin(cell)):
        if body.mask.width * body.mask.height <= _MAX_FILL_PIXELS and _is_fill(body.mask, cell):
            body.with_mask(maps.dilated(body.mask, _MAX_CUT * cell)).mark(near)
            body.with_mask(maps.filled(maps.closed(body.mask, STROKE_RADIUS * cell))).mark(covered)
            yield body
    if near.getbbox():
        rest = maps.without(of_level, covered)
        joined = maps.reached(maps.closed(rest, _MAX_CUT * cell // 2), maps.both(rest, near))
        yield from maps.parts(maps.both(rest, joined), min_area=cell * cell, margin=_margin(cell))


def _margin(cell: int) -> int:
    """The pixels around a shape that let it be closed without reaching the border."""
    return (STROKE_RADIUS + 1) * cell


def _is_fill(body: Image.Image, cell: int) -> bool:
    """Whether something of one level is a fill, and not a bold letter or a thick line."""
    if maps.eroded(body, _FILL_RADIUS * cell).getbbox():
        return True
    left, top, right, bottom = body.getbbox() or (0, 0, 0, 0)
    if right - left < _MAX_STEM_SHAPE * (bottom - top):
        return False
    if right - left >= _MIN_CELL_SHAPE * (bottom - top):
        body = maps.closed(body, _BOX_RADIUS * cell)  # Words touch the edge of their highlighter.
    return _is_box(body) and bool(maps.eroded(maps.filled(body), _BOX_RADIUS * cell + 1).getbbox())


def _is_box(body: Image.Image) -> bool:
    left, top, right, bottom = body.getbbox() or (0, 0, 0, 0)
    return maps.count(maps.filled(body)) >= _MIN_BOX_SHARE * (right - left) * (bottom - top)


def _narrower(mask: Image.Image, radius: int) -> Image.Image:
    """The parts of a mask that have no room for a square of this radius."""
    if not mask.getbbox():
        return mask
    return maps.without(mask, maps.reached(mask, maps.eroded(mask, radius)))


def _only(image: Image.Image, level: int) -> Image.Image:
    return image.point([255 * (value == level) for value in range(256)])
