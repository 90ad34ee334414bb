"""A grey page to black and white: ink is thresholded against its own paper, and pictures are dithered.

A tile map is a small image with one pixel for each tile of the page. Where it marks tiles, they are 255 and the rest 0.
"""

import math

from PIL import Image, ImageChops, ImageFilter

from ippfax.pdfis.kernels import Bytes, paint, segment, tiles
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import fills, grounds, ink, lit_page, maps, samples, white_page
from ippfax.producer.imaging.maps import Box, Part, at_least, dilated, eroded
from ippfax.producer.imaging.relief import STROKE_RADIUS, Relief, cell_size, is_drawn
from ippfax.producer.model import Warn, packed_stride

# The threshold for black ink on white paper.
MID_GRAY = 128
# Of a tile's 256 pixels: how many make it toned, and how many that are neither black nor white make it a picture's.
_MIN_TONED_PIXELS = 12
_MIN_MIDDLING_PIXELS = 208
# Pale ink gets a threshold this much lighter than halfway, up to a limit that keeps clear of the paper.
_THRESHOLD_BIAS = 8
_MAX_THRESHOLD = 236

# Paper is measured in cells of this many to the inch. It is shaded if one cell in twenty is darker than white.
_CELLS_PER_INCH = 40
_MIN_CELLS = 8
_MIN_WHITE_PAPER = 246
_MAX_CELLS_PER_SHADED = 20
# Under even light, a shaded area is ink on paper if enough of it is as light as paper and some is as dark as ink.
_PAPER_LEVEL = 240
_INK_LEVEL = 170
_MIN_PAPER_SHARE = 0.6
_MIN_INK_SHARE = 0.001

# A toned tile counts if so many of nine tiles are toned, or if nothing in it is darker than pale ink.
_MIN_TONED_TOGETHER = 4
_MIN_PALE_INK = 112
# A fill in this range is black to the survey, yet black text shows on it. Pure blue is 29.
_DARK_FILLS = range(12, 40)
# A page is on white if this share of the tiles at its border have nothing but white.
_MIN_WHITE_BORDER_SHARE = 0.9
# The white that is looked at around a toned part of such a page, in inches.
_CONTEXT_INCHES = 0.2
# A drawn page is on a colour, or on a desk, if this share of its border has one level.
_MIN_PLAIN_BORDER_SHARE = 0.9
# A toned rectangle on white may be a scan or a photo of a page if it covers this share of it.
_MIN_INLAY_SHARE = 0.2
# It is none if flat fills cover this share of it, as in a table with a scale of colours.
_MAX_INLAY_FILL_SHARE = 0.3
# Pictures are dithered in bands of this many rows, to bound memory.
_DITHER_ROWS = 256


class Survey:
    """What each tile of a grey page holds, as tile maps."""

    def __init__(self, gray: Bytes, size: tuple[int, int]) -> None:
        width, height = size
        self.size = math.ceil(width / TILE), math.ceil(height / TILE)
        darkest, middling, toned = self.zeros(), self.zeros(), self.zeros()
        tiles.survey(gray, width, darkest, middling, toned)
        self.darkest = self.tile_map(darkest)  # The darkest value.
        self.middling = self.tile_map(middling)  # How many pixels are neither black nor white.
        self.toned = at_least(self.tile_map(toned), _MIN_TONED_PIXELS)  # Marks grey that is not just the edge of ink.

    def zeros(self) -> bytearray:
        """A byte for each tile."""
        return bytearray(self.size[0] * self.size[1])

    def tile_map(self, values: bytearray) -> Image.Image:
        return Image.frombytes("L", self.size, bytes(values))


def threshold(gray: Bytes, size: tuple[int, int], levels: Image.Image) -> bytearray:
    """Packed rows with 1 for each pixel that is darker than its tile in `levels`."""
    return tiles.threshold(gray, size[0], levels.tobytes())


def whitened(page: Image.Image, dpi: float) -> Image.Image | None:
    """The page under even light, if it is ink on shaded paper. A picture's shades are left alone."""
    cell = max(round(dpi / _CELLS_PER_INCH), 1)
    if min(page.size) < _MIN_CELLS * cell:
        return None
    small = dilated(page.reduce(cell)).reduce(4)
    paper = eroded(dilated(small, by=4), by=4).filter(ImageFilter.BoxBlur(1))  # Closes marks of up to an inch.
    shaded = ImageChops.invert(at_least(paper, _MIN_WHITE_PAPER))
    if shaded.histogram()[255] * _MAX_CELLS_PER_SHADED < shaded.width * shaded.height:
        return None
    light = paper.resize(page.size, Image.Resampling.BILINEAR)
    even = Image.frombytes("L", page.size, bytes(segment.divide(page.tobytes(), light.tobytes())))
    counts = even.histogram(mask=shaded.resize(page.size, Image.Resampling.NEAREST))
    paper_share = sum(counts[_PAPER_LEVEL:]) / sum(counts)
    ink_share = sum(counts[:_INK_LEVEL]) / sum(counts)
    if paper_share > _MIN_PAPER_SHARE and ink_share > _MIN_INK_SHARE:
        return even
    return None


