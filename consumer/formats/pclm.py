"""PCLm: the PDF subset of 8-bit strips that many inkjet printers take instead of PWG Raster."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ippfax.consumer.events import Event, PageStart
from ippfax.consumer.formats.base import Details
from ippfax.consumer.formats.pdf import RasterPdf, color_space
from ippfax.pdfis.kernels import paint
from ippfax.pdfis.syntax import Dictionary

_JPEG_QUALITY = 92
_MAX_JPEG_COLUMNS = 65_500  # libjpeg's limit. A strip that is wider has to be Flate.


class Pclm(RasterPdf):
    """A PCLm file, whose strips have the height and the compression that the printer asks for."""

    version = "1.7"
    comment = b"PCLm 1.0"

    def strip_rows(self, start: PageStart) -> int:
        return self.details.strip_rows

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        if start.color == "mono":
            rows = bytes(paint.expand_bits(rows, start.stride, 0, start.width, 255, 0))
            start = replace(start, color="gray")
        if self.details.compression != "jpeg" or start.width > _MAX_JPEG_COLUMNS:
            return super().image(start, rows)
        from PIL import Image  # Saves 2 MB unless the printer wants JPEG.

        mode = "RGB" if start.color == "rgb" else "L"
        strip = Image.frombytes(mode, (start.width, len(rows) // start.stride), rows)
        coded = io.BytesIO()
        strip.save(coded, "JPEG", quality=_JPEG_QUALITY)
        return {"ColorSpace": color_space(start), "BitsPerComponent": 8, "Filter": "DCTDecode"}, coded.getvalue()

    def draw(self, matrix: bytes, name: str) -> bytes:
        return b"/P <</MCID 0>> BDC " + super().draw(matrix, name) + b"EMC\n"

    def info(self) -> Dictionary:
        return {}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return Pclm(details).write(events)
