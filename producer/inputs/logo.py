"""Reads the logo for a cover sheet, as any other input is read."""

from contextlib import ExitStack
from pathlib import Path

from PIL import Image, ImageChops

from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.inputs import Named
from ippfax.producer.inputs.opening import naming, open_source
from ippfax.producer.model import Page, Warn
from ippfax.producer.options import Options

_KINDS = ("picture", "jpeg", "tiff", "pdf")
# In pixels. It is more than the widest logo has at 600 dpi.
_MAX_SIDE = 2400
# What is lighter than this in every colour does not show on paper.
_MIN_WHITE = 245
# A logo has its own room, so the readers' note on the size of a page is not about it.
_NOTE_ON_SIZE = "fitted to the paper"


def read_logo(path: str, warn: Warn) -> Image.Image:
    """The logo in mode 1, L or RGB: upright, laid on white, and without its blank margins."""
    name = f"the logo {path}"

    def warn_of_content(note: str) -> None:
        if _NOTE_ON_SIZE not in note:
            warn(note)

    with naming(name), ExitStack() as stack:
        try:
            source = open_source(Named(Path(path), name, _KINDS), Options(), warn_of_content, stack)
        except Unsupported:
            raise Unsupported("this kind of file cannot be a logo: save it as PNG, JPEG, TIFF or PDF") from None
        if source.count > 1:
            warn(f"{name}: only the first of its {source.count} pages is used")
        # The generator runs to its end, since a page can be drawn only while its source is at it.
        pictures = [_drawn(page) for page in source.pages([0])]
        return _trimmed(pictures[0])


def _drawn(page: Page) -> Image.Image:
    longest = min(max(page.pixels or [_MAX_SIDE]), _MAX_SIDE)
    scale = longest / max(page.width, page.height)
    return page.draw(max(round(page.width * scale), 1), max(round(page.height * scale), 1), gray=False)


def _trimmed(picture: Image.Image) -> Image.Image:
    red, green, blue = picture.convert("RGB").split()
    darkest = ImageChops.darker(ImageChops.darker(red, green), blue)
    box = darkest.point(lambda level: 255 if level < _MIN_WHITE else 0).getbbox()
    if not box:
        raise Invalid("it is all white or transparent, and would not show on paper: use one for a light background")
    return picture.crop(box)