def ink_levels(survey: Survey) -> tuple[Image.Image, Image.Image]:
    """Two tile maps for a page on white paper: each tile's threshold, 0 in pictures; and the tiles of pictures."""
    continuous = ImageChops.darker(at_least(survey.middling, _MIN_MIDDLING_PIXELS), survey.toned)
    # Lone tiles are dropped, and then a picture's highlights and shadows are filled in.
    pictures = eroded(dilated(eroded(continuous), by=8), by=6)
    # Halfway between the ink and the paper, so that pale or blurred writing comes out solid.
    halfway = eroded(survey.darkest).point(lambda ink: min((ink + 255) // 2 + _THRESHOLD_BIAS, _MAX_THRESHOLD))
    levels = Image.composite(halfway, Image.new("L", survey.size, MID_GRAY), dilated(survey.toned))
    return ImageChops.subtract(levels, pictures), pictures


def to_bilevel(page: Image.Image, dpi: float, warn: Warn | None = None) -> bytearray:
    """A grey page as packed rows, with 1 for black. `warn` is told of what is left out."""
    gray = samples.of(page)
    survey = Survey(gray, page.size)
    shaded = _shaded_tiles(page, survey)
    levels = Image.new("L", survey.size, MID_GRAY)
    if not shaded.getbbox():
        return threshold(gray, page.size, levels)
    if not _is_on_white(page, survey, dpi):
        del gray
        return bytearray(_in_any_light(page, dpi, warn).tobytes())
    # Black on white needs only a threshold, which keeps the weight of type and takes a fraction of the time.
    context = math.ceil(_CONTEXT_INCHES * dpi / TILE)
    shaded = maps.closed(dilated(shaded), context)
    bits = threshold(gray, page.size, ImageChops.subtract(levels, shaded))
    del gray
    for part in maps.parts(dilated(shaded, context)):
        _paint_shaded(bits, page, dpi, part.with_mask(maps.both(part.mask, shaded.crop(part.box))), warn)
    return bits


def _shaded_tiles(page: Image.Image, survey: Survey) -> Image.Image:
    """Marks the tiles that one fixed threshold would not do justice to."""
    toned = survey.toned
    if toned.getbbox():
        # The hairlines of black type tone a tile here and there.
        together = at_least(toned.filter(ImageFilter.BoxBlur(1)), _MIN_TONED_TOGETHER * 255 // 9)
        pale = at_least(survey.darkest, _MIN_PALE_INK)
        toned = maps.reached(toned, maps.both(toned, maps.either(together, pale)))
    dark = survey.darkest.point([255 * (level in _DARK_FILLS) for level in range(256)])
    dark = maps.both(dark, maps.below(survey.middling, 2 * TILE))  # The edge of a fill may cross a tile.
    # The mean of every tile would add a sixth to the time of a page of text, so a few pixels are tried first.
    if not maps.both(dark, maps.below(_sampled(page, survey), _DARK_FILLS.stop)).getbbox():
        return toned
    mostly_dark = maps.below(page.reduce(TILE), MID_GRAY)
    return maps.either(toned, maps.reached(mostly_dark, maps.both(dark, mostly_dark)))


def _sampled(page: Image.Image, survey: Survey) -> Image.Image:
    """A tile map with the mean of four pixels from each tile."""
    columns, rows = survey.size
    step = TILE / 2
    return page.transform((2 * columns, 2 * rows), Image.Transform.AFFINE, (step, 0, 0, 0, step, 0)).reduce(2)


def _is_on_white(page: Image.Image, survey: Survey, dpi: float) -> bool:
    """Whether a page's paper is white, even if tables or bars run off its edges."""
    if _has_white_border(survey.darkest):
        return True
    cells = page.reduce(cell_size(dpi))
    border = cells.histogram(maps.border(cells.size))
    return max(border[:_MIN_WHITE_PAPER]) < _MIN_PLAIN_BORDER_SHARE * sum(border) and is_drawn(cells)


def _has_white_border(image: Image.Image) -> bool:
    levels = image.histogram(maps.border(image.size))
    return sum(levels[_MIN_WHITE_PAPER:]) >= _MIN_WHITE_BORDER_SHARE * sum(levels)


def _paint_shaded(bits: bytearray, page: Image.Image, dpi: float, shaded: Part, warn: Warn | None) -> None:
    """Add to a page's packed rows what some of its tiles hold."""
    left, top, right, bottom = (side * TILE for side in shaded.box)
    right, bottom = min(right, page.width), min(bottom, page.height)
    black = _on_white(page, (left, top, right, bottom), dpi, warn)
    in_tiles = 0, 0, black.width / TILE, black.height / TILE
    black.paste(0, mask=ImageChops.invert(shaded.mask).resize(black.size, Image.Resampling.NEAREST, in_tiles))
    stride = packed_stride(page.width)
    rows = memoryview(bits)[top * stride : bottom * stride]
    paint.paint_bits(rows, stride, black.tobytes(), left, right, opaque=False)


def _on_white(page: Image.Image, box: Box, dpi: float, warn: Warn | None) -> Image.Image:
    """A part of a white page in mode 1, with each pixel set that is to be black."""
    part = page.crop(box)
    inlay = _inlay(part, _MIN_INLAY_SHARE * page.width * page.height, dpi)
    painted = fills.lift(part, dpi)
    if inlay and painted.share() < _MAX_INLAY_FILL_SHARE:
        del part, painted
        return _with_inlay(page, box, inlay, dpi, warn)
    return _drawn(part, painted, dpi, warn)


def _drawn(part: Image.Image, painted: fills.Painted, dpi: float, warn: Warn | None) -> Image.Image:
    """The same for a part that was drawn, and whose fills have been lifted."""
    behind = white_page.find_grounds(part, dpi)
    _tell(painted, warn)
    _tell(behind, warn)
    black = _on_grounds(part, behind, dpi)
    painted.onto(black)
    return black


def _with_inlay(page: Image.Image, box: Box, inlay: Box, dpi: float, warn: Warn | None) -> Image.Image:
    """The same for a part that has a scan or a photo, which is judged apart from the caption beside it."""
    left, top, right, bottom = inlay
    photo = _in_any_light(page.crop((box[0] + left, box[1] + top, box[0] + right, box[1] + bottom)), dpi, warn)
    bits = photo.tobytes()  # An eighth of the memory.
    del photo
    around = page.crop(box)
    around.paste(255, maps.grown(inlay, cell_size(dpi), around.size))
    black = _drawn(around, fills.lift(around, dpi), dpi, warn)
    del around
    black.paste(Image.frombytes("1", (right - left, bottom - top), bits), inlay)
    return black


def _inlay(part: Image.Image, min_area: float, dpi: float) -> Box | None:
    """Where a scan or a photo lies, if there is one. It has its own paper, shadows and desk."""
    if part.width * part.height < min_area:
        return None
    cell = cell_size(dpi)
    cells = part.reduce(cell)
    # Type is too thin to stay. The outermost cells are left out, since they have some of the page's white.
    inner = eroded(maps.opened(maps.below(cells, _MIN_WHITE_PAPER), 2 * STROKE_RADIUS)).getbbox()
    if not inner:
        return None
    cells = cells.crop(inner)
    rim = cells.histogram(maps.border(cells.size))
    if cells.width * cells.height * cell**2 < min_area or maps.quantile(rim, 0.5) >= _MIN_WHITE_PAPER:
        return None
    if is_drawn(cells):
        return None
    left, top, right, bottom = (side * cell for side in inner)
    return left, top, min(right, part.width), min(bottom, part.height)


def _in_any_light(page: Image.Image, dpi: float, warn: Warn | None) -> Image.Image:
    """A scan or a photo in mode 1, with each pixel set that is to be black."""
    cell = cell_size(dpi)
    relief = Relief(page.reduce(cell))
    if not relief.written_zones and (negative := relief.negative()):
        return ImageChops.invert(_on_grounds(ImageChops.invert(page), lit_page.find_grounds(negative, cell), dpi))
    behind = lit_page.find_grounds(relief, cell)
    if behind.has_desk and warn:
        warn("what lies around the sheet on a page is taken for a desk, and left white: --mode gray keeps it")
    _tell(behind, warn)
    return _on_grounds(page, behind, dpi)


def _tell(behind: grounds.Grounds | fills.Painted, warn: Warn | None) -> None:
    if not warn:
        return
    if behind.has_hidden_marks:
        warn("something dark on a ground that is nearly black does not show: --mode gray keeps it")
    if behind.has_shaded_text:
        warn("the shading behind some text is left white, so that the text can be read: --mode gray keeps it")


def _on_grounds(page: Image.Image, behind: grounds.Grounds, dpi: float) -> Image.Image:
    """A page in mode 1, with each pixel set that is to be black."""
    if behind.pictures.getextrema() == (255, 255):
        black = Image.new("1", page.size)
    else:
        black = ink.find(page, behind.level, behind.paper, behind.cell, dpi)
    if behind.pictures.getbbox():
        _dither_pictures(black, page, behind)
    return black


def _dither_pictures(black: Image.Image, page: Image.Image, behind: grounds.Grounds) -> None:
    cell = behind.cell
    left, top, right, bottom = (side * cell for side in behind.pictures.getbbox() or (0, 0, 0, 0))
    right, bottom = min(right, page.width), min(bottom, page.height)
    halftoner = paint.Halftoner(right - left)
    for first in range(top, bottom, _DITHER_ROWS):
        box = left, first, right, min(first + _DITHER_ROWS, bottom)
        cells = box[0] / cell, box[1] / cell, box[2] / cell, box[3] / cell
        band = page.crop(box)
        if behind.light.getextrema() != (255, 255):
            light = behind.light.resize(band.size, Image.Resampling.BILINEAR, cells)
            band = ImageChops.invert(maps.darkness(band, light))
        dithered = Image.frombytes("1", band.size, bytes(halftoner.run(band.tobytes())))
        black.paste(dithered, box, behind.pictures.resize(band.size, Image.Resampling.NEAREST, cells))
