"""Squares up and trims the sheet in a photo."""

import math
from functools import lru_cache

from PIL import Image

from ippfax.producer.imaging import sheet
from ippfax.producer.imaging.sheet import Corners
from ippfax.producer.model import POINTS_PER_INCH, Page, Warn

# A larger photo is drawn at this many pixels, to bound memory. They give A4 paper 300 dpi if it fills two thirds.
_MAX_PHOTO_PIXELS = 13_000_000
# A phone's main camera has a focal length of about this share of the photo's diagonal.
_FOCAL_LENGTH = 0.65

# The eight numbers with which Pillow takes a point of the sheet to its point in the photo.
_Perspective = tuple[float, float, float, float, float, float, float, float]


def straightened(page: Page, warn: Warn) -> Page:
    """The sheet in a photo as a page of its own. Any other page is given back as it is, with a note."""
    pixels = _own_pixels(page)
    if not pixels or page.bilevel:
        warn("a page is not a photo, so it is not straightened")
        return page
    preview_size = _scaled(page, sheet.PREVIEW_SIDE / max(page.width, page.height))
    found = sheet.corners(page.draw(*preview_size, gray=False))
    if not found:
        warn("no single sheet with all four sides was found in a photo, so it is sent whole")
        return page
    warn("the sheet in a photo is squared up, and what lies around it is left out")
    return _sheet_page(page, pixels, [(x / preview_size[0], y / preview_size[1]) for x, y in found])


def _own_pixels(page: Page) -> tuple[int, int] | None:
    """The pixels of a picture, or of a page that shows nothing but pictures."""
    if not page.pixels and page.picture_dpi:
        return _scaled(page, page.picture_dpi / POINTS_PER_INCH)
    return page.pixels


def _scaled(page: Page, pixels_per_point: float) -> tuple[int, int]:
    return max(round(page.width * pixels_per_point), 1), max(round(page.height * pixels_per_point), 1)


def _sheet_page(photo: Page, own_pixels: tuple[int, int], shares: Corners) -> Page:
    """The page that lies between four corners, which are given as shares of the photo's width and height."""
    sheet_width, sheet_height = _true_size([(x * photo.width, y * photo.height) for x, y in shares], photo)
    finest = math.sqrt(min(own_pixels[0] * own_pixels[1], _MAX_PHOTO_PIXELS) / (photo.width * photo.height))

    @lru_cache(maxsize=1)
    def source(size: tuple[int, int], gray: bool) -> Image.Image:
        drawn = photo.draw(*size, gray)
        if drawn.mode == "1":
            return drawn.convert("L")
        return drawn

    def draw_rows(width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        # A transform does not average, so the photo is drawn no finer than the sheet needs.
        drawn = source(_scaled(photo, min(max(width / sheet_width, height / sheet_height), finest)), gray)
        square = _from_unit_square([(x * drawn.width, y * drawn.height) for x, y in shares])
        return drawn.transform(
            (width, bottom - top),
            Image.Transform.PERSPECTIVE,
            _from_pixels(square, width, height, top),
            Image.Resampling.BICUBIC,
            fillcolor="white",
        )

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        whole = draw_rows(width, height, gray, 0, height)
        source.cache_clear()
        return whole

    pixels = max(round(sheet_width * finest), 1), max(round(sheet_height * finest), 1)
    return Page(
        width=sheet_width, height=sheet_height, draw=draw, draw_rows=draw_rows, pixels=pixels, sized=photo.sized
    )


def _true_size(corners: Corners, photo: Page) -> tuple[float, float]:
    """The sheet's width and height in the photo's points, without the foreshortening (Zhang and He, 2007)."""
    centred = [(x - photo.width / 2, y - photo.height / 2) for x, y in corners]
    x_across, x_down, _, y_across, y_down, _, depth_across, depth_down = _from_unit_square(centred)
    focal_length = _FOCAL_LENGTH * math.hypot(photo.width, photo.height)
    middle_depth = 1 + (depth_across + depth_down) / 2
    width = math.hypot(x_across, y_across, depth_across * focal_length)
    height = math.hypot(x_down, y_down, depth_down * focal_length)
    return width / middle_depth, height / middle_depth


def _from_unit_square(corners: Corners) -> _Perspective:
    """The perspective that takes the corners of the unit square to these (Heckbert, 1989)."""
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = corners
    skew_x, skew_y = x0 - x1 + x2 - x3, y0 - y1 + y2 - y3
    determinant = (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2)
    g = (skew_x * (y3 - y2) - skew_y * (x3 - x2)) / determinant
    h = (skew_y * (x1 - x2) - skew_x * (y1 - y2)) / determinant
    return x1 - x0 + g * x1, x3 - x0 + h * x3, x0, y1 - y0 + g * y1, y3 - y0 + h * y3, y0, g, h


def _from_pixels(square: _Perspective, columns: int, rows: int, top: int) -> list[float]:
    """A perspective of the unit square, changed to take the pixels of a strip that begins at the row `top`."""
    a, b, c, d, e, f, g, h = square
    start = top / rows
    unscaled = a / columns, b / rows, c + b * start, d / columns, e / rows, f + e * start, g / columns, h / rows
    return [value / (1 + h * start) for value in unscaled]
