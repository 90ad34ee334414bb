"""The peak memory of encoding one page, however large it is or claims to be."""

import zlib

import inputs
import pikepdf
from measure import IPPFAX, once, report
from PIL import Image

from support import builder, needs
from support.pictures import noise, saved

MAX_MIB = 300
INCH = 72
A0 = 2384, 3370
A3 = 842, 1191
A4 = 595, 842
LEGAL = 612, 1008
MODES = ("auto", "bilevel", "gray", "color", "mrc")
HEAD_LINES = "send", "ipps://127.0.0.1:1", "--preview"  # A preview calls nobody.


def photo(width, height, mode="RGB"):
    """Grain stands for a sensor's noise."""
    image = Image.open(needs.shared("corpus/documents/color.jpg")).convert(mode).resize((width, height))
    return Image.blend(image, noise(width, height, mode), 0.1)


def lines_of_text(width, height):
    line = "(" + "The quick brown fox jumps over a lazy dog. " * (width // 230) + ") ' "
    return f"0 g BT /F1 11 Tf 26 TL 40 {height - 50} Td {line * (height // 26 - 4)} ET"


def image_in(pdf, pixels, data, coding="/DCTDecode", space="/DeviceRGB"):
    image = pdf.make_stream(data, Width=pixels[0], Height=pixels[1], BitsPerComponent=8)
    image.Subtype, image.Filter, image.ColorSpace = map(pikepdf.Name, ("/Image", coding, space))
    return image


def with_image(size, pixels, data, *, coding="/DCTDecode", space="/DeviceRGB", more="", pages=1):
    """Pages that an image fills. `more` is drawn over it."""

    def add(pdf):
        for page in pdf.pages:
            page.Resources.XObject = {"/I": image_in(pdf, pixels, data, coding, space)}

    content = f"q {size[0]} 0 0 {size[1]} 0 0 cm /I Do Q {more}"
    return builder.ordinary_pdf(*[content] * pages, size=size, change=add)


@inputs.kept(".pdf")
def brochure(width, height, mode="RGB", pages=1):
    """Text over a photo that fills the page, which is the costliest kind to separate."""
    size, pixels = (width, height), (2400, 3600)
    data = saved(photo(*pixels, mode), "JPEG", quality=85)
    space = "/DeviceRGB" if mode == "RGB" else "/DeviceGray"
    return with_image(size, pixels, data, space=space, more=lines_of_text(*size), pages=pages)


@inputs.kept(".pdf")
def drawing(width, height, unit=1):
    def scale(pdf):
        pdf.pages[0].UserUnit = unit

    shapes = f"1 0 0 rg 100 100 {width // 3} {height // 3} re f 0 0 m {width} {height} l S"
    return builder.ordinary_pdf(f"{shapes} {lines_of_text(width, height)}", size=(width, height), change=scale)


@inputs.kept(".pdf")
def phone(width, height, coding):
    """A photo with a point for each pixel."""
    size = width, height
    if coding == "flate":
        return with_image(
            size, size, zlib.compress(photo(*size).point(lambda v: v & 0xF0).tobytes(), 1), coding="/FlateDecode"
        )
    if coding == "jpx":
        return with_image(size, size, saved(photo(*size), "JPEG2000", quality_layers=[40]), coding="/JPXDecode")
    return with_image(size, size, saved(photo(*size), "JPEG", quality=85, progressive=coding == "progressive"))


@inputs.kept(".pdf")
def jpx_scan(dpi):
    pixels = [round(side * dpi / INCH) for side in A4]
    return with_image(A4, pixels, saved(photo(*pixels), "JPEG2000", quality_layers=[40]), coding="/JPXDecode")


@inputs.kept(".pdf")
def transparent(width, height, depth):
    """Translucent groups inside each other, each of which PDFium draws on a bitmap of its own."""
    content = f"/Half gs 0 0 1 rg 9 9 {width - 18} {height - 18} re f"

    def nest(pdf):
        resources = {"/ExtGState": {"/Half": {"/ca": 0.5}}}
        for level in range(depth):
            group = pdf.make_stream(f"{content} {'/Group Do' if level else ''}".encode(), Resources=resources)
            group.Subtype, group.BBox = pikepdf.Name.Form, [0, 0, width, height]
            group.Group = {"/S": pikepdf.Name.Transparency}
            resources = {**resources, "/XObject": {"/Group": group}}
        pdf.pages[0].Resources = resources

    return builder.ordinary_pdf("/Half gs /Group Do", size=(width, height), change=nest)


@inputs.kept(".pdf")
def collage(kind):
    """A4 with twelve photos of 12 million pixels, or with one that has a soft mask, or A0 with one that is tilted."""
    pixels = 3024, 4032
    data = saved(photo(*pixels), "JPEG", quality=60)
    size, matrices = {
        "many": (A4, [f"140 0 0 186 {9 + number % 4 * 145} {9 + number // 4 * 200}" for number in range(12)]),
        "masked": (A4, ["595 0 0 842 0 0"]),
        "tilted": (A0, ["1200 700 -933 1600 1000 300"]),
    }[kind]

    def add(pdf):
        images = [image_in(pdf, pixels, data) for _ in matrices]
        if kind == "masked":
            mask = zlib.compress(Image.linear_gradient("L").resize(pixels).tobytes())
            images[0].SMask = image_in(pdf, pixels, mask, "/FlateDecode", "/DeviceGray")
        pdf.pages[0].Resources.XObject = {f"/I{number}": image for number, image in enumerate(images)}

    content = " ".join(f"q {matrix} cm /I{number} Do Q" for number, matrix in enumerate(matrices))
    return builder.ordinary_pdf(content, size=size, change=add)


@inputs.kept(".txt")
def plain_text():
    return b"The quick brown fox jumps over a lazy dog.\n" * 40


def measure(work, path, *flags, command=("encode", "-o")):
    mib = once([IPPFAX, *command, "ours.pdf", path, *flags]).mib
    work = f"{work}, `{' '.join(map(str, flags))}`" if flags else work
    report(work, f"{mib:.0f} MiB", f"{MAX_MIB} MiB", mib <= MAX_MIB)


def run():
    poster = needs.shared("hard-inputs/poster-57-inches.pdf")
    for mode in MODES:
        measure("A poster of 57 inches", poster, "--mode", mode)
        measure("Three Legal pages of text over a photo", brochure(*LEGAL, "RGB", 3), "--mode", mode)
        measure("One such page, on A4", brochure(*A4), "--mode", mode, "--dpi", 600)
        measure("One such page in grey, on A4", brochure(*A4, "L"), "--mode", mode, "--dpi", 600)
        measure("One such page in grey, on A3", brochure(*A3, "L"), "--mode", mode)
        measure("A photo of 50 million pixels at 72 dpi", phone(6120, 8160, "jpeg"), "--mode", mode)
    measure("A drawing of 200x200 inches", drawing(200 * INCH, 200 * INCH))
    measure("A drawing of 200x15 inches", drawing(200 * INCH, 15 * INCH), "--codec", "jbig2")
    measure("A Legal page of three translucent groups", transparent(*LEGAL, 3))
    measure("A Legal page of eight translucent groups", transparent(*LEGAL, 8))
    measure("An A0 page of eight translucent groups", transparent(*A0, 8), "--mode", "gray")
    measure("A drawing with a UserUnit of 10", drawing(*A0, 10))
    measure("An A0 page of text over a photo, with head lines", brochure(*A0), command=HEAD_LINES)
    measure("An A0 page of text over a photo", brochure(*A0), "--mode", "bilevel")
    measure("An A0 page of text over a photo", brochure(*A0), "--format", "pdfax", "--mode", "color", "--quality", 100)
    measure("An A0 drawing", drawing(*A0), "--format", "pdfraster", "--pdfa")
    measure("A Legal page of text over a photo", brochure(*LEGAL), "--dpi", 1200, "--codec", "jbig2")
    measure("Plain text on A3", plain_text(), "--media", "a3", "--dpi", 1200, "--cover", command=HEAD_LINES)
    phone_photo = phone(3024, 4032, "jpeg")
    measure("A photo of 12 million pixels at 72 dpi", phone_photo, "--searchable")
    measure("A photo of 12 million pixels at 72 dpi", phone_photo, "--mode", "bilevel", "--dpi", 1200)
    measure("Twelve photos of 12 million pixels on A4", collage("many"))
    measure("One with a soft mask", collage("masked"))
    measure("One that is tilted by 30 degrees, on A0", collage("tilted"), "--mode", "gray")
    measure("A photo of 50 million pixels in Flate", phone(6120, 8160, "flate"))
    for coding, name in (("progressive", "progressive JPEG"), ("jpx", "JPEG 2000")):
        measure(f"A photo of 12 million pixels in {name}", phone(3024, 4032, coding))
        measure(f"A photo of 50 million pixels in {name}", phone(6120, 8160, coding))
    measure("A scan at 400 dpi in JPEG 2000", jpx_scan(400))
    measure("A scan at 600 dpi in JPEG 2000", jpx_scan(600))
