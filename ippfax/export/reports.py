"""Pictures of a fax's pages, and the printable report of a transmission."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from ippfax.common import files
from ippfax.consumer.consumer import OnePage, render
from ippfax.consumer.events import Device
from ippfax.consumer.formats import FORMATS, Details, pages
from ippfax.pdfis.errors import Invalid


def page_picture(fax: Path, number: int, dpi: int, color: str = "rgb") -> bytes:
    """One page as PNG, by our own consumer, so that it is what a printer would get."""
    with fax.open("rb") as file:
        for start, rows in pages(render(files.chunks(file), OnePage(Device(dpi, color), number))):
            return b"".join(FORMATS["png"].write([start, *rows], Details()))
    raise Invalid(f"the fax has no page {number}")


def write_report(
    out: IO[bytes], fields: Iterable[tuple[str, str | None]], picture: bytes | None, media: str | None
) -> None:
    """The report as PDF/is, which any PDF reader prints and any sink takes."""
    from PIL import Image, ImageOps

    from ippfax.producer.layout.cover import form
    from ippfax.producer.options import Options
    from ippfax.producer.producer import encode
    from ippfax.producer.text.typeset import Typeset

    options = Options(media=media, subject="Transmission report")
    sheets = form(options.paper, "Transmission report", fields, small=True)
    if picture and sheets[-1].height - sheets[-1].rules[-1].bottom < 220:
        sheets.append(Typeset(sheets[0].width, sheets[0].height))

    def drawn(sheet: Typeset) -> Image.Image:
        image = sheet.draw(round(sheet.width * 300 / 72), round(sheet.height * 300 / 72)).convert("L")
        if picture and sheet is sheets[-1]:
            top = round((sheet.rules[-1].bottom if sheet.rules else 40) * 300 / 72) + 80
            room = image.width * 3 // 4, image.height - top - 200
            small = ImageOps.expand(ImageOps.contain(Image.open(io.BytesIO(picture)).convert("L"), room), 3)
            image.paste(small, ((image.width - small.width) // 2, top))
        image.info["dpi"] = 300, 300
        return image

    encode(map(drawn, sheets), out, options, warn=lambda _: None)
