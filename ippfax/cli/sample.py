"""The pages that `ippfax demo` sends: a letter in black, and a page with colour and tone."""

from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

from ippfax.pdfis.media import A4
from ippfax.producer.model import Area
from ippfax.producer.text.fonts import BOLD, SANS, Face
from ippfax.producer.text.typeset import Typeset

_LETTER = """\
How this fax travelled

1. The producer turned each page into images: Group 4 for black ink,
   and JPEG only where there is tone or colour.

2. The sender pinned the receiver's certificate, asked what it takes,
   and uploaded the fax through TLS while it was still being made.

3. A worker at the receiver decoded every page, within a 4 MiB cache.

4. Only when the fax was safe on disk did the receiver answer, with a
   signed receipt for its digest and its page count.
"""
# Each bar's label, its share of the full length, and its colour.
_BARS = (("North", 0.82, "#1d5fa8"), ("East", 0.55, "#2e9e6b"), ("South", 0.68, "#e8a013"), ("West", 0.37, "#c2402f"))
_DPI = 300
_A4_PIXELS = (2480, 3508)


def _chart_ink() -> Image.Image:
    """The words and the axis, in black on white. Places are in points."""
    sheet = Typeset(A4.width, A4.height)
    label = Face(SANS, 12)
    margin = 64
    sheet.write(Face(BOLD, 26), margin, 110, "Colour survives")
    sheet.write(label, margin, 140, "Text stays sharp, on white paper and on a pale highlight alike.")
    axis = Area(130, 185, 0.75, 170)
    sheet.rules.append(axis)
    for row, (name, _, _) in enumerate(_BARS):
        sheet.write(label, margin, 214 + 40 * row, name)
    return sheet.draw(*_A4_PIXELS)


def _chart_colors() -> Image.Image:
    """What lies under the ink: a highlight, the bars, and a picture with tone. Places are in pixels."""
    page = Image.new("RGB", _A4_PIXELS, "white")
    canvas = ImageDraw.Draw(page)
    highlight = (1040, 535, 1850, 600)
    canvas.rectangle(highlight, "#fff6a0")
    left = 546
    for row, (_, share, color) in enumerate(_BARS):
        top = 820 + 167 * row
        canvas.rectangle((left, top, left + round(1660 * share), top + 110), color)
    fractal = Image.effect_mandelbrot(size=(1946, 1460), extent=(-0.88, 0.06, -0.68, 0.21), quality=220)
    picture = ImageOps.colorize(ImageOps.equalize(fractal), black="#0b1d4d", white="#fff3d0", mid="#2e9ea8")
    page.paste(picture, (267, 1680))
    return page


def write(folder: Path) -> list[str]:
    """Write the two pages into a folder, and return their names."""
    letter = folder / "letter.txt"
    letter.write_text(_LETTER)
    chart = folder / "chart.png"
    black = Image.new("RGB", _A4_PIXELS)
    Image.composite(_chart_colors(), black, mask=_chart_ink()).save(chart, dpi=(_DPI, _DPI), compress_level=1)
    return [str(letter), str(chart)]
