"""The documents that are measured. Each is made once, in the current folder."""

import functools
import io
import random
import subprocess
from pathlib import Path

import pikepdf
from measure import IPPFAX
from PIL import Image

from support import builder, needs
from support.pictures import noise, saved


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

    names = []
    for number in range(pages):
        image = chart(number % 8).copy()
        image.paste(0, (100 + number, 3250, 104 + number, 3254))
        image.save(
            name := f"page{number}.tiff", compression="group4", dpi=(300, 300), strip_size=2**30, tiffinfo={262: 0}
        )
        names.append(name)
    subprocess.run(["tiffcp", *names, "pages.tiff"], check=True)
    for name in names:
        Path(name).unlink()
    return Path("pages.tiff").read_bytes()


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
