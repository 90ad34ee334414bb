"""Separates a page into planes: sharp black ink as bits, and whatever has tone or colour as pixels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import paint, segment
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import bilevel, samples

Rect = tuple[int, int, int, int]
_MOST_REGIONS = 24


@dataclass(frozen=True)
class Plane:
    """Part of a page, in pixels. With both `pixels` and `bits`, the bits are the pixels' mask."""

    left: int
    top: int
    width: int
    height: int
    pixels: Image.Image | None = None
    bits: bytes | bytearray | None = None


def separate(page: Image.Image, mode: str, dpi: float, layered: bool) -> list[Plane]:
    whole = 0, 0, page.width, page.height
    if page.mode == "1" and mode not in ("gray", "color"):
        return [Plane(*whole, bits=page.tobytes("raw", "1;I"))]
    gray = page if page.mode == "L" else page.convert("L")
    if mode == "bilevel":
        return [Plane(*whole, bits=bilevel.to_bilevel(gray, dpi))]
    if mode in ("gray", "color"):
        return [Plane(*whole, pixels=page if mode == "color" and page.mode == "RGB" else gray)]
    planes = _layered(page, gray, dpi, mode == "mrc")
    modes = {plane.pixels.mode for plane in planes if plane.pixels}
    return planes if layered or not modes else [Plane(*whole, pixels=page if "RGB" in modes else gray)]


def _layered(page: Image.Image, gray: Image.Image, dpi: float, mask_all_ink: bool) -> list[Plane]:
    values = samples.of(gray)
    survey = bilevel.Survey(values, page.size)
    counts = bytearray(survey.size[0] * survey.size[1])
    if page.mode == "RGB":
        segment.count_color(page.tobytes(), page.width, counts)
    colored = bilevel.at_least(survey.image(counts), 6)
    regions = _regions(ImageChops.lighter(survey.toned, colored))
    levels = Image.new("L", survey.size, 128)
    for region in regions:
        levels.paste(0, region)
    black = bilevel.threshold(values, page.size, levels)
    stride = (page.width + 7) // 8
    planes: list[Plane] = []
    for region in regions:
        left, top, right, bottom = box = _in_pixels(region, page.size)
        part = (page if colored.crop(region).getbbox() else gray).crop(box)
        pixels, lifted = bytearray(part.tobytes()), bytearray((part.width + 7) // 8 * part.height)
        segment.lift_black(reduce(ImageChops.lighter, part.split()).tobytes(), pixels, part.width, lifted)
        paint.paint_bits(memoryview(black)[top * stride : bottom * stride], stride, lifted, left, right, False)
        part = Image.frombytes(part.mode, part.size, bytes(pixels))
        planes += _mixed_raster(part, left, top, dpi) if mask_all_ink else [Plane(left, top, *part.size, part)]
    if not planes or black.count(0) < len(black):
        planes.append(Plane(0, 0, page.width, page.height, bits=black))
    return planes


def _in_pixels(tiles: Rect, size: tuple[int, int]) -> Rect:
    return tiles[0] * TILE, tiles[1] * TILE, min(tiles[2] * TILE, size[0]), min(tiles[3] * TILE, size[1])


def _regions(tiles: Image.Image) -> list[Rect]:
    """A few rectangles that cover the marked tiles. A logo gets the same one on every page."""
    if not tiles.getbbox():
        return []
    tiles = bilevel.grown(tiles)
    for gap in (4, 16, 64, max(tiles.size)):
        regions = []
        for top, bottom in _runs(tiles.getprojection()[1], gap):
            row = tiles.crop((0, top, tiles.width, bottom))
            for left, right in _runs(row.getprojection()[0], 2 * gap):
                box = row.crop((left, 0, right, row.height)).getbbox() or (0, 0, 0, 0)
                regions.append((left, top + box[1], right, top + box[3]))
        if len(regions) <= _MOST_REGIONS:
            break
    return regions


def _runs(marked: list[int], gap: int) -> Iterator[tuple[int, int]]:
    return (run.span() for run in re.finditer(rb"\x01(?:\x00{0,%d}\x01)*" % gap, bytes(marked)))


def _mixed_raster(part: Image.Image, left: int, top: int, dpi: float) -> list[Plane]:
    """Ink of any colour becomes a lossless mask, with one smooth image behind it and one seen through it."""
    gray = part.convert("L")
    values = (bilevel.whitened(gray, dpi) or gray).tobytes()
    mask = bilevel.threshold(values, part.size, bilevel.ink_levels(bilevel.Survey(values, part.size))[0])
    if mask.count(0) == len(mask):
        return [Plane(left, top, *part.size, part)]

    def showing(hidden: int) -> Image.Image:
        pixels = bytearray(part.tobytes())
        segment.fill_hidden(pixels, part.width, len(part.mode), mask, hidden)
        return Image.frombytes(part.mode, part.size, bytes(pixels))

    return [Plane(left, top, *part.size, showing(1)), Plane(left, top, *part.size, showing(0), mask)]
