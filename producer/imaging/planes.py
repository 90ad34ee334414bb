"""Separates a page into planes: sharp black ink as bits, and whatever has tone or colour as pixels."""

import re
from dataclasses import dataclass
from functools import reduce

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import paint, segment
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import bilevel, samples
from ippfax.producer.model import packed_stride

Box = tuple[int, int, int, int]  # Left, top, right and bottom, as Pillow has them.

_MAX_REGIONS = 24
# The gaps, in tiles, that a region may bridge. Each is tried until the regions are few enough.
_GAPS = (4, 16, 64)
# How many of its 256 pixels need a tint for a tile to have colour.
_MIN_COLORED_PIXELS = 6


@dataclass(frozen=True, kw_only=True)
class Plane:
    """Part of a page, in pixels. With both `pixels` and `bits`, the bits are the pixels' mask."""

    left: int = 0
    top: int = 0
    width: int
    height: int
    pixels: Image.Image | None = None
    bits: bytes | bytearray | None = None


def _ink_plane(page: Image.Image, bits: bytes | bytearray) -> Plane:
    return Plane(width=page.width, height=page.height, bits=bits)


def _picture_plane(pixels: Image.Image, left: int = 0, top: int = 0, mask: bytearray | None = None) -> Plane:
    return Plane(left=left, top=top, width=pixels.width, height=pixels.height, pixels=pixels, bits=mask)


def separate(page: Image.Image, mode: str, dpi: float, *, layered: bool) -> list[Plane]:
    """A page's planes in painting order. Unless it may be `layered`, there is one, which covers the page."""
    if page.mode == "1" and mode not in ("gray", "color"):
        return [_ink_plane(page, page.tobytes("raw", "1;I"))]
    gray = page if page.mode == "L" else page.convert("L")
    if mode == "bilevel":
        return [_ink_plane(page, bilevel.to_bilevel(gray, dpi))]
    if mode == "color" and page.mode == "RGB":
        return [_picture_plane(page)]
    if mode in ("gray", "color"):
        return [_picture_plane(gray)]
    planes = _layers(page, gray, dpi, mask_all_ink=mode == "mrc")
    picture_modes = {plane.pixels.mode for plane in planes if plane.pixels}
    if layered or not picture_modes:
        return planes
    if "RGB" in picture_modes:
        return [_picture_plane(page)]
    return [_picture_plane(gray)]


def _layers(page: Image.Image, gray: Image.Image, dpi: float, *, mask_all_ink: bool) -> list[Plane]:
    """The regions that have tone or colour, and over them the black ink of the whole page."""
    values = samples.of(gray)
    survey = bilevel.Survey(values, page.size)
    colored = _colored_tiles(page, survey)
    regions = _regions(ImageChops.lighter(survey.toned, colored))
    levels = Image.new("L", survey.size, bilevel.MID_GRAY)
    for region in regions:
        levels.paste(0, region)  # Nothing is darker than 0, so the region stays white.
    black = bilevel.threshold(values, page.size, levels)
    planes: list[Plane] = []
    for region in regions:
        box = _in_pixels(region, page.size)
        left, top, _, _ = box
        source = page if colored.crop(region).getbbox() else gray
        part = _lift_black(source, box, black)
        if mask_all_ink:
            planes += _mixed_raster(part, left, top, dpi)
        else:
            planes.append(_picture_plane(part, left, top))
    if not planes or not _is_blank(black):
        planes.append(_ink_plane(page, black))
    return planes


def _is_blank(bits: bytearray) -> bool:
    return bits.count(0) == len(bits)


def _colored_tiles(page: Image.Image, survey: bilevel.Survey) -> Image.Image:
    counts = survey.zeros()
    if page.mode == "RGB":
        segment.count_color(page.tobytes(), page.width, counts)
    return bilevel.at_least(survey.tile_map(counts), _MIN_COLORED_PIXELS)


def _lift_black(page: Image.Image, box: Box, black: bytearray) -> Image.Image:
    """Part of a page without its black text, which is added to `black`, the packed rows of the whole page."""
    left, top, right, bottom = box
    part = page.crop(box)
    pixels = bytearray(part.tobytes())
    lifted = bytearray(packed_stride(part.width) * part.height)
    segment.lift_black(_brightest_channel(part), pixels, part.width, lifted)
    stride = packed_stride(page.width)
    rows = memoryview(black)[top * stride : bottom * stride]
    paint.paint_bits(rows, stride, lifted, left, right, opaque=False)
    return Image.frombytes(part.mode, part.size, bytes(pixels))


def _brightest_channel(image: Image.Image) -> bytes:
    return reduce(ImageChops.lighter, image.split()).tobytes()


def _in_pixels(tiles: Box, size: tuple[int, int]) -> Box:
    left, top, right, bottom = tiles
    width, height = size
    return left * TILE, top * TILE, min(right * TILE, width), min(bottom * TILE, height)


def _regions(tiles: Image.Image) -> list[Box]:
    """A few rectangles that cover the marked tiles. A logo gets the same one on every page."""
    if not tiles.getbbox():
        return []
    tiles = bilevel.dilated(tiles)
    for gap in _GAPS:
        regions = _regions_bridging(tiles, gap)
        if len(regions) <= _MAX_REGIONS:
            return regions
    return _regions_bridging(tiles, max(tiles.size))


def _regions_bridging(tiles: Image.Image, gap: int) -> list[Box]:
    """The marked tiles cut apart at gaps of more than `gap` rows, and then at those of twice as many columns."""
    regions = []
    _, marked_rows = tiles.getprojection()
    for top, bottom in _runs(marked_rows, gap):
        strip = tiles.crop((0, top, tiles.width, bottom))
        marked_columns, _ = strip.getprojection()
        for left, right in _runs(marked_columns, 2 * gap):
            _, first, _, end = strip.crop((left, 0, right, strip.height)).getbbox() or (0, 0, 0, 0)
            regions.append((left, top + first, right, top + end))
    return regions


def _runs(marked: list[int], gap: int) -> list[tuple[int, int]]:
    """Where each run of ones starts and ends, if up to `gap` zeros together do not end it."""
    pattern = rb"\x01(?:\x00{0,%d}\x01)*" % gap
    return [run.span() for run in re.finditer(pattern, bytes(marked))]


def _mixed_raster(part: Image.Image, left: int, top: int, dpi: float) -> list[Plane]:
    """Ink of any colour becomes a lossless mask, with one smooth image behind it and one seen through it."""
    gray = part.convert("L")
    values = (bilevel.whitened(gray, dpi) or gray).tobytes()
    levels, _ = bilevel.ink_levels(bilevel.Survey(values, part.size))
    mask = bilevel.threshold(values, part.size, levels)
    if _is_blank(mask):
        return [_picture_plane(part, left, top)]
    background = _smoothed(part, mask, hidden_bit=1)
    foreground = _smoothed(part, mask, hidden_bit=0)
    return [_picture_plane(background, left, top), _picture_plane(foreground, left, top, mask)]


def _smoothed(part: Image.Image, mask: bytearray, *, hidden_bit: int) -> Image.Image:
    """The picture with the pixels that will not show made like their neighbours, so that they cost JPEG little."""
    pixels = bytearray(part.tobytes())
    segment.fill_hidden(pixels, part.width, len(part.getbands()), mask, hidden_bit)
    return Image.frombytes(part.mode, part.size, bytes(pixels))
