"""Draws the mark of a verdict on the banner of a transmission report."""

from collections.abc import Callable
from itertools import product

from PIL import Image, ImageDraw, ImageOps

from ippfax.export.verdicts import Mark

# Left, top, right and bottom.
Box = tuple[int, int, int, int]
Size = tuple[int, int]

# As shares of the banner's height.
_OUTLINE_WIDTH = 0.01
_DASH_WIDTH = 0.11
_STRIPE_WIDTH = 0.17


def mark_banner(sheet: Image.Image, box: Box, mark: Mark) -> None:
    """Mark the part of a grey sheet that has the banner's words."""
    banner = sheet.crop(box)
    if mark is Mark.BLACK:
        banner = ImageOps.invert(banner)
    elif mark is Mark.STRIPES:
        banner = _framed(banner, _STRIPE_WIDTH, _stripes)
    elif mark is Mark.DASHES:
        banner = _framed(banner, _DASH_WIDTH, _squares)
    else:
        width = max(round(_OUTLINE_WIDTH * banner.height), 1)
        ImageDraw.Draw(banner).rectangle((0, 0, banner.width - 1, banner.height - 1), outline=0, width=width)
    sheet.paste(banner, box)


def _framed(banner: Image.Image, share: float, pattern: Callable[[Size, int], Image.Image]) -> Image.Image:
    """The banner in a frame that is cut from a pattern."""
    width = max(round(share * banner.height), 1)
    framed = pattern(banner.size, width)
    inside = width, width, max(banner.width - width, width), max(banner.height - width, width)
    framed.paste(banner.crop(inside), inside)
    return framed


def _stripes(size: Size, step: int) -> Image.Image:
    width, height = size
    pattern = Image.new("L", size, "white")
    canvas = ImageDraw.Draw(pattern)
    for left in range(0, width + height, 2 * step):
        foot = left - height
        canvas.polygon([(left, 0), (left + step, 0), (foot + step, height), (foot, height)], 0)
    return pattern


def _squares(size: Size, step: int) -> Image.Image:
    """Black squares with gaps as wide. Their counts with the gaps are odd, so that every corner has one."""
    columns, rows = (side // (2 * step) * 2 + 1 for side in size)
    pattern = Image.new("L", (columns, rows), "white")
    ImageDraw.Draw(pattern).point(list(product(range(0, columns, 2), range(0, rows, 2))), 0)
    return pattern.resize(size, Image.Resampling.NEAREST)
