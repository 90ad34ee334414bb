"""A grey page to black and white: ink is thresholded against its own paper, and pictures are dithered.

A tile map is a small image with one pixel for each tile of the page. Where it marks tiles, they are 255 and the rest 0.
"""

import math

from PIL import Image, ImageChops, ImageFilter

from ippfax.pdfis.kernels import Bytes, paint, segment, tiles
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import samples
from ippfax.producer.model import packed_stride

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


def at_least(image: Image.Image, level: int) -> Image.Image:
    """255 wherever the image reaches `level`, and 0 elsewhere."""
    return image.point([0] * level + [255] * (256 - level))


def dilated(image: Image.Image, by: int = 1) -> Image.Image:
    for _ in range(by):
        image = image.filter(ImageFilter.MaxFilter(3))
    return image


def eroded(image: Image.Image, by: int = 1) -> Image.Image:
    return ImageChops.invert(dilated(ImageChops.invert(image), by))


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


def to_bilevel(page: Image.Image, dpi: float) -> bytearray:
    """A grey page as packed rows, with 1 for black."""
    gray = samples.of(page)
    survey = Survey(gray, page.size)
    if not survey.toned.getbbox():
        return threshold(gray, page.size, Image.new("L", survey.size, MID_GRAY))
    if even := whitened(page, dpi):
        page = even
        gray = even.tobytes()
        survey = Survey(gray, page.size)
    levels, pictures = ink_levels(survey)
    bits = threshold(gray, page.size, levels)
    if pictures.getbbox():
        mask = pictures.resize((pictures.width * TILE, pictures.height * TILE), Image.Resampling.NEAREST)
        only_pictures = Image.composite(page, Image.new("L", page.size, 255), mask.crop((0, 0, *page.size)))
        dithered = paint.Halftoner(page.width).run(only_pictures.tobytes())
        paint.paint_bits(bits, packed_stride(page.width), dithered, 0, page.width, opaque=False)
    return bits
