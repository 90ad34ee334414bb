"""Works out what lies behind the ink on a grey page: paper, a coloured cell, solid ink, a desk or a picture.

Each zone of the ground is judged by the writing on it, and then each patch that is left by its shade and its place.
Whatever has no better explanation is a picture, since dithering loses nothing. This is what `white_page` and
`lit_page` have in common.
"""

from dataclasses import dataclass
from functools import cached_property

from PIL import Image, ImageChops

from ippfax.producer.imaging import maps
from ippfax.producer.imaging.maps import Part
from ippfax.producer.imaging.relief import MARK, STEP, STROKE_RADIUS, Relief
from ippfax.producer.model import MAX_BLACK_LEVEL

# Levels of grey.
MIN_WHITE = 248
_MIN_WATERMARK = 180
_MIN_PALE_CELL = 208  # A cell that is paler needs no outline.
EVEN_SPREAD = 52  # Between the darkest tenth of a zone and the lightest.
FLAT_SPREAD = 8

# Darkness, out of 255. Where there is no noise, a step or a mark needs little.
MIN_FLAT_CONTRAST = 8
MAX_PALE_DARKNESS = 76
MIN_INK_DARKNESS = 100

# Sizes in cells.
NARROW_RADIUS = 2 * STROKE_RADIUS
_WORD_REACH = 16
_MIN_BOX_WIDTH = 24
_MIN_LINE_WIDTH = 40
_MIN_ZONE_CELLS = 40
_MAX_GAP_CELLS = 300
_MIN_WORD_CELLS = 8
_MIN_LIGHT_LETTERS = 6
# A zone stops this far short of the step that bounds it.
RIM = 2

# A zone is flat, as only a drawn one is, if this share of it has the very same level.
MIN_FLAT_SHARE = 0.9
_MIN_FLAT_BARE_SHARE = 0.15
# A shaded patch is a picture unless cells with writing are this share of it.
_MIN_CELLS_SHARE = 0.4
# Words that fill a cell mark at least this share of it.
_MIN_TIGHT_SHARE = 0.1
# Closing joins light letters into a block, whose gaps pass for dark marks. They are more than this share of it.
_MAX_MARKED_SHARE = 0.5
# This share of a hole with light writing has the shade of the zone around it.
_MIN_SHADE_SHARE = 0.7
# Light writing marks at least this share of a shaded zone. Less may be the glints on a desk.
_MIN_LIGHT_WRITING_SHARE = 0.02
# A cell or a printed picture fills this share of the upright rectangle around it.
_MIN_BOX_SHARE = 0.72
# A mark on a desk must be twice as deep as this share of its grain, and as deep as this share of the paper is light.
_GRAIN_QUANTILE = 0.97
_MIN_DESK_CONTRAST = 0.25
_LIGHTEST_QUANTILE = 0.98
# A slope makes less than this share of its rise within three cells.
_MAX_SLOPE_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Grounds:
    """What lies behind a page's ink, as maps that have a pixel for each square of `cell` pixels."""

    cell: int
    level: Image.Image  # What ink is measured against.
    light: Image.Image  # What white paper would look like where the pictures are.
    paper: Image.Image  # Marks the ground that becomes white, without any desk.
    pictures: Image.Image  # Marks what is to be dithered.
    has_desk: bool
    has_shaded_text: bool  # Something that was printed behind text becomes white.
    has_hidden_marks: bool  # Dark marks on a ground that is nearly black stay unseen.


def spread(histogram: list[int]) -> int:
    return maps.quantile(histogram, 0.9) - maps.quantile(histogram, 0.1)


