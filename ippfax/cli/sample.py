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
_BARS = (("North", 0.82, "#1d5fa8"), ("East", 0.55, "#2e9e6b"), ("South", 0.68, "#e8a013"), ("West", 0.37, "#c2402f"))


def _chart() -> Image.Image:
    sheet, label = Typeset(A4.width, A4.height), Face(SANS, 12)
    sheet.write(Face(BOLD, 26), 64, 110, "Colour survives")
    sheet.write(label, 64, 140, "Text stays sharp, on white paper and on a pale highlight alike.")
    sheet.rules.append(Area(130, 185, 0.75, 170))
    for row, (name, _, _) in enumerate(_BARS):
        sheet.write(label, 64, 214 + 40 * row, name)
    ink = sheet.draw(2480, 3508)
    page = Image.new("RGB", ink.size, "white")
    canvas = ImageDraw.Draw(page)
    canvas.rectangle((1040, 535, 1850, 600), "#fff6a0")
    for row, (_, share, color) in enumerate(_BARS):
        canvas.rectangle((546, 820 + 167 * row, 546 + round(1660 * share), 930 + 167 * row), color)
    fractal = Image.effect_mandelbrot((1946, 1460), (-0.88, 0.06, -0.68, 0.21), 220)
    page.paste(ImageOps.colorize(ImageOps.equalize(fractal), "#0b1d4d", "#fff3d0", "#2e9ea8"), (267, 1680))
    return Image.composite(page, Image.new("RGB", page.size), ink)


def write(folder: Path) -> list[str]:
    (folder / "letter.txt").write_text(_LETTER)
    _chart().save(folder / "chart.png", dpi=(300, 300), compress_level=1)
    return [str(folder / "letter.txt"), str(folder / "chart.png")]
