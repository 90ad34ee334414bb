"""The grounds of a page that was drawn on white."""

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import morphology
from ippfax.producer.imaging import maps, samples
from ippfax.producer.imaging.grounds import (
    FLAT_SPREAD,
    MAX_PALE_DARKNESS,
    MIN_FLAT_CONTRAST,
    MIN_INK_DARKNESS,
    NARROW_RADIUS,
    RIM,
    Grounds,
    Judge,
    is_narrow,
    spread,
)
from ippfax.producer.imaging.maps import Part
from ippfax.producer.imaging.relief import STROKE_RADIUS, Relief, cell_size

# Darkness, out of 255.
_MIN_BLACK_DARKNESS = 215
# A stroke of over twice this radius, in cells, may be a tint.
_TINT_RADIUS = 2


def find_grounds(page: Image.Image, dpi: float) -> Grounds:
    """The grounds of a page whose paper is white. It has no shadows and no desk, so all its shades are content."""
    cell = cell_size(dpi)
    cells = page.reduce(cell)
    lightest = maps.view(morphology.lightest(samples.of(page), page.width, cell), cells.width)
    ground = maps.closed(lightest, STROKE_RADIUS)
    with_tints = maps.closed(lightest, _TINT_RADIUS)
    ground.paste(with_tints, mask=_tints(cells, with_tints, ground))
    return _WhitePageJudge(Relief(cells, ground)).grounds(cell)


def _tints(cells: Image.Image, with_tints: Image.Image, ground: Image.Image) -> Image.Image:
    """Marks the broad strokes that are ground: a pale watermark, and highlighter. As ink they would hide their text."""
    depth = maps.darkness(with_tints, ground)
    broad = maps.at_least(depth, 1)
    if not broad.getbbox():
        return broad
    shown = maps.both(broad, maps.below(ImageChops.difference(cells, with_tints), 1))
    written_on = maps.both(
        broad, maps.at_least(maps.darkness(cells, with_tints), MIN_INK_DARKNESS), maps.dilated(shown)
    )
    # Between light letters on a dark cell, the cells are darker than the closing too, but there the closing is uneven.
    written_on = maps.both(written_on, maps.below(maps.steepness(with_tints), 1))
    return maps.either(maps.below(depth, MAX_PALE_DARKNESS), maps.reached(broad, written_on))


class _WhitePageJudge(Judge):
    def __init__(self, relief: Relief) -> None:
        super().__init__(relief, Image.new("L", relief.cells.size, 255), MIN_FLAT_CONTRAST)

    def judge_page(self) -> None:
        self.blank = ImageChops.invert(self.printed)
        if not self.printed.getbbox():
            return
        self.judge_printed_zones()
        rest = maps.without(self.printed, maps.dilated(maps.either(self.written, self.solid), RIM))
        for patch in maps.parts(rest, margin=NARROW_RADIUS):
            patch.mark(self.solid if self._is_ink(patch) else self.pictures)
        self._keep_light_words_in_pictures()

    def _keep_light_words_in_pictures(self) -> None:
        """Closing makes a white hole of light letters on a gradient, and the gaps between them would pass for ink."""
        holes = maps.without(maps.filled(self.pictures), self.pictures)
        if not holes.getbbox():
            return
        others = maps.either(maps.eroded(holes, 2 * NARROW_RADIUS), maps.both(holes, self.written))
        words = maps.without(holes, maps.reached(holes, others))
        self.pictures = maps.either(self.pictures, words)
        self.solid = maps.without(self.solid, words)

    def _is_ink(self, patch: Part) -> bool:
        """Whether a patch is black, or is the thick part of a large letter or a drawing."""
        depths = patch.histogram(self.depth)
        if maps.quantile(depths, 0.1) >= _MIN_BLACK_DARKNESS and spread(depths) < FLAT_SPREAD:
            return True
        return is_narrow(patch) and self.is_among_strokes(patch)
