"""Compares a fax with another renderer's picture of its source, and finds the ink that it has lost or gained."""

from typing import NamedTuple

from PIL import Image, ImageChops, ImageFilter

from support.pictures import by_tool

# Pages are compared at about 100 dpi. Ink counts as the same if it is this near, in pixels.
SIDE = 1100
REACH = 3
# Renderers differ in the weight of thin strokes, by up to this factor, and in tone, by up to so many levels.
WEIGHT = 2.5
TONE = 110
# Fainter ink than this, once it is blurred, is the grain of paper or of JPEG.
FAINTEST = 32
# A full stop is about 4 pixels, and a letter of 10-point type about 30.
MAX_PIXELS = 20


class Mismatch(NamedTuple):
    """Counts of pixels."""

    lost: int
    gained: int

    @property
    def is_visible(self):
        return max(self) > MAX_PIXELS


def as_mupdf_shows(data, suffix="pdf", pages="1-N"):
    """MuPDF also reads most kinds of picture, which it tells by the file's name."""
    size = "-r", 1200, "-w", 2 * SIDE, "-h", 2 * SIDE
    command = ["mutool", "draw", "-q", *size, "-c", "rgb", "-o", "out%03d.ppm", f"in.{suffix}", pages]
    return by_tool(data, command, name=f"in.{suffix}")


def as_poppler_shows(data, last=1000):
    return by_tool(data, ["pdftoppm", "-cropbox", "-scale-to", 2 * SIDE, "-l", last, "in", "out"])


def mismatch(fax, source):
    """How a page of a fax differs from its source, which may have been fitted to the sheet."""
    fax = fax.convert("L")
    scale = SIDE / max(fax.size)
    fax = fax.resize([max(round(side * scale), 1) for side in fax.size], Image.Resampling.BOX)
    ours = _ink(fax)
    found = []
    for placed in _placements(source.convert("L"), fax.size):
        theirs = _ink(placed)
        found.append(Mismatch(lost=_missing(theirs, ours), gained=_missing(ours, theirs)))
    return min(found, key=sum)


def _placements(source, size):
    """The source as large as the sheet holds it: at the top, as a document goes, and in the middle, as a photo does."""
    width, height = size
    scale = min(width / source.width, height / source.height)
    fitted = source.resize([max(round(side * scale), 1) for side in source.size], Image.Resampling.BOX)
    for top in {0, (height - fitted.height) // 2}:
        sheet = Image.new("L", size, "white")
        sheet.paste(fitted, ((width - fitted.width) // 2, top))
        yield sheet


def _ink(picture):
    return ImageChops.invert(picture).filter(ImageFilter.BoxBlur(1))


def _missing(wanted, present):
    """The pixels of ink in `wanted` that have nothing like them nearby in `present`."""
    for _ in range(REACH):
        present = present.filter(ImageFilter.MaxFilter(3))
    allowed = present.point(lambda level: min(round(level * WEIGHT) + FAINTEST, level + TONE, 255))
    return sum(ImageChops.subtract(wanted, allowed).histogram()[1:])