def _near(image: Image.Image, level: int) -> Image.Image:
    """Marks where a map has about this level. White paper is never about the level of a pale cell."""
    tolerance = max(min(level // 8, (255 - level) // 2), FLAT_SPREAD)
    return image.point([255 * (abs(value - level) < tolerance) for value in range(256)])


def is_narrow(patch: Part) -> bool:
    return not maps.eroded(patch.mask, NARROW_RADIUS).getbbox()


def is_box(part: Part) -> bool:
    """Whether something has the shape of a cell or a printed picture, and not that of a stain or a huge letter."""
    left, top, right, bottom = part.mask.getbbox() or part.box
    return right - left >= _MIN_BOX_WIDTH and part.area >= _MIN_BOX_SHARE * (right - left) * (bottom - top)


def _is_lines(part: Part) -> bool:
    """Whether something is made of long rows, as the highlighter on some lines of text is."""
    return part.area >= _MIN_LINE_WIDTH * part.mask.tobytes().count(b"\x00\xff")


class Judge:
    """Sorts one page's cells into masks."""

    def __init__(self, relief: Relief, light: Image.Image, step: int) -> None:
        self.relief = relief
        self.light = light
        self.steps = maps.at_least(relief.steepness, step)
        self.depth = maps.darkness(relief.ground, light)
        self.printed = maps.at_least(self.depth, step)  # What is darker than the paper around it.
        self.written = self.new_mask()  # Zones with dark writing.
        self.outlined = self.new_mask()  # Those of them that are dark cells, with room for an outline.
        self.blank = self.new_mask()
        self.solid = self.new_mask()
        self.plates = self.new_mask()  # What is solid within a written zone.
        self.marked = self.new_mask()  # Cells with dark marks, which may or may not be writing.
        self.desk = self.new_mask()
        self.pictures = self.new_mask()

    def new_mask(self) -> Image.Image:
        return Image.new("L", self.relief.cells.size)

    def judge_page(self) -> None:
        raise NotImplementedError

    def picture_light(self) -> Image.Image:
        return self.light

    def grounds(self, cell: int) -> Grounds:
        self.judge_page()
        blacked_out = maps.both(self.written, self.printed, maps.below(self.relief.ground, MAX_BLACK_LEVEL + 1))
        self.plates = maps.either(self.plates, blacked_out)
        self.written = maps.without(self.written, self.plates)
        self.outlined = maps.without(self.outlined, blacked_out)
        # A cell with light writing spreads to its neighbours of the same shade, and would swallow their dark marks.
        swallowed = maps.without(maps.both(self.solid, self.marked), self.written)
        self.pictures = maps.either(self.pictures, swallowed)
        self.solid = maps.either(maps.without(self.solid, swallowed), self.plates)
        pictures = maps.without(maps.dilated(self.pictures, RIM + 1), self.written, self.solid)
        return Grounds(
            cell=cell,
            level=self._level(),
            light=self.picture_light(),
            paper=maps.without(maps.either(self.written, self.blank), pictures),
            pictures=pictures,
            has_desk=bool(maps.eroded(self.desk, STROKE_RADIUS).getbbox()),
            has_shaded_text=bool(maps.eroded(maps.both(self.written, self.printed), RIM).getbbox()),
            has_hidden_marks=bool(blacked_out.getbbox()),
        )

    def zones(self, within: Image.Image) -> list[Part]:
        return list(maps.parts(maps.without(within, self.steps), min_area=_MIN_ZONE_CELLS, margin=_WORD_REACH + RIM))

    def judge_printed_zones(self) -> None:
        """Find the cells that have writing. A calm spot in a picture can look like one, but is little of its patch."""
        written, solid = self.new_mask(), self.new_mask()
        for zone in self.zones(self.printed):
            if is_box(zone) and self._has_dark_marks(zone):
                zone.mark(self.marked)
            if self.is_flat(zone):
                self.judge_flat_zone(zone)
            elif spread(zone.histogram(self.depth)) < EVEN_SPREAD:
                self.judge_shaded_zone(zone, written, solid)
        if not maps.either(written, solid).getbbox():
            return
        cells = maps.dilated(maps.either(written, solid, self.written, self.solid), RIM)
        for patch in maps.parts(self.printed, min_area=_MIN_ZONE_CELLS):
            if patch.count(cells) < _MIN_CELLS_SHARE * patch.area:
                whole = patch.with_mask(maps.filled(patch.mask))
                whole.unmark(written)
                whole.unmark(solid)
        self.written = maps.either(self.written, written)
        self.solid = maps.either(self.solid, solid)

    def is_flat(self, zone: Part) -> bool:
        """Whether a zone has one level, as only a drawn one has. Closing alone levels the ground, but not the cells."""
        levels = zone.histogram(self.relief.ground)
        if max(levels) < MIN_FLAT_SHARE * zone.area:
            return False
        bare = zone.histogram(self.relief.cells)[levels.index(max(levels))]
        return bare >= max(_MIN_FLAT_BARE_SHARE * zone.area, 2 * _MIN_WORD_CELLS)

    def level_of(self, zone: Part) -> int:
        return maps.quantile(zone.histogram(self.relief.ground), 0.5)

    def is_among_strokes(self, patch: Part) -> bool:
        """Whether a narrow patch is only where strokes are too close, or too thick, to be closed over."""
        if 4 * patch.count(self.relief.marks) > 3 * patch.area:
            return True
        if maps.quantile(patch.histogram(self.depth), 0.5) < MAX_PALE_DARKNESS:
            return self._is_between_light_strokes(patch)
        beside = maps.without(maps.dilated(patch.mask, STROKE_RADIUS), maps.dilated(patch.mask))
        strokes = maps.both(beside, _near(self.relief.cells.crop(patch.box), self.level_of(patch)))
        return maps.count(strokes) >= max(_MIN_WORD_CELLS, _MIN_TIGHT_SHARE * patch.area)

    def _is_between_light_strokes(self, patch: Part) -> bool:
        """Whether a pale patch is small, and is part of a larger fill that has light letters on it."""
        if patch.area > _MAX_GAP_CELLS:
            return False
        return maps.count(self._light_on_level(patch, self.level_of(patch), MIN_FLAT_CONTRAST)) >= _MIN_WORD_CELLS

    def judge_flat_zone(self, zone: Part) -> None:
        level = self.level_of(zone)
        is_cell = level < _MIN_WATERMARK or not zone.count(self.printed) or is_box(zone) or _is_lines(zone)
        if not is_cell:
            return  # A watermark is dithered, or it would be lost.
        if self._has_dark_writing(zone):
            zone.mark(self.written)
            self.keep_light_writing(zone, level)
            rim = zone.with_mask(maps.without(zone.mask, maps.eroded(zone.mask)))
            if level < _MIN_PALE_CELL and zone.count(self.printed) and rim.count(self.relief.marks) < _MIN_WORD_CELLS:
                zone.mark(self.outlined)
        elif maps.count(self._light_strokes(zone, level, MARK)) >= _MIN_WORD_CELLS:
            self._mark_reversed(zone, level, self.solid)

    def keep_light_writing(self, zone: Part, level: int) -> None:
        """Give light writing a black plate of its own, in a zone that becomes white."""
        holes = maps.without(maps.filled(zone.mask), zone.mask)
        lone_letters = maps.both(holes, self._light_on_level(zone, level, MARK))
        strokes = maps.either(self._light_strokes(zone, level, MARK), lone_letters)
        if strokes.getbbox():
            plate = maps.both(maps.dilated(strokes, STROKE_RADIUS + RIM), self._on_level(zone, level))
            zone.with_mask(plate).mark(self.plates)

    def keep_light_writing_on_shades(self, zone: Part) -> None:
        """The same for a zone that has no one level, such as a gradient."""
        holes = maps.without(maps.filled(zone.mask), zone.mask)
        if not holes.getbbox():
            return
        cells = self.relief.cells.crop(zone.box)
        shade = maps.dilated(maps.both(self.relief.ground.crop(zone.box), zone.mask), _WORD_REACH)
        # Without its light strokes, a hole that has writing is the zone's shade again. A cell or a sheet is not.
        on_shade = maps.below(ImageChops.difference(self._dark_ground.crop(zone.box), shade), MARK)
        within_reach = maps.at_least(shade, 1)
        for hole in maps.parts(holes):
            if hole.count(on_shade) < _MIN_SHADE_SHARE * hole.count(within_reach):
                hole.unmark(on_shade)
        lightness = maps.both(maps.darkness(shade, cells), holes, on_shade)
        # A glint or a crease is light too, but seldom in so many separate marks that stand out so far.
        if maps.count_parts(maps.at_least(lightness, MAX_PALE_DARKNESS)) >= _MIN_LIGHT_LETTERS:
            plate = maps.dilated(maps.at_least(lightness, MARK), STROKE_RADIUS)
            zone.with_mask(maps.both(plate, maps.filled(zone.mask))).mark(self.plates)

    def judge_shaded_zone(self, zone: Part, written: Image.Image, solid: Image.Image) -> None:
        if self._has_dark_marks(zone) and self.relief.has_writing(zone, alone=True):
            zone.mark(written)
            self.keep_light_writing_on_shades(zone)
        elif spread(zone.histogram(self.relief.ground)) < STEP:
            level = self.level_of(zone)
            light_writing = maps.count(self._light_strokes(zone, level, MIN_INK_DARKNESS))
            if light_writing >= max(_MIN_ZONE_CELLS, _MIN_LIGHT_WRITING_SHARE * zone.area):
                self._mark_reversed(zone, level, solid)

    def _has_dark_marks(self, zone: Part) -> bool:
        """Whether a zone has dark marks away from its edge, and is mostly bare, as the gaps in light words are not."""
        if zone.count(self.relief.marks) > _MAX_MARKED_SHARE * zone.area:
            return False
        return zone.with_mask(maps.eroded(zone.mask, RIM)).count(self.relief.marks) >= _MIN_WORD_CELLS

    def _has_dark_writing(self, zone: Part) -> bool:
        """Whether a flat zone has dark strokes, other than its own outline and lines that cross it."""
        inner = maps.eroded(zone.mask)
        marks = maps.both(zone.mask, maps.at_least(self.relief.darkness.crop(zone.box), MIN_FLAT_CONTRAST))
        detached = maps.count(maps.without(marks, maps.reached(marks, maps.without(marks, inner))))
        if detached >= _MIN_WORD_CELLS:
            return True
        # In a tight cell every word may touch the edge.
        core = maps.eroded(inner, RIM)
        middle = maps.both(marks, core if 2 * maps.count(core) > zone.area else inner)
        return maps.count(middle) >= _MIN_TIGHT_SHARE * zone.area and maps.count_parts(middle) > 1

    @cached_property
    def _dark_ground(self) -> Image.Image:
        """The page without its light strokes."""
        return maps.opened(self.relief.cells, STROKE_RADIUS)

    def _on_level(self, zone: Part, level: int) -> Image.Image:
        """Marks the cells in a zone's box that have this level, or light strokes on it."""
        return _near(self._dark_ground.crop(zone.box), level)

    def _light_on_level(self, zone: Part, level: int, contrast: int) -> Image.Image:
        """Marks the cells in a zone's box that are in thin light marks, with this level all round them."""
        cells = self.relief.cells.crop(zone.box)
        light = maps.at_least(maps.darkness(Image.new("L", cells.size, level), cells), contrast)
        return maps.both(light, maps.eroded(self._on_level(zone, level)))

    def _light_strokes(self, zone: Part, level: int, contrast: int) -> Image.Image:
        """Marks the cells in a zone's box that have light strokes on a ground of the zone's own level.

        Closing joins such strokes into a light block, so they lie outside the zone, with its level between them.
        """
        cells = self.relief.cells.crop(zone.box)
        own = Image.new("L", cells.size, level)
        none = Image.new("L", cells.size)
        block = maps.eroded(maps.at_least(maps.darkness(own, self.relief.ground.crop(zone.box)), contrast))
        between = maps.both(_near(cells, level), block, maps.dilated(zone.mask, _WORD_REACH))
        if maps.count(between) < _MIN_WORD_CELLS:
            return none
        between = maps.both(between, maps.reached(maps.opened(_near(cells, level), 1), zone.mask))
        light = self._light_on_level(zone, level, contrast)
        return maps.reached(light, maps.both(light, maps.dilated(between, RIM)))

    def _mark_reversed(self, zone: Part, level: int, solid: Image.Image) -> None:
        """Mark a zone as solid, together with the ground between the light letters beside it."""
        if zone.count(solid) < zone.area:
            seeds = self.new_mask()
            zone.mark(seeds)
            solid.paste(255, mask=maps.closed(maps.reached(_near(self._dark_ground, level), seeds), RIM))

    def _level(self) -> Image.Image:
        ground = self.relief.ground
        level = maps.eroded(ground)  # Otherwise the dark side of each step would be drawn as a line.
        level.paste(ground, mask=self._slopes())
        if self.desk.getbbox():
            lowered = ImageChops.subtract(level, Image.new("L", level.size, self._desk_tolerance()))
            level.paste(lowered, mask=maps.without(maps.dilated(self.desk, RIM), self.written))
        if self.outlined.getbbox():
            level.paste(ground, mask=maps.dilated(self.outlined, RIM))
        for patch in maps.parts(maps.dilated(self.solid, RIM + 1)):
            # Solid ink is measured against the paper around it, or the light letters on it.
            white = maps.quantile(patch.histogram(ground), _LIGHTEST_QUANTILE)
            level.paste(white, patch.box, maps.without(patch.mask, self.written.crop(patch.box)))
        return level

    def _slopes(self) -> Image.Image:
        """Marks the steps that are spread over several cells, as the edge of a shadow is. Cells follow those well."""
        ground = self.relief.ground
        rise = ImageChops.subtract(maps.dilated(ground), maps.eroded(ground))
        whole_rise = ImageChops.subtract(maps.dilated(ground, STROKE_RADIUS), maps.eroded(ground, STROKE_RADIUS))
        most = whole_rise.point([round(_MAX_SLOPE_SHARE * level) for level in range(256)])
        gentle = maps.at_least(ImageChops.subtract(most, maps.dilated(rise, RIM)), 1)
        return maps.both(gentle, maps.dilated(self.steps))

    def _desk_tolerance(self) -> int:
        """By how many levels a mark on the desk must be darker than the desk."""
        relief = self.relief
        grain = maps.quantile(ImageChops.subtract(relief.ground, relief.cells).histogram(self.desk), _GRAIN_QUANTILE)
        paper = maps.quantile(relief.ground.histogram(self.written), 0.5)
        return min(max(2 * grain, round(_MIN_DESK_CONTRAST * paper)), paper // 2)
