"""JBIG2 data to packed rows, with 1 for black. PDFium decodes it, once all of it has come."""

import ctypes
import struct
import threading
from collections.abc import Iterator
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.pdfis.kernels import Bytes, paint
from ippfax.pdfis.objects import ObjectWriter

# PDFium is not thread-safe. Whoever calls it holds this.
PDFIUM = threading.RLock()
_UNPAINTED = 0x80
# Segment types that start with a width and a height: the regions, and the page.
_SIZED = {4, 6, 7, 20, 22, 23, 36, 38, 39, 40, 42, 43, 48}
_UNKNOWN = 0xFFFFFFFF


def _segments(data: bytes) -> Iterator[tuple[int, int]]:
    """The type of each segment and the position of its data (T.88 section 7.2)."""
    at = 0
    while len(data) - at >= 11:
        number, flags, count = struct.unpack_from(">IBB", data, at)
        count >>= 5
        at += 6
        if count == 7:
            count = int.from_bytes(data[at - 1 : at + 3]) & 0x1FFFFFFF
            at += 3 + (count + 8) // 8
        at += count * (1 if number <= 256 else 2 if number <= 65536 else 4) + (4 if flags & 64 else 1) + 4
        size = int.from_bytes(data[at - 4 : at])
        if at > len(data) or (size != _UNKNOWN and at + size > len(data)):
            raise Invalid("the JBIG2 data ends inside a segment")
        yield flags & 63, at
        at += size


def _inspect(data: bytes) -> None:
    """PDFium draws a blank for data that it cannot use, and believes any size."""
    sized = 0
    for kind, at in _segments(data):
        if kind in _SIZED:
            sized += 1
            width, height = int.from_bytes(data[at : at + 4]), int.from_bytes(data[at + 4 : at + 8])
            if height != _UNKNOWN and width * height > limits.WHOLE_IMAGE_PIXELS:
                raise OverLimit(f"a JBIG2 region of {width}x{height} is over the limit on pixels")
    if not sized:
        raise Invalid("the JBIG2 data has no page")


class Jbig2Decoder(Decoder):
    name = "JBIG2"

    def __init__(self, width: int, height: int, shared: bytes = b"") -> None:
        super().__init__(height, (width + 7) // 8)
        if width * height > limits.WHOLE_IMAGE_PIXELS:
            raise OverLimit(f"a JBIG2 image may have at most {limits.WHOLE_IMAGE_PIXELS:,} pixels")
        self._width = width
        self._shared = shared
        self._coded = bytearray()
        self._document: Any = None
        self._page: Any = None

    def feed(self, data: bytes) -> None:
        self._coded += data
        self._ended = not data
        if len(self._coded) > 2 * self.stride * self.height + 65_536:
            raise OverLimit("the JBIG2 data is more than twice the size of its own pixels")

    def _as_pdf(self) -> bytes:
        coded, self._coded = bytes(self._coded), bytearray()
        _inspect(coded)
        out = ObjectWriter()
        catalog, pages, page, content, image, shared = (out.reserve() for _ in range(6))
        entries = {"Subtype": "Image", "Width": self._width, "Height": self.height, "BitsPerComponent": 1}
        entries |= {"ColorSpace": "DeviceGray", "Filter": "JBIG2Decode"}
        sheet = {"Type": "Page", "Parent": pages, "MediaBox": [0, 0, self._width, self.height]}
        parts = (
            out.header(),
            out.object(catalog, {"Type": "Catalog", "Pages": pages}),
            out.object(pages, {"Type": "Pages", "Count": 1, "Kids": [page]}),
            out.object(page, {**sheet, "Contents": content, "Resources": {"XObject": {"I": image}}}),
            out.object(content, {}, b"%d 0 0 %d 0 0 cm /I Do" % (self._width, self.height)),
            out.object(image, {**entries, "DecodeParms": {"JBIG2Globals": shared if self._shared else None}}, coded),
            out.object(shared, {}, self._shared),
            out.trailer({"Root": catalog}),
        )
        return b"".join(parts)

    def _decode(self, most: int) -> Bytes:
        if not self._ended:
            return b""
        # PDFium keeps the image packed. Drawing it a strip at a time avoids a copy of a byte a pixel.
        count = min(most, max(1, 524_288 // self._width))
        gray = bytearray([_UNPAINTED]) * (count * self._width)
        pixels = (ctypes.c_ubyte * len(gray)).from_buffer(gray)
        with PDFIUM:
            if not self._page:
                self._document = pypdfium2.PdfDocument(self._as_pdf())
                self._page = self._document[0]
            bitmap = pdfium.FPDFBitmap_CreateEx(self._width, count, pdfium.FPDFBitmap_Gray, pixels, self._width)
            flags = pdfium.FPDF_RENDER_NO_SMOOTHIMAGE
            pdfium.FPDF_RenderPageBitmap(bitmap, self._page, 0, -self.row, self._width, self.height, 0, flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        if gray[0] == _UNPAINTED:
            raise self._damaged()
        return paint.Halftoner(self._width).run(gray)

    def __del__(self) -> None:
        if getattr(self, "_document", None):
            with PDFIUM:
                self._document.close()
