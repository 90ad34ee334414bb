"""Pictures of a fax's pages, and the printable report of a transmission."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from ippfax.common import files
from ippfax.consumer.consumer import OnePage, render
from ippfax.consumer.events import Device
from ippfax.consumer.formats import FORMATS, Details, pages
from ippfax.export.verdicts import verdict_of
from ippfax.pdfis.errors import Invalid

_TITLE = "Transmission report"
_DPI = 300
# In points.
_MIN_PICTURE_ROOM = 220  # With less than this under the table, the picture gets a sheet of its own.
_TOP_MARGIN = 40
# In pixels.
_GAP_ABOVE_PICTURE = 80
_BOTTOM_MARGIN = 200
_BORDER = 3


def _pixels(points: float) -> int:
    return round(points * _DPI / 72)


def page_picture(fax: Path, number: int, dpi: int, color: str = "rgb") -> bytes:
    """One page as PNG, by our own consumer, so that it is what a printer would get."""
    with fax.open("rb") as file:
        events = render(files.chunks(file), OnePage(Device(dpi, color), number))
        for start, rows in pages(events):
            return b"".join(FORMATS["png"].write([start, *rows], Details()))
    raise Invalid(f"the fax has no page {number}")


def write_report(
    out: IO[bytes], fields: Iterable[tuple[str, str | None]], picture: bytes | None, media: str | None
) -> None:
    """Write a table of fields, and a picture under it, as PDF/is, which any PDF reader prints and any sink takes.

    Each recipient has a field whose label is its outcome. A banner above the table sums those up.
    """
    # Saves 40 ms and 4 MB for those who want only a page's picture.
    from PIL import Image, ImageOps

    from ippfax.export.banner import mark_banner
    from ippfax.producer.layout.form import Form
    from ippfax.producer.options import Options
    from ippfax.producer.producer import encode
    from ippfax.producer.text.typeset import Typeset

    options = Options(media=media, subject=_TITLE)
    fields = list(fields)
    verdict = verdict_of([label for label, _ in fields])
    form = Form(options.paper, small=True)
    form.title(_TITLE)
    banner = form.banner(verdict.headline, verdict.explanation)
    form.fields(fields)
    sheets = form.sheets
    last = sheets[-1]
    if picture and last.height - last.rules[-1].bottom < _MIN_PICTURE_ROOM:
        sheets.append(Typeset(last.width, last.height))

    def paste_picture(png: bytes, sheet: Typeset, image: Image.Image) -> None:
        table_bottom = sheet.rules[-1].bottom if sheet.rules else _TOP_MARGIN
        top = _pixels(table_bottom) + _GAP_ABOVE_PICTURE
        max_width = image.width * 3 // 4
        max_height = image.height - top - _BOTTOM_MARGIN
        page = Image.open(io.BytesIO(png)).convert("L")
        scale = min(max_width / page.width, max_height / page.height)
        # However narrow the page is, it keeps a pixel.
        size = max(round(page.width * scale), 1), max(round(page.height * scale), 1)
        framed = ImageOps.expand(page.resize(size), _BORDER)
        image.paste(framed, ((image.width - framed.width) // 2, top))

    def draw(sheet: Typeset) -> Image.Image:
        image = sheet.draw(_pixels(sheet.width), _pixels(sheet.height)).convert("L")
        if sheet is sheets[0]:
            corners = banner.left, banner.top, banner.left + banner.width, banner.bottom
            left, top, right, bottom = map(_pixels, corners)
            mark_banner(image, (left, top, right, bottom), verdict.mark)
        if picture and sheet is sheets[-1]:
            paste_picture(picture, sheet, image)
        image.info["dpi"] = (_DPI, _DPI)
        return image

    encode(map(draw, sheets), out, options, warn=lambda _: None)
