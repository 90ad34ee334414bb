"""The documents that are measured. Each is made once, in the current folder."""

import functools
import io
import random
import struct
import subprocess
from pathlib import Path

import pikepdf
from measure import IPPFAX
from PIL import Image

from ippfax.pdfis.kernels import fax
from support import builder, needs
from support.pictures import noise, saved

Image.MAX_IMAGE_PIXELS = None


def kept(suffix):
    def keeping(make):
        @functools.wraps(make)
        def path(*arguments):
            file = Path("-".join(map(str, (make.__name__, *arguments))) + suffix)
            if not file.exists():
                file.write_bytes(make(*arguments))
            return file

        return path

    return keeping


def encoded(*arguments):
    return subprocess.run([IPPFAX, "encode", *map(str, arguments), "-o", "-"], capture_output=True, check=True).stdout


@functools.cache
def chart(number, dpi=300):
    """An ITU chart, stretched to letter paper."""
    image = Image.open(needs.shared(f"corpus/itu-charts/itu{number % 8 + 1}.png")).convert("L")
    return image.resize((round(8.5 * dpi), 11 * dpi), Image.Resampling.BILINEAR).convert("1", dither=Image.Dither.NONE)


@kept(".tiff")
def charts_tiff(pages):
    """As a fax scanner writes it: G4, with 0 for white. Each page has a mark of its own, so that none repeats."""

    out, bits = bytearray(b"II*\0\0\0\0\0"), [chart(number).tobytes("raw", "1;I") for number in range(8)]
    link = 4
    for number in range(pages):
        data = fax.encode(bits[number % 8][: -319 * 20] + number.to_bytes(4) + bytes(319 * 20 - 4), 2550)
        start = len(out)
        out += struct.pack("<II", 300, 1) + data + bytes(len(data) % 2)
        tags = {256: 2550, 257: 3300, 258: 1, 259: 4, 262: 0, 273: start + 8, 278: 3300, 279: len(data)}
        tags |= {282: start, 283: start, 296: 2}
        struct.pack_into("<I", out, link, len(out))
        out += struct.pack("<H", len(tags))
        for tag, value in tags.items():
            out += struct.pack("<HHII", tag, {258: 3, 259: 3, 262: 3, 282: 5, 283: 5, 296: 3}.get(tag, 4), 1, value)
        link = len(out)
        out += bytes(4)
    return out


@kept(".pdf")
def charts(pages):
    return encoded(charts_tiff(pages))


@kept(".jpg")
def photograph(grain):
    """Letter paper at 600 dpi. Grain stands for a scanner's noise."""
    image = Image.open(needs.shared("corpus/documents/color.jpg")).convert("RGB").resize((5100, 6600))
    return saved(Image.blend(image, noise(5100, 6600, "RGB"), grain / 100), "JPEG", quality=85, dpi=(600, 600))


@kept(".pdf")
def photograph_fax(grain, pages=1):
    document = builder.Document()
    profile, data = document.profile(), photograph(grain).read_bytes()
    for number in range(pages):
        image = document.jpeg(Image.open(io.BytesIO(data)), f"[/ICCBased {profile}]", data=data)
        document.page(image.drawn(612, 792), *[profile] * (number == 0), image, box="0 0 612 792")
    return document.bytes()


@kept(".pdf")
def text(pages):
    """Letter pages of 52 full lines in 11-point Helvetica."""
    chance = random.Random(1)
    words = [word for word in (needs.ROOT / "LICENSE").read_text().split() if word.isalpha()]

    def page():
        lines = (" ".join(chance.choices(words, k=30))[:92] for _ in range(52))
        return "BT /F1 11 Tf 13 TL 60 740 Td " + " ".join(f"({line}) '" for line in lines) + " ET"

    return builder.ordinary_pdf(*(page() for _ in range(pages)), size=(612, 792))


@kept(".pdf")
def repeated(times):
    """The pages of `charts(3)`, over and over, each with an image of its own."""
    document = builder.Document()
    with pikepdf.open(charts(3)) as pdf:
        codes = [next(iter(page.Resources.XObject.as_dict().values())).read_raw_bytes() for page in pdf.pages]
    for code in codes * times:
        image = document.bilevel(chart(0), data=code)
        document.page(image.drawn(612, 792), image, box="0 0 612 792")
    return document.bytes()
