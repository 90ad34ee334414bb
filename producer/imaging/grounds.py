"""Works out what lies behind the ink on a grey page: paper, a coloured cell, solid ink, a desk or a picture.

Each zone of the ground is judged by the writing on it, and then each patch that is left by its shade and its place.
Whatever has no better explanation is a picture, since dithering loses nothing.
"""

from dataclasses import dataclass
from functools import cached_property

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import morphology
from ippfax.producer.imaging import maps, samples
from ippfax.producer.imaging.maps import Part
from ippfax.producer.imaging.relief import MARK, STEP, STROKE_RADIUS, Relief, cell_size

# Levels of grey.
MIN_WHITE = 248
_MIN_WATERMARK = 180
_MIN_PALE_CELL = 208  # A cell that is paler needs no outline.
_MIN_BLANK_PAPER = 180
_MIN_SCANNED_PAPER = 225
_EVEN_SPREAD = 52  # Between the darkest tenth of a zone and the lightest.
_FLAT_SPREAD = 8

# Darkness, out of 255. Where there is no noise, a step or a mark needs little.
_MIN_FLAT_CONTRAST = 8
_MAX_PALE_DARKNESS = 76
_MIN_INK_DARKNESS = 100
_MIN_SOLID_DARKNESS = 170  # A camera sees black no darker.
_MIN_BLACK_DARKNESS = 215

# Sizes in cells. A stroke of over twice this radius may be a tint.
_TINT_RADIUS = 2
_NARROW_RADIUS = 2 * STROKE_RADIUS
_WORD_REACH = 16
_THING_RADIUS = 20
_MIN_BOX_WIDTH = 24
_MIN_LINE_WIDTH = 40
_MIN_ZONE_CELLS = 40
_MAX_GAP_CELLS = 300
_MIN_WORD_CELLS = 8
_MIN_LIGHT_LETTERS = 6
# A zone stops this far short of the step that bounds it.
_RIM = 2

# A zone is flat, as only a drawn one is, if this share of it has the very same level.
_MIN_FLAT_SHARE = 0.9
_MIN_FLAT_BARE_SHARE = 0.15
# A shaded patch is a picture unless cells with writing are this share of it.
_MIN_CELLS_SHARE = 0.4
# Words that fill a cell mark at least this share of it.
_MIN_TIGHT_SHARE = 0.1
# Closing joins light letters into a block, whose gaps pass for dark marks. They are more than this share of it.
_MAX_MARKED_SHARE = 0.5
# Light writing marks at least this share of a shaded zone. Less may be the glints on a desk.
_MIN_LIGHT_WRITING_SHARE = 0.02
# A page without writing is blank paper if this share of it is one zone.
_MIN_BLANK_SHARE = 0.9
# A patch that reaches the border is a desk if it has this share of the border, or has steps in under the second share.
_MIN_DESK_BORDER_SHARE = 0.5
_MAX_DESK_STEP_SHARE = 0.12
# A cell or a printed picture fills this share of the upright rectangle around it.
_MIN_BOX_SHARE = 0.72
# A stain keeps this share of the paper's light.
_MIN_STAIN_LIGHT = 0.35
# A mark on a desk must be twice as deep as this share of its grain, and as deep as this share of the paper is light.
_GRAIN_QUANTILE = 0.97
_MIN_DESK_CONTRAST = 0.25
_LIGHTEST_QUANTILE = 0.98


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


def on_white(page: Image.Image, dpi: float) -> Grounds:
    """The grounds of a page whose paper is white. It has no shadows and no desk, so all its shades are content."""
    cell = cell_size(dpi)
    cells = page.reduce(cell)
    lightest = maps.view(morphology.lightest(samples.of(page), page.width, cell), cells.width)
    ground = maps.closed(lightest, STROKE_RADIUS)
    with_tints = maps.closed(lightest, _TINT_RADIUS)
    ground.paste(with_tints, mask=_tints(cells, with_tints, ground))
    return _WhitePage(Relief(cells, ground)).grounds(cell)


