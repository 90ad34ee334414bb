"""Pages as a scanner or a phone sees them: on desks, in shadows, soft and noisy."""

import io
import random

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

from ippfax.producer.text.fonts import SANS
from support.pictures import encode, noise, render, saved

SIZE = 1200, 1500
# Where a sheet's top left, top right, bottom right and bottom left corners lie in a photo of that size.
SQUARE = (200, 220), (1000, 220), (1000, 1260), (200, 1260)
SLANTED = (290, 190), (1010, 280), (1020, 1330), (110, 1230)
DESK_NOTE = "what lies around the sheet on a page is taken for a desk, and left white: --mode gray keeps it"


def font(size=40):
    return ImageFont.truetype(SANS, size, layout_engine=ImageFont.Layout.BASIC)


def invoice(size=(1000, 1300), paper="white", ink="black", rows=14):
    """A page, and the numbers on it, which no dictionary can help a reader to guess."""
    page, chance = Image.new("RGB", size, paper), random.Random(rows)
    numbers = [str(chance.randrange(10_000, 100_000)) for _ in range(rows)]
    for row, number in enumerate(numbers):
        ImageDraw.Draw(page).text((70, 80 + 80 * row), f"Please pay the amount of {number} by June", ink, font())
    return page, numbers


def desk(kind, size=SIZE):
    if kind == "wooden":
        grain = noise(size[0] // 7, size[1] // 150).resize(size, Image.Resampling.BICUBIC)
        return Image.composite(Image.new("RGB", size, "#b58450"), Image.new("RGB", size, "#70461f"), grain)
    if kind == "speckled":
        grain = noise(size[0] // 4, size[1] // 4).resize(size, Image.Resampling.BICUBIC)
        return grain.point(lambda level: 50 + level // 3).convert("RGB")
    return Image.new("RGB", size, {"dark": "#1c1a1a", "light": "#dcd8d0"}[kind])


def laid(sheet, under, corners=SQUARE):
    """A sheet on a desk, in perspective."""
    own = (0, 0), (sheet.width, 0), sheet.size, (0, sheet.height)
    rows = []
    for (x, y), (u, v) in zip(corners, own, strict=True):
        rows += [[x, y, 1, 0, 0, 0, -u * x, -u * y, u], [0, 0, 0, x, y, 1, -v * x, -v * y, v]]
    for column in range(8):  # Gauss-Jordan elimination.
        rows[column:] = sorted(rows[column:], key=lambda row: -abs(row[column]))
        pivot = [value / rows[column][column] for value in rows[column]]
        rows = [[value - row[column] * by for value, by in zip(row, pivot, strict=True)] for row in rows]
        rows[column] = pivot
    perspective = [row[8] for row in rows]
    seen = sheet.convert("RGBA").transform(
        under.size, Image.Transform.PERSPECTIVE, perspective, Image.Resampling.BICUBIC
    )
    return Image.composite(seen.convert("RGB"), under, seen.getchannel("A"))


def shadowed(scene, softness):
    """With the light halved on a wedge that reaches in from the bottom right."""
    width, height = scene.size
    light = Image.new("L", scene.size, 255)
    ImageDraw.Draw(light).polygon(
        [(width, height * 0.3), (width * 0.3, height * 0.6), (width * 0.5, height), scene.size], 125
    )
    return ImageChops.multiply(scene, light.filter(ImageFilter.BoxBlur(softness)).convert("RGB"))


def captured(scene, *, grain=0.04, falloff=0.3):
    """A JPEG at 300 dpi, in which white is grey, black is not quite black, and the light falls off towards the top."""
    light = Image.linear_gradient("L").point(lambda level: 235 - falloff * (255 - level)).resize(scene.size)
    lit = ImageChops.multiply(scene.point(lambda level: 18 + level * 0.93), light.convert("RGB"))
    noisy = Image.blend(lit.filter(ImageFilter.GaussianBlur(0.7)), noise(*scene.size).convert("RGB"), grain)
    return saved(noisy, "JPEG", quality=80, dpi=(300, 300))


def opened(data):
    return Image.open(io.BytesIO(data))


def in_black_and_white(source, **options):
    (page,) = render(encode(source, mode="bilevel", **options), color="mono")
    return page


def f_measure(page, truth):
    """The harmonic mean of precision and recall over the black pixels of two pictures, from 0 to 100."""
    assert page.size == truth.size
    page, truth = page.convert("L"), truth.convert("L")
    in_page, in_truth, in_both = (image.histogram()[0] for image in (page, truth, ImageChops.lighter(page, truth)))
    return 200 * in_both / (in_page + in_truth)
