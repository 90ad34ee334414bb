"""The grounds of a page that was scanned or photographed, which may have shadows, stains and a desk."""

from PIL import Image, ImageChops

from ippfax.producer.imaging import maps
from ippfax.producer.imaging.grounds import (
    EVEN_SPREAD,
    MAX_PALE_DARKNESS,
    MIN_FLAT_SHARE,
    MIN_INK_DARKNESS,
    MIN_WHITE,
    NARROW_RADIUS,
    RIM,
    Grounds,
    Judge,
    is_box,
    is_narrow,
    spread,
)
from ippfax.producer.imaging.maps import Part
from ippfax.producer.imaging.relief import MARK, STEP, STROKE_RADIUS, Relief

# Levels of grey.
_MIN_BLANK_PAPER = 180
_MIN_SCANNED_PAPER = 225
# Darkness, out of 255.
_MIN_SOLID_DARKNESS = 170  # A camera sees black no darker.
# A thing on a desk is at least twice this many cells across.
_THING_RADIUS = 20
# A page without writing is blank paper if this share of it is one zone.
_MIN_BLANK_SHARE = 0.9
# A patch that reaches the border is a desk if it has this share of the border, or has steps in under the second share.
_MIN_DESK_BORDER_SHARE = 0.5
_MAX_DESK_STEP_SHARE = 0.12
# A desk that passes for a sheet has at most this share of the paper's light.
_MAX_DESK_LIGHT = 0.7
# The lit part of a sheet is at least this share of its convex hull.
_MIN_SHEET_HULL_SHARE = 0.33
# Writing in a shadow is so many times as dark as most of the desk's grain, and within twice this many cells of more.
_PLAIN_GRAIN_QUANTILE = 0.75
_MIN_MARK_GRAINS = 4
_WRITING_REACH = 16
# A stain keeps this share of the paper's light.
_MIN_STAIN_LIGHT = 0.35


def find_grounds(relief: Relief, cell: int) -> Grounds:
    """The grounds of a scan, a photo, or a page that was drawn on a colour."""
    return _LitPageJudge(relief).grounds(cell)


