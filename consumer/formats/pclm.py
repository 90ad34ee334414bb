"""PCLm: the PDF subset of 8-bit strips that many inkjet printers take instead of PWG Raster."""

import io
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ippfax.consumer.events import Event, PageStart
from ippfax.consumer.formats.base import Details
from ippfax.consumer.formats.pdf import FLATE_LEVEL, RasterPdf, color_space
from ippfax.pdfis.kernels import filters, paint
from ippfax.pdfis.syntax import Dictionary

_RUN_LENGTH_END = b"\x80"
# zlib's quick levels miss the long runs of black and white, and take up to twice the bytes.
_BILEVEL_FLATE_LEVEL = 6
_JPEG_QUALITY = 92
_MAX_JPEG_COLUMNS = 65_500  # libjpeg's limit. A strip that is wider has to be Flate.


class Pclm(RasterPdf):
    """A PCLm file, whose strips have the height and the compression that the printer asks for."""

    version = "1.7"
    comment = b"PCLm 1.0"

    def strip_rows(self, start: PageStart) -> int:
        return self.details.strip_rows

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        flate_level = FLATE_LEVEL
        if start.color == "mono":
            flate_level = _BILEVEL_FLATE_LEVEL
            rows = bytes(paint.expand_bits(rows, start.stride, 0, start.width, 255, 0))
            start = replace(start, color="gray")
        entries: Dictionary = {"ColorSpace": color_space(start), "BitsPerComponent": 8}
        if self.details.compression == "rle":
            return {**entries, "Filter": "RunLengthDecode"}, filters.run_length(rows) + _RUN_LENGTH_END
        if self.details.compression != "jpeg" or start.width > _MAX_JPEG_COLUMNS:
            return {**entries, "Filter": "FlateDecode"}, zlib.compress(rows, flate_level)
        from PIL import Image  # Saves 2 MB unless the printer wants JPEG.

        mode = "RGB" if start.color == "rgb" else "L"
        strip = Image.frombytes(mode, (start.width, len(rows) // start.stride), rows)
        coded = io.BytesIO()
        strip.save(coded, "JPEG", quality=_JPEG_QUALITY)
        return {**entries, "Filter": "DCTDecode"}, coded.getvalue()

    def draw(self, matrix: bytes, name: str) -> bytes:
        return b"/P <</MCID 0>> BDC " + super().draw(matrix, name) + b"EMC\n"

    def info(self) -> Dictionary:
        return {}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return Pclm(details).write(events)
