"""Pages with and without ink at their edges, and ways to see where the ink of a printed page lies."""

from PIL import Image, ImageChops, ImageDraw

from ippfax.producer.inputs.pictures.pwg import rasters
from support import builder
from support.pictures import ink

LETTER = (2550, 3300)


def page(seed, size=LETTER, *, framed):
    """A distinct picture well inside the page. A frame is a line of one pixel along the very edge."""
    image = Image.new("1", size, 255)
    image.paste(ink(size[0] // 2, size[1] // 2, seed), (size[0] // 4, size[1] // 4))
    if framed:
        ImageDraw.Draw(image).rectangle((0, 0, size[0] - 1, size[1] - 1), outline=0)
    return image


def fax(*pages, entries=""):
    """Of pictures at 300 dpi."""
    document = builder.Document()
    for picture in pages:
        image = document.bilevel(picture)
        width, height = (side * 72 / 300 for side in picture.size)
        document.page(image.drawn(width, height), image, box=f"0 0 {width} {height}", entries=entries)
    return document.bytes()


def clearance(image):
    """The blank pixels at the top, right, bottom and left."""
    left, top, right, bottom = ImageChops.invert(image.convert("L")).getbbox()
    return top, image.width - right, image.height - bottom, left


def is_clear(image, top, right, bottom, left):
    return all(blank >= wanted for blank, wanted in zip(clearance(image), (top, right, bottom, left), strict=True))


def assert_is_shrunk(printed, original, margins):
    """The whole frame lies within the margins, meets them on one axis, and has the original's picture in it."""
    assert is_clear(printed, *margins), clearance(printed)
    spare = [blank - wanted for blank, wanted in zip(clearance(printed), margins, strict=True)]
    assert min(spare[0] + spare[2], spare[1] + spare[3]) == 0
    inside = printed.convert("L").crop(ImageChops.invert(printed.convert("L")).getbbox())
    width, height = inside.size
    assert abs(width - height * original.width / original.height) <= 2
    for edge in ((0, 0, width, 1), (0, height - 1, width, height), (0, 0, 1, height), (width - 1, 0, width, height)):
        assert inside.crop(edge).getextrema()[1] < 128
    assert unlikeness(inside, original) < 48


def unlikeness(one, other):
    """The largest difference between coarse copies of two pictures, from 0 to 255."""
    coarse = (image.convert("L").resize((60, 60), Image.Resampling.BOX) for image in (one, other))
    return ImageChops.difference(*coarse).getextrema()[1]


def from_pwg(data):
    modes = {1: ("1", "1;I"), 8: ("L", "L"), 24: ("RGB", "RGB")}
    pages = []
    for header, rows in rasters(data):
        mode, raw = modes[header.bits_per_pixel]
        pages.append(Image.frombytes(mode, (header.width, header.height), bytes(rows), "raw", raw))
    return pages