class _LitPageJudge(Judge):
    def __init__(self, relief: Relief) -> None:
        # Shadows and desks reach in from the border. What is printed on a sheet has paper all round it.
        super().__init__(relief, maps.filled(relief.ground), STEP)
        self._border = maps.border(relief.cells.size)
        self._sheet = self.new_mask()
        self._sheets = [zone for zone in relief.written_zones if not self._may_be_desk(zone)]
        self._doubted = self.new_mask()  # Zones that seem to have writing, yet are taken for the desk.
        for zone in self._sheets:
            zone.mark(self._sheet)
        self._paper_level = maps.quantile(relief.ground.histogram(self._sheet), 0.5)

    def judge_page(self) -> None:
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
        rest = ImageChops.invert(maps.dilated(judged, RIM))
        # What is printed close to a sheet's edge runs into the desk, and is cut off from it here.
        on_sheet = self._hull_of_sheets()
        for patch in maps.parts(rest, margin=NARROW_RADIUS):
            mask = self._mask_at_border(patch) if patch.count(self._border) else self._mask_on_sheet(patch)
            patch.mark(mask)
        for patch in maps.parts(maps.opened(maps.both(self.desk, on_sheet), STROKE_RADIUS), margin=NARROW_RADIUS):
            if not self._is_shadow(patch):
                patch.unmark(self.desk)
                patch.mark(self.pictures)
        self._keep_shadows_on_sheet(on_sheet)
        self._keep_things_on_desk()

    def _may_be_desk(self, zone: Part) -> bool:
        """Whether a zone lies around a far lighter sheet. It can seem to have writing, if a shadow joins the two."""
        if not zone.count(self._border):
            return False
        inner = [sheet for sheet in self.relief.written_zones if not sheet.count(self._border)]
        if not inner:
            return False
        largest = max(inner, key=lambda sheet: sheet.area)
        return self.level_of(zone) <= _MAX_DESK_LIGHT * self.level_of(largest)

    def _hull_of_sheets(self) -> Image.Image:
        """Marks each sheet with the bays that shadows make in it. The white margin around a photo is no sheet."""
        mask = self.new_mask()
        for zone in self._sheets:
            hull = zone.with_mask(maps.hull(zone.mask))
            if zone.area >= _MIN_SHEET_HULL_SHARE * hull.area:
                hull.mark(mask)
        return mask

    def _keep_shadows_on_sheet(self, on_sheet: Image.Image) -> None:
        """A shadow on the sheet can be as dark as the desk. The sheet reaches at least as far as its writing."""
        if not self.desk.getbbox():
            return
        # The edge of a shadow belongs to neither of the zones beside it, and runs on to the border.
        self.desk = maps.without(self.desk, maps.closed(self.written, NARROW_RADIUS))
        grain = maps.quantile(self.relief.darkness.histogram(self.desk), _PLAIN_GRAIN_QUANTILE)
        marks = maps.at_least(self.relief.darkness, min(max(_MIN_MARK_GRAINS * grain, 2 * MARK), 255))
        marks = maps.both(marks, maps.eroded(self.desk, RIM))
        certain = maps.either(on_sheet, maps.both(marks, self._doubted))
        nearby = maps.reached(maps.dilated(marks, _WRITING_REACH), certain)
        writing = maps.both(nearby, marks)
        extent = self.new_mask()
        for group in maps.parts(nearby):
            inside = maps.both(group.mask, maps.either(on_sheet, writing).crop(group.box))
            group.with_mask(maps.hull(inside)).mark(extent)
        shadows = maps.opened(maps.both(self.desk, extent), STROKE_RADIUS)
        self.desk = maps.without(self.desk, maps.dilated(shadows, _WRITING_REACH))

    def _large_printed_zones(self) -> Image.Image:
        """Marks the sheets that are darker than the desk that they lie on."""
        mask = self.new_mask()
        for zone in self._sheets:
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
                self.keep_light_writing(zone, level)
            elif level < MIN_WHITE:
                self.keep_light_writing_on_shades(zone)
            zone.mark(self.written)
        elif level >= MIN_WHITE or (fills_page and level >= _MIN_BLANK_PAPER and spread(levels) < EVEN_SPREAD):
            zone.mark(self.blank)
        elif self.is_flat(zone):
            self.judge_flat_zone(zone)
        elif self._may_be_desk(zone):
            self.judge_shaded_zone(zone, self._doubted, self.solid)
        else:
            self.judge_shaded_zone(zone, self.written, self.solid)

    def _mask_on_sheet(self, patch: Part) -> Image.Image:
        """The mask that a patch without writing belongs in, if it has paper all round it."""
        depths = patch.histogram(self.depth)
        if maps.quantile(depths, 0.2) >= _MIN_SOLID_DARKNESS and spread(depths) < EVEN_SPREAD:
            return self.solid
        if not is_narrow(patch):
            return self.blank if self._is_stain(patch) else self.pictures
        if maps.quantile(depths, 0.5) >= _MIN_SOLID_DARKNESS:
            return self.solid
        if maps.quantile(depths, 0.5) >= MAX_PALE_DARKNESS and not self._is_stain(patch):
            return self.solid if self.is_among_strokes(patch) else self.pictures
        return self.blank

    def _mask_at_border(self, patch: Part) -> Image.Image:
        if not self.relief.written_zones:
            return self.pictures
        levels = patch.histogram(self.relief.ground)
        if levels[0] >= MIN_FLAT_SHARE * patch.area and self._paper_level >= MIN_WHITE:
            return self.solid  # No camera sees such a black beside such a white.
        if patch.count(self._border) >= _MIN_DESK_BORDER_SHARE * maps.count(self._border):
            return self.desk
        if self._paper_level >= _MIN_SCANNED_PAPER and maps.quantile(levels, 0.8) < 255 - _MIN_SOLID_DARKNESS:
            return self.solid
        if self._is_stain(patch):
            return self.blank
        if self._paper_level < MIN_WHITE and (self._is_calm(patch) or is_narrow(patch)):
            return self.desk
        return self.pictures

    def _is_shadow(self, patch: Part) -> bool:
        """Whether a patch runs along the border, or is bare and no box, as a shadow or a bay of the desk is."""
        if patch.count(maps.dilated(self._border, NARROW_RADIUS)):
            return True
        return self._is_calm(patch.with_mask(maps.eroded(patch.mask, RIM))) and not is_box(patch)

    def _is_calm(self, patch: Part) -> bool:
        return patch.count(self.steps) < _MAX_DESK_STEP_SHARE * patch.area

    def _is_stain(self, patch: Part) -> bool:
        """Whether a patch is ragged, never very dark, and written over. A printed picture is seldom all three."""
        if is_box(patch):
            return False
        if maps.quantile(patch.histogram(self.relief.ground), 0.1) < _MIN_STAIN_LIGHT * self._paper_level:
            return False
        return maps.quantile(patch.histogram(self.relief.darkness), 0.97) >= MIN_INK_DARKNESS

    def _keep_things_on_desk(self) -> None:
        """Whatever lies on a plain desk, with an outline all round it, may be meant to be seen."""
        desk = Part((0, 0, *self.desk.size), self.desk)
        if not self.desk.getbbox() or not self._is_calm(desk):
            return
        outlines = maps.without(maps.dilated(self.steps), maps.dilated(maps.filled(self.written), NARROW_RADIUS))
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
        for picture in maps.parts(maps.dilated(self.pictures, RIM + 1), margin=RIM):
            beside = picture.with_mask(maps.both(maps.dilated(picture.mask, RIM), self.written.crop(picture.box)))
            if beside.area:
                light.paste(
                    maps.quantile(beside.histogram(self.relief.ground), 0.75), picture.box, maps.dilated(picture.mask)
                )
        return light
