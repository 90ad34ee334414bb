"""Pictures to send, and ways to see what became of them: our consumer, and other people's renderers."""

import ctypes
import io
import random
import tempfile
from pathlib import Path

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops, ImageDraw, ImageFont, ImageStat

import ippfax
from ippfax.producer.text.fonts import SANS
from support.needs import run

WORDS = "the quick brown fox jumps over a lazy dog while five boxing wizards judge my vow 0123456789".split()


def ink(width=300, height=300, seed=1):
    """A bilevel picture with no symmetry."""
    image, chance = Image.new("1", (width, height), 255), random.Random(seed)
    canvas = ImageDraw.Draw(image)
    for _ in range(12):
        x, y = chance.randrange(width), chance.randrange(height)
        canvas.ellipse((x, y, x + chance.randrange(4, 60), y + chance.randrange(4, 60)), chance.choice((0, None)), 0, 3)
    canvas.rectangle((0, 0, width // 4, height // 8), 0)
    return image


def photo(width=300, height=300, mode="RGB"):
    ramp = Image.linear_gradient("L")
    planes = ramp, ramp.rotate(90), Image.radial_gradient("L")
    return Image.merge("RGB", planes).resize((width, height), Image.Resampling.BILINEAR).convert(mode)


def noise(width, height, mode="L", seed=1):
    size = (width + 7) // 8 * height if mode == "1" else width * height * len(mode)
    return Image.frombytes(mode, (width, height), random.Random(seed).randbytes(size))


def prose(width=1200, height=900, fill="black", seed=1, size=40):
    image, chance = Image.new("RGB", (width, height), "white"), random.Random(seed)
    font = ImageFont.truetype(SANS, size, layout_engine=ImageFont.Layout.BASIC)
    for y in range(150, height - 100, size * 3 // 2):
        ImageDraw.Draw(image).text((60, y), " ".join(chance.choices(WORDS, k=width // size // 4)), fill, font)
    return image


def saved(image, format, **options):
    out = io.BytesIO()
    image.save(out, format, **options)
    return out.getvalue()


def at_dpi(image, dpi=300):
    image.info["dpi"] = dpi if isinstance(dpi, tuple) else (dpi, dpi)
    return image


def encode(*inputs, notes=None, **options):
    """A fax of files, bytes or images. Whatever our producer writes goes through the checker."""
    out, sources = io.BytesIO(), [io.BytesIO(item) if isinstance(item, bytes) else item for item in inputs]
    result = ippfax.encode(sources, out, ippfax.Options(**options), warn=([] if notes is None else notes).append)
    data, secret = out.getvalue(), options.get("encrypt")
    if options.get("encrypt_to"):
        return data
    report = ippfax.check(io.BytesIO(data), secret=ippfax.Secret(secret))
    assert (report.profile, report.violations, report.pages) == (options.get("format", "pdfis"), [], result.pages)
    if report.profile == "pdfis":
        assert report.peak_cache_bytes == result.peak_cache_bytes <= 4_194_304
    return data


def events(data, step=65_536, consumer=None, **device):
    consumer = consumer or ippfax.Consumer(ippfax.Device(**device))
    for at in range(0, len(data), step):
        yield from consumer.feed(data[at : at + step])
    yield from consumer.close()


def assembled(stream):
    """Each sheet as an image, with its PageStart and PageEnd in `info`."""
    for event in stream:
        if isinstance(event, ippfax.PageStart):
            start, rows = event, bytearray()
        elif isinstance(event, ippfax.Rows):
            assert (event.y * start.stride, event.count * start.stride) == (len(rows), len(event.data))
            rows += event.data
        else:
            assert len(rows) == start.stride * start.height
            mode, raw = {"mono": ("1", "1;I"), "gray": ("L", "L"), "rgb": ("RGB", "RGB")}[start.color]
            image = Image.frombytes(mode, (start.width, start.height), bytes(rows), "raw", raw)
            image.info |= {"start": start, "problems": event.problems}
            yield image


def render(data, dpi=300, color="rgb", damaged=(), secret=None, **device):
    consumer = ippfax.Consumer(ippfax.Device(dpi, color, **device), **({"secret": secret} if secret else {}))
    pages = list(assembled(events(data, consumer=consumer)))
    assert consumer.invalid_pages == list(damaged), [page.info["problems"] for page in pages]
    return pages


def by_pdfium(data, dpi=300, password=None, gray=False):
    kind, size, mode, raw = (
        (pdfium.FPDFBitmap_Gray, 1, "L", "L") if gray else (pdfium.FPDFBitmap_BGRx, 4, "RGB", "BGRX")
    )
    pages = []
    with pypdfium2.PdfDocument(data, password) as document:
        for page in document:
            width, height = (round(side * dpi / 72) for side in page.get_size())
            pixels = bytearray(b"\xff") * (width * height * size)
            buffer = (ctypes.c_ubyte * len(pixels)).from_buffer(pixels)
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, kind, buffer, width * size)
            pdfium.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
            pdfium.FPDFBitmap_Destroy(bitmap)
            pages.append(Image.frombytes(mode, (width, height), bytes(pixels), "raw", raw))
    return pages


def by_tool(data, command, name="in"):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / name).write_bytes(data)
        run(*command, cwd=folder)
        return [Image.open(io.BytesIO(path.read_bytes())) for path in sorted(Path(folder).glob("out*"))]


def by_mupdf(data, dpi=300):
    return by_tool(data, ["mutool", "draw", "-q", "-r", dpi, "-o", "out%03d.ppm", "in"])


def by_poppler(data, dpi=300):
    return by_tool(data, ["pdftoppm", "-r", dpi, "in", "out"])


def by_ghostscript(data, dpi=300):
    return by_tool(data, ["gs", "-q", "-dSAFER", "-sDEVICE=ppmraw", f"-r{dpi}", "-o", "out%03d.ppm", "in"])


def poppler_images(data):
    return by_tool(data, ["pdfimages", "in", "out"])


def difference(ours, theirs, blur=1):
    """The mean difference, out of 255. Renderers may round a page's size differently by a pixel."""
    assert abs(ours.width - theirs.width) <= 1 and abs(ours.height - theirs.height) <= 1, (ours.size, theirs.size)
    box = 0, 0, min(ours.width, theirs.width), min(ours.height, theirs.height)
    mode = "RGB" if ours.mode == "RGB" else "L"
    pair = [image.convert(mode).crop(box).reduce(blur) for image in (ours, theirs)]
    return max(ImageStat.Stat(ImageChops.difference(*pair)).mean)


def differences(ours, theirs, blur=1):
    return max(difference(*pair, blur) for pair in zip(ours, theirs, strict=True))


def inked(image):
    """The box around whatever is not white."""
    return image.convert("L").point(lambda level: 255 * (level < 200)).getbbox()


def darkness(image):
    return 255 - ImageStat.Stat(image.convert("L")).mean[0]
