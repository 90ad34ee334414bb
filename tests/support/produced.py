"""What the producer's tests share: a few inputs, and ways to look inside a fax that it has made."""

import io

import pikepdf
from PIL import Image

from support import needs
from support.pictures import at_dpi, prose, saved

DPI = {"dpi": (300, 300)}


def letter(seed, head):
    """A page of prose under a letterhead."""
    lowered = (1, 0, 0, 0, 1, -300)
    page = prose(seed=seed, height=1500).transform((1200, 1500), Image.Transform.AFFINE, lowered, fillcolor="white")
    page.paste(head, (96, 48))
    return at_dpi(page)


def sharp(image):
    """A picture in black and white, by a plain threshold."""
    return image.convert("1", dither=Image.Dither.NONE)


def sizes(data):
    """Each page's width and height in points."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return [tuple(round(float(side), 1) for side in list(page.MediaBox)[2:]) for page in pdf.pages]


def coded_images(data):
    """The compressed bytes of every image."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return [image.read_raw_bytes() for page in pdf.pages for image in page.Resources.XObject.values()]


def images(data):
    """For each page, each image's filter (its first three letters), width and height."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        pages = [page.Resources.XObject.values() for page in pdf.pages]
        return [[(str(image.Filter)[1:4], int(image.Width), int(image.Height)) for image in page] for page in pages]


def text_of(data, *flags):
    """What Poppler extracts."""
    return needs.run("pdftotext", *flags, "-", "-", input=data).decode()


def recognized(image, layout=6):
    """What Tesseract sees."""
    picture = saved(image, "PNG")
    arguments = "stdin", "stdout", "--psm", layout
    return needs.run("tesseract", *arguments, input=picture, env={"OMP_THREAD_LIMIT": "1"}).decode()
