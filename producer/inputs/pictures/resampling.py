"""Draws a picture at another size and upright, from bands of its rows, without ever holding all of it."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image

from ippfax.producer.inputs.pictures.bands import Bands, band_rows, bands_of

# What each value of the orientation in TIFF and EXIF needs to be upright.
UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
SIDEWAYS = (5, 6, 7, 8)
_TOP_DOWN = (1, 2)

# Rows that have been drawn are kept for so many pixels, because strips overlap and a step back means decoding anew.
_KEPT_PIXELS = 4_000_000
# A picture that is not stored from the top down is decoded once for each part of the page. This is A4 at 300 dpi.
_SLAB_PIXELS = 9_000_000
# How many pixels the bicubic filter reaches to each side, in the coarser of the two pictures.
_FILTER_REACH = 2


def resized(image: Image.Image, width: int, height: int) -> Image.Image:
    if image.size == (width, height):
        return image
    is_enlarged = width >= image.width and height >= image.height
    return _resized_rows(image, (width, height), 0, image.height, is_enlarged)


def _resized_rows(
    image: Image.Image, size: tuple[int, int], top: float, bottom: float, is_enlarged: bool
) -> Image.Image:
    box = 0, top, image.width, bottom
    if image.mode != "1":
        return image.resize(size, Image.Resampling.BICUBIC, box)
    if is_enlarged:
        return image.resize(size, Image.Resampling.NEAREST, box)
    # Pillow shrinks mode 1 by dropping rows, which would lose thin lines.
    return image.convert("L").resize(size, Image.Resampling.BOX, box)


class _Window:
    """Any rows of a series of bands, as long as they begin no more than `kept_rows` above the last that was taken."""

    def __init__(self, bands: Iterator[Image.Image], kept_rows: int) -> None:
        self.top = 0  # Of the first band that is kept.
        self._bands = bands
        self._kept_rows = kept_rows
        self._kept: deque[Image.Image] = deque()

    def take(self, top: int, bottom: int) -> Image.Image:
        if not self._kept:
            self._kept.append(next(self._bands))
        rows = Image.new(self._kept[0].mode, (self._kept[0].width, bottom - top))
        at = self.top
        for band in self._kept:
            rows.paste(band, (0, at - top))
            at += band.height
        while at < bottom:
            band = next(self._bands)
            rows.paste(band, (0, at - top))
            at += band.height
            self._kept.append(band)
            self._drop_above(max(top, bottom - self._kept_rows))
        return rows

    def _drop_above(self, row: int) -> None:
        while len(self._kept) > 1 and self.top + self._kept[0].height <= row:
            self.top += self._kept.popleft().height


class _Format(NamedTuple):
    """What a page is drawn as."""

    width: int
    height: int
    gray: bool


class Resampler:
    """The `draw` and `draw_rows` of a page. `size` and `bands` are the picture as it is stored, in mode 1, L or RGB."""

    def __init__(self, size: tuple[int, int], bands: Bands, orientation: int = 1) -> None:
        self._size = size
        self._bands = bands
        self._orientation = orientation
        self._format: _Format | None = None
        self._window: _Window | None = None

    def draw(self, width: int, height: int, gray: bool) -> Image.Image:
        return self.draw_rows(width, height, gray, 0, height)

    def draw_rows(self, width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        wanted = _Format(width, height, gray)
        if self._orientation not in _TOP_DOWN and bottom - top == height:
            return self._slab(wanted, 0, height)
        if not self._window or wanted != self._format or top < self._window.top:
            self._format = wanted
            self._window = _Window(self._upright_bands(wanted), kept_rows=_KEPT_PIXELS // width)
        rows = self._window.take(top, bottom)
        if bottom == height:
            self._window = None
        return rows

    def _upright_bands(self, wanted: _Format) -> Iterator[Image.Image]:
        if self._orientation in _TOP_DOWN:
            yield from map(self._turned, self._resized_bands(*wanted))
            return
        slab_rows = max(_SLAB_PIXELS // wanted.width, 1)
        for top in range(0, wanted.height, slab_rows):
            yield from bands_of(self._slab(wanted, top, min(top + slab_rows, wanted.height)))

    def _turned(self, image: Image.Image) -> Image.Image:
        if self._orientation in UPRIGHT:
            return image.transpose(UPRIGHT[self._orientation])
        return image

    def _slab(self, wanted: _Format, top: int, bottom: int) -> Image.Image:
        """Rows of the upright page, in one pass over a picture that is stored on its side or upside down."""
        width, height, gray = wanted
        is_sideways = self._orientation in SIDEWAYS
        stored_size = (height, width) if is_sideways else (width, height)
        slab = None
        at = 0
        for band in self._resized_bands(*stored_size, gray):
            slab = slab or Image.new(band.mode, (width, bottom - top))
            slab.paste(self._turned(band), self._corner(at, band.height, wanted, top))
            at += band.height
        assert slab
        return slab

    def _corner(self, at: int, rows: int, wanted: _Format, slab_top: int) -> tuple[int, int]:
        """Where the band that begins at this stored row goes in a slab, once it is turned."""
        if self._orientation not in SIDEWAYS:
            return 0, wanted.height - at - rows - slab_top
        if self._orientation in (6, 7):  # The first stored row is the right edge.
            return wanted.width - at - rows, -slab_top
        return at, -slab_top

    def _resized_bands(self, width: int, height: int, gray: bool) -> Iterator[Image.Image]:
        bands = self._bands()
        if gray:
            bands = map(_gray, bands)
        if (width, height) == self._size:
            yield from bands
            return
        own_width, own_height = self._size
        is_enlarged = width >= own_width and height >= own_height
        scale = own_height / height
        margin = math.ceil(_FILTER_REACH * max(scale, 1)) + 1
        window = _Window(bands, kept_rows=2 * margin + 2)
        step = max(min(band_rows(width), int(band_rows(own_width) / scale)), 1)
        for top in range(0, height, step):
            bottom = min(top + step, height)
            start = top * own_height / height
            end = bottom * own_height / height
            first = max(int(start) - margin, 0)
            source = window.take(first, min(math.ceil(end) + margin, own_height))
            yield _resized_rows(source, (width, bottom - top), start - first, end - first, is_enlarged)


def _gray(image: Image.Image) -> Image.Image:
    if image.mode == "RGB":
        return image.convert("L")
    return image
