"""Separates a page into planes: sharp black ink as bits, and whatever has tone or colour as pixels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import Bytes, marks, paint, segment
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import bilevel, maps, samples
from ippfax.producer.imaging.maps import Box
from ippfax.producer.model import Warn, packed_stride

_MAX_REGIONS = 24
# The gaps, in tiles, that a region may bridge. Each is tried until the regions are few enough.
_GAPS = (4, 16, 64)
# How many of its 256 pixels need a tint for a tile to have colour.
_MIN_COLORED_PIXELS = 6
# A larger mark is a rule or a drawing. Type that is larger is thick enough to be drawn black.
_MAX_LETTER_INCHES = 0.3
_STRIP_PIXELS = 262_144  # Few enough that a strip's copies stay in the processor's cache.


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


def separate(page: Image.Image, mode: str, dpi: float, *, layered: bool, warn: Warn | None = None) -> list[Plane]:
    """A page's planes in painting order. Unless it may be `layered`, there is one, which covers the page.

    `warn` is told of what black and white leaves out.
    """
    if page.mode == "1" and mode not in ("gray", "color"):
        return [_ink_plane(page, page.tobytes("raw", "1;I"))]
    if mode == "bilevel":
        return [_ink_plane(page, bilevel.to_bilevel(_in_gray(page), dpi, warn))]
    if mode == "color" and page.mode == "RGB":
        return [_picture_plane(page)]
    if mode in ("gray", "color"):
        return [_picture_plane(_in_gray(page))]
    planes = _layers(page, dpi, mask_all_ink=mode == "mrc")
    picture_modes = {plane.pixels.mode for plane in planes if plane.pixels}
    if layered or not picture_modes:
        return planes
    if "RGB" in picture_modes:
        return [_picture_plane(page)]
    return [_picture_plane(_in_gray(page))]


def _in_gray(page: Image.Image) -> Image.Image:
    return page if page.mode == "L" else page.convert("L")


def _layers(page: Image.Image, dpi: float, *, mask_all_ink: bool) -> list[Plane]:
    """The regions that have tone or colour, and over them the black ink of the whole page."""
    parts, black = _parts_and_black(page, dpi)
    planes: list[Plane] = []
    for part in parts:
        if mask_all_ink:
            planes += _mixed_raster(part, dpi)
        else:
            planes.append(part)
    if not planes or not _is_blank(black):
        planes.append(_ink_plane(page, black))
    return planes


def _parts_and_black(page: Image.Image, dpi: float) -> tuple[list[Plane], bytearray]:
    """The regions that have tone or colour, without their black ink; and that ink as the page's packed rows."""
    gray = _gray_samples(page)
    survey = bilevel.Survey(gray, page.size)
    colored = _colored_tiles(page, survey)
    regions = _regions(ImageChops.lighter(survey.toned, colored))
    if not regions:
        return [], bilevel.threshold(gray, page.size, _levels(survey, regions))

    # Thin black strokes are drawn grey, and pass for tone. Only what is left without them has any.
    gray = bytearray(gray)
    pixels = _samples(page, "RGB") if colored.getbbox() else gray
    lifted = bytearray(packed_stride(page.width) * page.height)
    in_regions = maps.below(_levels(survey, regions), 1).tobytes()
    if marks.Lifter(pixels, gray, page.width, lifted, round(dpi * _MAX_LETTER_INCHES)).run(in_regions):
        survey = bilevel.Survey(gray, page.size)
        regions = _regions(ImageChops.lighter(survey.toned, colored))
    black = bilevel.threshold(gray, page.size, _levels(survey, regions))
    paint.paint_bits(black, packed_stride(page.width), lifted, 0, page.width, opaque=False)

    sources = [pixels if colored.crop(region).getbbox() else gray for region in regions]
    del gray  # It would add to the peak while a page that is all colour is copied.
    parts = []
    for region, source in zip(regions, sources, strict=True):
        parts.append(_part(source, page.size, _in_pixels(region, page.size), black))
    return parts, black


def _levels(survey: bilevel.Survey, regions: list[Box]) -> Image.Image:
    """The threshold for each tile. Nothing is darker than 0, so the regions stay white."""
    levels = Image.new("L", survey.size, bilevel.MID_GRAY)
    for region in regions:
        levels.paste(0, region)
    return levels


def _is_blank(bits: bytearray) -> bool:
    return bits.count(0) == len(bits)


