"""Pages that can be told apart wherever they arrive: page N has N squares in a row, and the word wordN."""

from itertools import groupby
from pathlib import Path

from PIL import Image, ImageDraw

from support import builder, needs
from support.pictures import by_pdfium, saved

A4 = (595, 842)


def pdf(*numbers, size=A4, color="0 0 0", **options):
    def content(number):
        squares = "".join(f"{60 + 50 * index} 300 30 30 re f " for index in range(number))
        return f"{color} rg {squares} BT /F1 6 Tf 60 290 Td (word{number}) Tj ET"

    return builder.ordinary_pdf(*map(content, numbers), size=size, **options)


def picture(number):
    image = Image.new("RGB", A4, "white")
    for index in range(number):
        ImageDraw.Draw(image).rectangle((60 + 50 * index, 512, 90 + 50 * index, 542), fill=(0, 0, 90))
    return image


def jpeg(number, **options):
    return saved(picture(number), "JPEG", **options)


def raster(device, *numbers):
    """By Ghostscript, whose devices are pwgraster and appleraster."""
    command = ["gs", "-q", f"-sDEVICE={device}", "-r300", "-dcupsColorSpace=18", "-dcupsBitsPerColor=8", "-o", "-", "-"]
    return needs.run(*command, input=pdf(*numbers))


def number_on(page):
    """It counts only solid ink, so that text and head lines do not matter, and counts either way up."""
    coarse = page.convert("L").reduce(3).point(lambda level: 255 * (level < 110))
    return max(sum(is_ink for is_ink, _ in groupby(projection)) for projection in coarse.getprojection())


def pages_of(fax):
    """A fax in the inbox, as PDFium shows it."""
    return by_pdfium(Path(fax["path"]).read_bytes(), 50)


def numbers_in(fax):
    return [number_on(page) for page in pages_of(fax)]
