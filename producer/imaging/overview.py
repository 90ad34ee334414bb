"""Keeps the strips of a black-and-white page in agreement with each other.

Whether a shade is paper, a picture, a fill or the desk under a sheet can be told only from the whole page. So a
smaller copy of the page is made black and white first. A strip gives the detail, and is overruled where it has judged
an area otherwise.
"""

import math

from PIL import Image, ImageChops

from ippfax.pdfis import limits
from ippfax.producer.imaging import maps
from ippfax.producer.imaging.bilevel import MID_GRAY
from ippfax.producer.imaging.drawing import Drawing, enlarged, reduction
from ippfax.producer.imaging.planes import separate
from ippfax.producer.model import Warn

# Areas are compared in cells of this many to the inch.
_CELLS_PER_INCH = 8
# Of 255, how much lighter or darker a strip's cell must be to be overruled. The weight of type differs by less between
# two resolutions. Type is never as dark as the second, so none is erased because the smaller copy has missed it.
_MIN_LIGHTER = 48
_MIN_DARKER = 100
# A cell has tone if a quarter of its pixels are neither black nor white, which is more than the edges of type come to.
_TONES = range(24, 232)
_MIN_TONED_SHARE = 64
# The smaller copy is made from this many pixels at a time.
_STEP_PIXELS = 4_000_000


def black_and_white(gray: Image.Image, dpi: float, warn: Warn | None = None) -> Image.Image:
    """A picture in mode 1."""
    (ink,) = separate(gray, "bilevel", dpi, layered=False, warn=warn)
    assert ink.bits
    return Image.frombytes("1", gray.size, bytes(ink.bits), "raw", "1;I")


class Overview:
    """A whole page in black and white, at no more than about `max_pixels`."""

    def __init__(self, page: Drawing, dpi: float, max_pixels: int, warn: Warn) -> None:
        factor = reduction(page.size, max_pixels)
        self._dpi = dpi / factor
        self._cell = round(dpi / _CELLS_PER_INCH)
        self._warn = warn
        # The memory that this takes grows with a page's inches too, so a poster is judged as if it were on paper.
        small = black_and_white(_reduced(page, factor), max(self._dpi, limits.MIN_DPI), warn)
        self._page = enlarged(small, page.size)

    def corrected(self, bits: bytes | bytearray, gray: Image.Image, top: int) -> bytes | bytearray:
        """The packed rows that were made of `gray`, which is the page from the row `top` on."""
        strip = Image.frombytes("1", gray.size, bytes(bits), "raw", "1;I")
        whole = self._page.rows(top, top + gray.height)
        strip_cells = self._cells(strip)
        whole_cells = self._cells(whole)
        too_light = _marked(ImageChops.subtract(strip_cells, whole_cells), _MIN_LIGHTER)
        too_dark = _marked(ImageChops.subtract(whole_cells, strip_cells), _MIN_DARKER)
        disputed = ImageChops.lighter(too_light, too_dark)
        if not disputed.getbbox():
            return bits
        tones = gray.point([255 * (level in _TONES) for level in range(256)])
        toned = ImageChops.darker(disputed, _marked(self._cells(tones), _MIN_TONED_SHARE))
        del tones
        # What is black and white already needs no judgement, and keeps its full detail.
        plain = gray.point([255 * (level >= MID_GRAY) for level in range(256)], "1")
        strip.paste(plain, mask=self._pixels(disputed, gray.size))
        if toned.getbbox():
            strip.paste(whole, mask=self._pixels(toned, gray.size))
            self._warn(f"some shaded parts of a very large page are made black and white at {self._dpi:.0f} dpi")
        return strip.tobytes("raw", "1;I")

    def _cells(self, picture: Image.Image) -> Image.Image:
        """The mean of each cell."""
        return picture.convert("L").reduce(self._cell)

    def _pixels(self, cells: Image.Image, size: tuple[int, int]) -> Image.Image:
        width, height = size
        return cells.resize(size, Image.Resampling.NEAREST, (0, 0, width / self._cell, height / self._cell))


def _marked(cells: Image.Image, level: int) -> Image.Image:
    """255 in the cells that reach `level`, and in their neighbours, which an area's edge runs through."""
    return maps.dilated(maps.at_least(cells, level))


def _reduced(page: Drawing, factor: int) -> Image.Image:
    """The page in grey, with one pixel for each square of `factor`."""
    small = Image.new("L", (math.ceil(page.width / factor), math.ceil(page.height / factor)))
    step = max(_STEP_PIXELS // (page.width * factor), 1) * factor
    for top in range(0, page.height, step):
        rows = page.rows(top, min(top + step, page.height))
        small.paste(rows.convert("L").reduce(factor), (0, top // factor))
    return small