def _tints(cells: Image.Image, with_tints: Image.Image, ground: Image.Image) -> Image.Image:
    """Marks the broad strokes that are ground: a pale watermark, and highlighter. As ink they would hide their text."""
    depth = maps.darkness(with_tints, ground)
    broad = maps.at_least(depth, 1)
    if not broad.getbbox():
        return broad
    shown = maps.both(broad, maps.below(ImageChops.difference(cells, with_tints), 1))
    written_on = maps.both(
        broad, maps.at_least(maps.darkness(cells, with_tints), _MIN_INK_DARKNESS), maps.dilated(shown)
    )
    # Between light letters on a dark cell, the cells are darker than the closing too, but there the closing is uneven.
    written_on = maps.both(written_on, maps.below(maps.steepness(with_tints), 1))
    return maps.either(maps.below(depth, _MAX_PALE_DARKNESS), maps.reached(broad, written_on))


def in_any_light(relief: Relief, cell: int) -> Grounds:
    """The grounds of a scan, a photo, or a page that was drawn on a colour."""
    return _LitPage(relief).grounds(cell)


def _spread(histogram: list[int]) -> int:
    return maps.quantile(histogram, 0.9) - maps.quantile(histogram, 0.1)


def _near(image: Image.Image, level: int) -> Image.Image:
    """Marks where a map has about this level. White paper is never about the level of a pale cell."""
    tolerance = max(min(level // 8, (255 - level) // 2), _FLAT_SPREAD)
    return image.point([255 * (abs(value - level) < tolerance) for value in range(256)])


def _is_narrow(patch: Part) -> bool:
    return not maps.eroded(patch.mask, _NARROW_RADIUS).getbbox()


def _is_box(part: Part) -> bool:
    """Whether something has the shape of a cell or a printed picture, and not that of a stain or a huge letter."""
    left, top, right, bottom = part.mask.getbbox() or part.box
    return right - left >= _MIN_BOX_WIDTH and part.area >= _MIN_BOX_SHARE * (right - left) * (bottom - top)


def _is_lines(part: Part) -> bool:
    """Whether something is made of long rows, as the highlighter on some lines of text is."""
    return part.area >= _MIN_LINE_WIDTH * part.mask.tobytes().count(b"\x00\xff")


class _Page:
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

    def judge(self) -> None:
        raise NotImplementedError

    def picture_light(self) -> Image.Image:
        return self.light

    def grounds(self, cell: int) -> Grounds:
        self.judge()
        self.written = maps.without(self.written, self.plates)
        # A cell with light writing spreads to its neighbours of the same shade, and would swallow their dark marks.
        swallowed = maps.without(maps.both(self.solid, self.marked), self.written)
        self.pictures = maps.either(self.pictures, swallowed)
        self.solid = maps.either(maps.without(self.solid, swallowed), self.plates)
        pictures = maps.without(maps.dilated(self.pictures, _RIM + 1), self.written, self.solid)
        return Grounds(
            cell=cell,
            level=self._level(),
            light=self.picture_light(),
            paper=maps.without(maps.either(self.written, self.blank), pictures),
            pictures=pictures,
            has_desk=bool(maps.eroded(self.desk, STROKE_RADIUS).getbbox()),
            has_shaded_text=bool(maps.eroded(maps.both(self.written, self.printed), _RIM).getbbox()),
        )

    def zones(self, within: Image.Image) -> list[Part]:
        return list(maps.parts(maps.without(within, self.steps), min_area=_MIN_ZONE_CELLS, margin=_WORD_REACH + _RIM))

    def judge_printed_zones(self) -> None:
        """Find the cells that have writing. A calm spot in a picture can look like one, but is little of its patch."""
        written, solid = self.new_mask(), self.new_mask()
        for zone in self.zones(self.printed):
            if _is_box(zone) and self._has_dark_marks(zone):
                zone.mark(self.marked)
            if self.is_flat(zone):
                self.judge_flat_zone(zone)
            elif _spread(zone.histogram(self.depth)) < _EVEN_SPREAD:
                self.judge_shaded_zone(zone, written, solid)
        if not maps.either(written, solid).getbbox():
            return
        cells = maps.dilated(maps.either(written, solid, self.written, self.solid), _RIM)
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
        if max(levels) < _MIN_FLAT_SHARE * zone.area:
            return False
        bare = zone.histogram(self.relief.cells)[levels.index(max(levels))]
        return bare >= max(_MIN_FLAT_BARE_SHARE * zone.area, 2 * _MIN_WORD_CELLS)

    def level_of(self, zone: Part) -> int:
        return maps.quantile(zone.histogram(self.relief.ground), 0.5)

    def is_among_strokes(self, patch: Part) -> bool:
        """Whether a narrow patch is only where strokes are too close, or too thick, to be closed over."""
        if 4 * patch.count(self.relief.marks) > 3 * patch.area:
            return True
        if maps.quantile(patch.histogram(self.depth), 0.5) < _MAX_PALE_DARKNESS:
            return self._is_between_light_strokes(patch)
        beside = maps.without(maps.dilated(patch.mask, STROKE_RADIUS), maps.dilated(patch.mask))
        strokes = maps.both(beside, _near(self.relief.cells.crop(patch.box), self.level_of(patch)))
        return maps.count(strokes) >= max(_MIN_WORD_CELLS, _MIN_TIGHT_SHARE * patch.area)

    def _is_between_light_strokes(self, patch: Part) -> bool:
        """Whether a pale patch is small, and is part of a larger fill that has light letters on it."""
        if patch.area > _MAX_GAP_CELLS:
            return False
        return maps.count(self._light_on_level(patch, self.level_of(patch), _MIN_FLAT_CONTRAST)) >= _MIN_WORD_CELLS

    def judge_flat_zone(self, zone: Part) -> None:
        level = self.level_of(zone)
        is_cell = level < _MIN_WATERMARK or not zone.count(self.printed) or _is_box(zone) or _is_lines(zone)
        if not is_cell:
            return  # A watermark is dithered, or it would be lost.
        if self._has_dark_writing(zone):
            zone.mark(self.written)
            self._keep_light_writing(zone, level)
            rim = zone.with_mask(maps.without(zone.mask, maps.eroded(zone.mask)))
            if level < _MIN_PALE_CELL and zone.count(self.printed) and rim.count(self.relief.marks) < _MIN_WORD_CELLS:
                zone.mark(self.outlined)
        elif maps.count(self._light_strokes(zone, level, MARK)) >= _MIN_WORD_CELLS:
            self._mark_reversed(zone, level, self.solid)

    def _keep_light_writing(self, zone: Part, level: int) -> None:
        """Give light writing a black plate of its own, in a zone that becomes white."""
        holes = maps.without(maps.filled(zone.mask), zone.mask)
        lone_letters = maps.both(holes, self._light_on_level(zone, level, MARK))
        strokes = maps.either(self._light_strokes(zone, level, MARK), lone_letters)
        if strokes.getbbox():
            plate = maps.both(maps.dilated(strokes, STROKE_RADIUS + _RIM), self._on_level(zone, level))
            zone.with_mask(plate).mark(self.plates)

    def _keep_light_writing_on_shades(self, zone: Part) -> None:
        """The same for a zone that has no one level, such as a gradient."""
        holes = maps.without(maps.filled(zone.mask), zone.mask)
        if not holes.getbbox():
            return
        cells = self.relief.cells.crop(zone.box)
        shade = maps.dilated(maps.both(self.relief.ground.crop(zone.box), zone.mask), _WORD_REACH)
        # Without its light strokes, a hole that has writing is the zone's shade again. A lighter cell is not.
        on_shade = maps.below(ImageChops.difference(self._dark_ground.crop(zone.box), shade), MARK)
        lightness = maps.both(maps.darkness(shade, cells), holes, on_shade)
        # A glint or a crease is light too, but seldom in so many separate marks that stand out so far.
        if maps.count_parts(maps.at_least(lightness, _MAX_PALE_DARKNESS)) >= _MIN_LIGHT_LETTERS:
            plate = maps.dilated(maps.at_least(lightness, MARK), STROKE_RADIUS)
            zone.with_mask(maps.both(plate, maps.filled(zone.mask))).mark(self.plates)

    def judge_shaded_zone(self, zone: Part, written: Image.Image, solid: Image.Image) -> None:
        if self._has_dark_marks(zone) and self.relief.has_writing(zone, alone=True):
            zone.mark(written)
            self._keep_light_writing_on_shades(zone)
        elif _spread(zone.histogram(self.relief.ground)) < STEP:
            level = self.level_of(zone)
            light_writing = maps.count(self._light_strokes(zone, level, _MIN_INK_DARKNESS))
            if light_writing >= max(_MIN_ZONE_CELLS, _MIN_LIGHT_WRITING_SHARE * zone.area):
                self._mark_reversed(zone, level, solid)

    def _has_dark_marks(self, zone: Part) -> bool:
        """Whether a zone has dark marks away from its edge, and is mostly bare, as the gaps in light words are not."""
        if zone.count(self.relief.marks) > _MAX_MARKED_SHARE * zone.area:
            return False
        return zone.with_mask(maps.eroded(zone.mask, _RIM)).count(self.relief.marks) >= _MIN_WORD_CELLS

    def _has_dark_writing(self, zone: Part) -> bool:
        """Whether a flat zone has dark strokes, other than its own outline and lines that cross it."""
        inner = maps.eroded(zone.mask)
        marks = maps.both(zone.mask, maps.at_least(self.relief.darkness.crop(zone.box), _MIN_FLAT_CONTRAST))
        detached = maps.count(maps.without(marks, maps.reached(marks, maps.without(marks, inner))))
        if detached >= _MIN_WORD_CELLS:
            return True
        # In a tight cell every word may touch the edge.
        core = maps.eroded(inner, _RIM)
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
        return maps.reached(light, maps.both(light, maps.dilated(between, _RIM)))

    def _mark_reversed(self, zone: Part, level: int, solid: Image.Image) -> None:
        """Mark a zone as solid, together with the ground between the light letters beside it."""
        if zone.count(solid) < zone.area:
            seeds = self.new_mask()
            zone.mark(seeds)
            solid.paste(255, mask=maps.closed(maps.reached(_near(self._dark_ground, level), seeds), _RIM))

    def _level(self) -> Image.Image:
        ground = self.relief.ground
        level = maps.eroded(ground)  # Otherwise the dark side of each step would be drawn as a line.
        if self.desk.getbbox():
            lowered = ImageChops.subtract(level, Image.new("L", level.size, self._desk_tolerance()))
            level.paste(lowered, mask=maps.without(maps.dilated(self.desk, _RIM), self.written))
        if self.outlined.getbbox():
            level.paste(ground, mask=maps.dilated(self.outlined, _RIM))
        for patch in maps.parts(maps.dilated(self.solid, _RIM + 1)):
            # Solid ink is measured against the paper around it, or the light letters on it.
            white = maps.quantile(patch.histogram(ground), _LIGHTEST_QUANTILE)
            level.paste(white, patch.box, maps.without(patch.mask, self.written.crop(patch.box)))
        return level

    def _desk_tolerance(self) -> int:
        """By how many levels a mark on the desk must be darker than the desk."""
        relief = self.relief
        grain = maps.quantile(ImageChops.subtract(relief.ground, relief.cells).histogram(self.desk), _GRAIN_QUANTILE)
        paper = maps.quantile(relief.ground.histogram(self.written), 0.5)
        return min(max(2 * grain, round(_MIN_DESK_CONTRAST * paper)), paper // 2)


class _WhitePage(_Page):
    def __init__(self, relief: Relief) -> None:
        super().__init__(relief, Image.new("L", relief.cells.size, 255), _MIN_FLAT_CONTRAST)

    def judge(self) -> None:
        self.blank = ImageChops.invert(self.printed)
        if not self.printed.getbbox():
            return
        self.judge_printed_zones()
        rest = maps.without(self.printed, maps.dilated(maps.either(self.written, self.solid), _RIM))
        for patch in maps.parts(rest, margin=_NARROW_RADIUS):
            patch.mark(self.solid if self._is_ink(patch) else self.pictures)

    def _is_ink(self, patch: Part) -> bool:
        """Whether a patch is black, or is the thick part of a large letter or a drawing."""
        depths = patch.histogram(self.depth)
        if maps.quantile(depths, 0.1) >= _MIN_BLACK_DARKNESS and _spread(depths) < _FLAT_SPREAD:
            return True
        return _is_narrow(patch) and self.is_among_strokes(patch)


class _LitPage(_Page):
    def __init__(self, relief: Relief) -> None:
        # Shadows and desks reach in from the border. What is printed on a sheet has paper all round it.
        super().__init__(relief, maps.filled(relief.ground), STEP)
        self._border = maps.border(relief.cells.size)
        self._sheet = self.new_mask()
        for zone in relief.written_zones:
            zone.mark(self._sheet)
        self._paper_level = maps.quantile(relief.ground.histogram(self._sheet), 0.5)

    def judge(self) -> None:
        self._forget_stains()
        for zone in self.zones(ImageChops.invert(self.printed)):
            self._judge_open_zone(zone)
        if not self.relief.written_zones and 2 * maps.count(maps.either(self.blank, self.solid)) < self.relief.area:
            self.written, self.solid = self.new_mask(), self.new_mask()
            self.pictures = ImageChops.invert(self.pictures)
            return
        self.judge_printed_zones()
        self.written = maps.either(self.written, self._large_printed_zones())
        judged = maps.either(self.written, self.blank, self.solid)
        rest = ImageChops.invert(maps.dilated(judged, _RIM))
        # What is printed close to a sheet's edge runs into the desk, and is cut off from it here.
        on_sheet = self.new_mask()
        for zone in self.relief.written_zones:
            zone.with_mask(maps.hull(zone.mask)).mark(on_sheet)
        for patch in maps.parts(rest, margin=_NARROW_RADIUS):
            mask = self._mask_at_border(patch) if patch.count(self._border) else self._mask_on_sheet(patch)
            patch.mark(mask)
        for patch in maps.parts(maps.opened(maps.both(self.desk, on_sheet), STROKE_RADIUS), margin=_NARROW_RADIUS):
            if not self._is_shadow(patch):
                patch.unmark(self.desk)
                patch.mark(self.pictures)
        self._keep_things_on_desk()

    def _large_printed_zones(self) -> Image.Image:
        """Marks the sheets that are darker than the desk that they lie on."""
        mask = self.new_mask()
        for zone in self.relief.written_zones:
            if 2 * zone.count(self.printed) > zone.area:
                zone.mark(mask)
        return mask

    def _forget_stains(self) -> None:
        """A dark patch whose rim is mostly soft is a stain or a shadow, and no printer made it."""
        near_step = maps.dilated(self.steps)
        for patch in maps.parts(self.printed, margin=1):
            whole = maps.filled(patch.mask)
            rim = patch.with_mask(maps.without(whole, maps.eroded(whole)))
            if 2 * rim.count(near_step) < rim.area:
                patch.unmark(self.printed)

    def _judge_open_zone(self, zone: Part) -> None:
        levels = zone.histogram(self.relief.ground)
        level = maps.quantile(levels, 0.5)
        fills_page = zone.area >= _MIN_BLANK_SHARE * self.relief.area
        if 2 * zone.count(self._sheet) > zone.area:
            if level < MIN_WHITE and self.is_flat(zone):
                self._keep_light_writing(zone, level)
            elif level < MIN_WHITE:
                self._keep_light_writing_on_shades(zone)
            zone.mark(self.written)
        elif level >= MIN_WHITE or (fills_page and level >= _MIN_BLANK_PAPER and _spread(levels) < _EVEN_SPREAD):
            zone.mark(self.blank)
        elif self.is_flat(zone):
            self.judge_flat_zone(zone)
        else:
            self.judge_shaded_zone(zone, self.written, self.solid)

    def _mask_on_sheet(self, patch: Part) -> Image.Image:
        """The mask that a patch without writing belongs in, if it has paper all round it."""
        depths = patch.histogram(self.depth)
        if maps.quantile(depths, 0.2) >= _MIN_SOLID_DARKNESS and _spread(depths) < _EVEN_SPREAD:
            return self.solid
        if not _is_narrow(patch):
            return self.blank if self._is_stain(patch) else self.pictures
        if maps.quantile(depths, 0.5) >= _MIN_SOLID_DARKNESS:
            return self.solid
        if maps.quantile(depths, 0.5) >= _MAX_PALE_DARKNESS and not self._is_stain(patch):
            return self.solid if self.is_among_strokes(patch) else self.pictures
        return self.blank

    def _mask_at_border(self, patch: Part) -> Image.Image:
        if not self.relief.written_zones:
            return self.pictures
        levels = patch.histogram(self.relief.ground)
        if levels[0] >= _MIN_FLAT_SHARE * patch.area and self._paper_level >= MIN_WHITE:
            return self.solid  # No camera sees such a black beside such a white.
        if patch.count(self._border) >= _MIN_DESK_BORDER_SHARE * maps.count(self._border):
            return self.desk
        if self._paper_level >= _MIN_SCANNED_PAPER and maps.quantile(levels, 0.8) < 255 - _MIN_SOLID_DARKNESS:
            return self.solid
        if self._is_stain(patch):
            return self.blank
        if self._paper_level < MIN_WHITE and (self._is_calm(patch) or _is_narrow(patch)):
            return self.desk
        return self.pictures

    def _is_shadow(self, patch: Part) -> bool:
        """Whether a patch runs along the border, or is bare and no box, as a shadow or a bay of the desk is."""
        if patch.count(maps.dilated(self._border, _NARROW_RADIUS)):
            return True
        return self._is_calm(patch.with_mask(maps.eroded(patch.mask, _RIM))) and not _is_box(patch)

    def _is_calm(self, patch: Part) -> bool:
        return patch.count(self.steps) < _MAX_DESK_STEP_SHARE * patch.area

    def _is_stain(self, patch: Part) -> bool:
        """Whether a patch is ragged, never very dark, and written over. A printed picture is seldom all three."""
        if _is_box(patch):
            return False
        if maps.quantile(patch.histogram(self.relief.ground), 0.1) < _MIN_STAIN_LIGHT * self._paper_level:
            return False
        return maps.quantile(patch.histogram(self.relief.darkness), 0.97) >= _MIN_INK_DARKNESS

    def _keep_things_on_desk(self) -> None:
        """Whatever lies on a plain desk, with an outline all round it, may be meant to be seen."""
        desk = Part((0, 0, *self.desk.size), self.desk)
        if not self.desk.getbbox() or not self._is_calm(desk):
            return
        outlines = maps.without(maps.dilated(self.steps), maps.dilated(maps.filled(self.written), _NARROW_RADIUS))
        for thing in maps.parts(maps.opened(maps.filled(outlines), _THING_RADIUS)):
            if not thing.count(self._sheet) and 2 * thing.count(self.desk) > thing.area:
                thing.mark(self.pictures)
                thing.unmark(self.written)

    def picture_light(self) -> Image.Image:
        """The light on the paper around each picture. A picture that is on no sheet keeps its own shades."""
        size = self.light.size
        if not self.relief.written_zones:
            return Image.new("L", size, 255)
        light = Image.new("L", size, self._paper_level)
        for picture in maps.parts(maps.dilated(self.pictures, _RIM + 1), margin=_RIM):
            beside = picture.with_mask(maps.both(maps.dilated(picture.mask, _RIM), self.written.crop(picture.box)))
            if beside.area:
                light.paste(
                    maps.quantile(beside.histogram(self.relief.ground), 0.75), picture.box, maps.dilated(picture.mask)
                )
        return light