def _strips(size: tuple[int, int]) -> Iterator[Box]:
    """A picture in strips of whole tiles. Pillow copies what it converts twice over, so it gets a strip at a time."""
    width, height = size
    rows = max(_STRIP_PIXELS // (width * TILE), 1) * TILE
    for top in range(0, height, rows):
        yield 0, top, width, min(top + rows, height)


def _gray_samples(page: Image.Image) -> Bytes:
    return samples.of(page) if page.mode == "L" else _samples(page, "L")


def _samples(page: Image.Image, mode: str) -> bytearray:
    stride = page.width * len(mode)
    data = bytearray(stride * page.height)
    for box in _strips(page.size):
        _, top, _, bottom = box
        strip = page.crop(box)
        if strip.mode != mode:
            strip = strip.convert(mode)
        data[top * stride : bottom * stride] = strip.tobytes()
    return data


def _colored_tiles(page: Image.Image, survey: bilevel.Survey) -> Image.Image:
    counts = survey.zeros()
    if page.mode == "RGB":
        tiles_across, _ = survey.size
        for box in _strips(page.size):
            _, top, _, _ = box
            from_strip = memoryview(counts)[top // TILE * tiles_across :]
            segment.count_color(page.crop(box).tobytes(), page.width, from_strip, _MIN_COLORED_PIXELS)
    return maps.at_least(survey.tile_map(counts), _MIN_COLORED_PIXELS)


def _part(source: bytearray, size: tuple[int, int], box: Box, black: bytearray) -> Plane:
    """A box of a page's samples. Black ink that touches its tone is moved to `black`, the page's packed rows."""
    page_width, page_height = size
    left, top, right, bottom = box
    channels = len(source) // (page_width * page_height)
    mode = "RGB" if channels == 3 else "L"
    page_stride = page_width * channels
    black_stride = packed_stride(page_width)
    part = Image.new(mode, (right - left, bottom - top))
    for _, first, _, end in _strips(part.size):
        # Each strip is judged with the rows around it, so that the cuts change nothing.
        above = min(first, segment.LIFT_REACH)
        below = min(part.height - end, segment.LIFT_REACH)
        starts = range((top + first - above) * page_stride, (top + end + below) * page_stride, page_stride)
        pixels = bytearray().join(source[start + left * channels : start + right * channels] for start in starts)
        strip = Image.frombytes(mode, (part.width, len(starts)), pixels)
        lifted = bytearray(packed_stride(part.width) * strip.height)
        segment.lift_black(_brightest_channel(strip), pixels, part.width, lifted)
        strip.frombytes(pixels)
        part.paste(strip.crop((0, above, part.width, above + end - first)), (0, first))
        rows = memoryview(black)[(top + first) * black_stride : (top + end) * black_stride]
        paint.paint_bits(rows, black_stride, lifted[above * packed_stride(part.width) :], left, right, opaque=False)
    return _picture_plane(part, left, top)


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
    tiles = maps.dilated(tiles)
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


def _mixed_raster(part: Plane, dpi: float) -> list[Plane]:
    """Ink of any colour becomes a lossless mask, with one smooth image behind it and one seen through it."""
    assert part.pixels
    mask = _ink_mask(part.pixels, dpi)
    if _is_blank(mask):
        return [part]
    foreground = part.pixels.copy()
    _smooth(foreground, mask, hidden_bit=0)
    _smooth(part.pixels, mask, hidden_bit=1)
    return [part, _picture_plane(foreground, part.left, part.top, mask)]


def _ink_mask(picture: Image.Image, dpi: float) -> bytearray:
    gray = _in_gray(picture)
    values = (bilevel.whitened(gray, dpi) or gray).tobytes()
    levels, _ = bilevel.ink_levels(bilevel.Survey(values, picture.size))
    return bilevel.threshold(values, picture.size, levels)


def _smooth(picture: Image.Image, mask: bytearray, *, hidden_bit: int) -> None:
    """Make the pixels that will not show like their neighbours, so that they cost JPEG little."""
    stride = packed_stride(picture.width)
    for box in _strips(picture.size):
        _, top, _, bottom = box
        strip = picture.crop(box)
        pixels = bytearray(strip.tobytes())
        segment.fill_hidden(pixels, strip.width, len(strip.mode), mask[top * stride : bottom * stride], hidden_bit)
        strip.frombytes(pixels)
        picture.paste(strip, box)
