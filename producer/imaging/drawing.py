"""A page at one size in pixels, whose rows can be had without the memory for all of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PIL import Image

from ippfax.producer.imaging.samples import allow_pixels
from ippfax.producer.model import MAX_ORDINARY_PIXELS, Page, Warn

# For a page that can only be drawn whole. It allows A4 in black and white at 1200 dpi.
_MAX_HELD_BYTES = 140_000_000
# Pillow keeps a byte for each pixel in modes 1 and L, and four in RGB.
_COLOR_BYTES = 4


@dataclass(frozen=True)
class Drawing:
    """Pixels in mode 1, L or RGB. `rows(top, bottom)` gives some of them, and is cheapest from the top down."""

    width: int
    height: int
    rows: Callable[[int, int], Image.Image]
    known_mode: str | None = None  # Otherwise a row has to be drawn to find it.

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    def mode(self) -> str:
        return self.known_mode or self.rows(0, 1).mode

    def between(self, start: int, end: int) -> "Drawing":
        """Only these rows."""

        def rows(top: int, bottom: int) -> Image.Image:
            return self.rows(start + top, start + bottom)

        return Drawing(self.width, end - start, rows, self.known_mode)

    def on_white(self, size: tuple[int, int], left: int, start: int) -> "Drawing":
        """The same pixels on a white sheet, where they begin at the column `left` and the row `start`."""
        mode = self.mode()

        def rows(top: int, bottom: int) -> Image.Image:
            strip = Image.new(mode, (size[0], bottom - top), "white")
            first = max(top - start, 0)
            end = min(bottom - start, self.height)
            if first < end:
                strip.paste(self.rows(first, end), (left, start + first - top))
            return strip

        return Drawing(*size, rows, mode)


def draw(page: Page, size: tuple[int, int], gray: bool, warn: Warn) -> Drawing:
    """The page at this size. `gray` says that colour is not wanted."""
    width, height = size
    allow_pixels(width * height)
    if width * height <= MAX_ORDINARY_PIXELS:
        return held(page.draw(width, height, gray))
    if page.draw_rows:
        return Drawing(width, height, partial(page.draw_rows, width, height, gray))
    max_pixels = _MAX_HELD_BYTES
    if not gray and not page.bilevel:
        max_pixels //= _COLOR_BYTES
    smaller = reduced(size, max_pixels)
    if smaller == size:
        return held(page.draw(width, height, gray))
    if page.pixels and page.pixels[0] * page.pixels[1] <= max_pixels:
        smaller = page.pixels
    else:
        warn(
            f"a page of {width}x{height} pixels is too large to hold, so it has the detail of {smaller[0]}x{smaller[1]}"
        )
    return enlarged(page.draw(*smaller, gray), size)


def reduction(size: tuple[int, int], max_pixels: int) -> int:
    """The least whole number by which to divide both sides, to bring a size within `max_pixels`."""
    width, height = size
    return math.ceil(math.sqrt(width * height / max_pixels))


def reduced(size: tuple[int, int], max_pixels: int) -> tuple[int, int]:
    width, height = size
    factor = reduction(size, max_pixels)
    return max(width // factor, 1), max(height // factor, 1)


def held(picture: Image.Image) -> Drawing:
    """The drawing of a picture that is in memory."""

    def rows(top: int, bottom: int) -> Image.Image:
        if top == 0 and bottom == picture.height:
            return picture  # Cropping would copy it.
        return picture.crop((0, top, picture.width, bottom))

    return Drawing(*picture.size, rows, picture.mode)


def enlarged(picture: Image.Image, size: tuple[int, int]) -> Drawing:
    """A picture at a larger size, to which only the rows that are asked for are brought."""
    width, height = size

    def rows(top: int, bottom: int) -> Image.Image:
        box = 0, top * picture.height / height, picture.width, bottom * picture.height / height
        # In mode 1 Pillow takes the nearest pixel, whatever the filter.
        return picture.resize((width, bottom - top), Image.Resampling.BICUBIC, box)

    return Drawing(width, height, rows, picture.mode)
