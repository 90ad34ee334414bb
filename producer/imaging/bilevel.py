"""A grey page to black and white: ink is thresholded against its own paper, and pictures are dithered."""

from PIL import Image, ImageChops, ImageFilter

from ippfax.pdfis.kernels import Bytes, paint, segment, tiles
from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import samples


class Survey:
    """What each tile of a grey page holds, as small images with one pixel a tile."""

    def __init__(self, gray: Bytes, size: tuple[int, int]) -> None:
        self.size = -(-size[0] // TILE), -(-size[1] // TILE)
        count = self.size[0] * self.size[1]
        maps = bytearray(count), bytearray(count), bytearray(count)
        tiles.survey(gray, size[0], *maps)
        self.darkest, self.middling, toned = (self.image(values) for values in maps)
        self.toned = at_least(toned, 12)

    def image(self, values: bytes | bytearray) -> Image.Image:
        return Image.frombytes("L", self.size, bytes(values))


def at_least(image: Image.Image, level: int) -> Image.Image:
    return image.point([0] * level + [255] * (256 - level))


def grown(marked: Image.Image, by: int = 1) -> Image.Image:
    for _ in range(by):
        marked = marked.filter(ImageFilter.MaxFilter(3))
    return marked


def shrunk(marked: Image.Image, by: int = 1) -> Image.Image:
    return ImageChops.invert(grown(ImageChops.invert(marked), by))


def threshold(gray: Bytes, size: tuple[int, int], levels: Image.Image) -> bytearray:
    return tiles.threshold(gray, size[0], levels.tobytes())


def whitened(page: Image.Image, dpi: float) -> Image.Image | None:
    """The page under even light, if it is ink on shaded paper. A picture's shades are left alone."""
    cell = max(round(dpi / 40), 1)
    if min(page.size) < 8 * cell:
        return None
    small = grown(page.reduce(cell)).reduce(4)
    paper = shrunk(grown(small, 4), 4).filter(ImageFilter.BoxBlur(1))  # Closes marks of up to an inch.
    shaded = ImageChops.invert(at_least(paper, 246))
    if shaded.histogram()[255] * 20 < shaded.width * shaded.height:
        return None
    light = paper.resize(page.size, Image.Resampling.BILINEAR)
    even = Image.frombytes("L", page.size, bytes(segment.divide(page.tobytes(), light.tobytes())))
    counts = even.histogram(shaded.resize(page.size, Image.Resampling.NEAREST))
    blank, ink = sum(counts[240:]) / sum(counts), sum(counts[:170]) / sum(counts)
    return even if blank > 0.6 and ink > 0.001 else None


def ink_levels(survey: Survey) -> tuple[Image.Image, Image.Image]:
    """For a page on white paper: each tile's threshold, 0 in pictures; and the tiles that are pictures."""
    flat = ImageChops.darker(at_least(survey.middling, 208), survey.toned)
    pictures = shrunk(grown(shrunk(flat), 8), 6)  # With its highlights and shadows filled in.
    # Halfway between the ink and the paper, so that pale or blurred writing comes out solid.
    halfway = shrunk(survey.darkest).point(lambda ink: min((ink + 255) // 2 + 8, 236))
    levels = Image.composite(halfway, Image.new("L", survey.size, 128), grown(survey.toned))
    return ImageChops.subtract(levels, pictures), pictures


def to_bilevel(page: Image.Image, dpi: float) -> bytearray:
    gray = samples.of(page)
    survey = Survey(gray, page.size)
    if not survey.toned.getbbox():
        return threshold(gray, page.size, Image.new("L", survey.size, 128))
    if even := whitened(page, dpi):
        page, gray = even, even.tobytes()
        survey = Survey(gray, page.size)
    levels, pictures = ink_levels(survey)
    bits = threshold(gray, page.size, levels)
    if pictures.getbbox():
        where = pictures.resize((survey.size[0] * TILE, survey.size[1] * TILE), Image.Resampling.NEAREST)
        only = Image.composite(page, Image.new("L", page.size, 255), where.crop((0, 0, *page.size)))
        dithered = paint.Halftoner(page.width).run(only.tobytes())
        paint.paint_bits(bits, (page.width + 7) // 8, dithered, 0, page.width, False)
    return bits
