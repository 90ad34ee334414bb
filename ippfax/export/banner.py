"""Draws the mark of a verdict on the banner of a transmission report."""

from PIL import Image, ImageDraw, ImageOps

from ippfax.export.verdicts import Mark

# Left, top, right and bottom.
Box = tuple[int, int, int, int]

# As shares of the banner's height.
_OUTLINE_WIDTH = 0.01
_DASH_WIDTH = 0.1
_STRIPE_WIDTH = 0.17


def mark_banner(sheet: Image.Image, box: Box, mark: Mark) -> None:
    """Mark the part of a grey sheet that has the banner's words."""
    banner = sheet.crop(box)
    if mark is Mark.BLACK:
        banner = ImageOps.invert(banner)
    elif mark is Mark.STRIPES:
        banner = _framed(banner, _STRIPE_WIDTH, slanted=True)
    elif mark is Mark.DASHES:
        banner = _framed(banner, _DASH_WIDTH, slanted=False)
    else:
        width = max(round(_OUTLINE_WIDTH * banner.height), 1)
        ImageDraw.Draw(banner).rectangle((0, 0, banner.width - 1, banner.height - 1), outline=0, width=width)
    sheet.paste(banner, box)


def _framed(banner: Image.Image, share: float, *, slanted: bool) -> Image.Image:
    """The banner in a frame of slanted stripes, or else of squares."""
    width = max(round(share * banner.height), 1)
    framed = Image.new("L", banner.size, "white")
    canvas = ImageDraw.Draw(framed)
    if slanted:
        for left in range(0, banner.width + banner.height, 2 * width):
            foot = left - banner.height
            canvas.polygon([(left, 0), (left + width, 0), (foot + width, banner.height), (foot, banner.height)], 0)
    else:
        for left in range(0, banner.width, 2 * width):
            canvas.rectangle((left, 0, left + width, banner.height), 0)
        for top in range(width, banner.height - 3 * width, 2 * width):
            canvas.rectangle((0, top, banner.width, top + width), "white")
            canvas.rectangle((0, top + width, banner.width, top + 2 * width), 0)
    inside = width, width, max(banner.width - width, width), max(banner.height - width, width)
    framed.paste(banner.crop(inside), inside)
    return framed
