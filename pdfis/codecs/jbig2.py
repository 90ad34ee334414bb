"""JBIG2 data to packed rows, with 1 for black. PDFium decodes it, once all of it has come."""

import ctypes
import struct
import threading
from collections.abc import Iterator

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.pdfis.kernels import Bytes, paint
from ippfax.pdfis.objects import ObjectWriter

# PDFium is not thread-safe. Whoever calls it holds this.
PDFIUM = threading.RLock()
# PDFium paints only black and white, so a pixel that keeps this grey shows that it drew nothing.
_UNPAINTED = 0x80
_STRIP_PIXELS = 524_288
# Beyond twice the size of its pixels, an image's data may have this much for headers and tables.
_OVERHEAD_BYTES = 65_536

# The header of a segment (T.88 section 7.2) begins with its number, its flags and its count of references.
_HEADER_START = struct.Struct(">IBB")
_MIN_HEADER_BYTES = 11
_TYPE_MASK = 0x3F
_LONG_PAGE_FLAG = 0x40
_LONG_COUNT = 7  # The count is too large for its three bits, and has 29.
_UNKNOWN_SIZE = 0xFFFFFFFF
# Segment types whose data starts with a width and a height: the regions, and the page.
_SIZED_TYPES = {4, 6, 7, 20, 22, 23, 36, 38, 39, 40, 42, 43, 48}


def _uint32(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 4])


def _reference_bytes(segment_number: int) -> int:
    """A segment refers only to earlier ones, so its own number says how wide their numbers are."""
    if segment_number <= 256:
        return 1
    if segment_number <= 65_536:
        return 2
    return 4


def _segments(data: bytes) -> Iterator[tuple[int, int]]:
    """The type of each segment, and the position of its data."""
    at = 0
    while len(data) - at >= _MIN_HEADER_BYTES:
        number, flags, count_byte = _HEADER_START.unpack_from(data, at)
        at += _HEADER_START.size
        reference_count = count_byte >> 5
        if reference_count == _LONG_COUNT:
            reference_count = _uint32(data, at - 1) & 0x1FFFFFFF
            retention_bytes = (reference_count + 8) // 8  # A bit for this segment, and one for each reference.
            at += 3 + retention_bytes
        at += reference_count * _reference_bytes(number)
        at += 4 if flags & _LONG_PAGE_FLAG else 1
        size = _uint32(data, at)
        at += 4
        if at > len(data) or (size != _UNKNOWN_SIZE and at + size > len(data)):
            raise Invalid("the JBIG2 data ends inside a segment")
        yield flags & _TYPE_MASK, at
        at += size


def _check_segments(data: bytes) -> None:
    """PDFium draws a blank for data that it cannot use, and believes any size."""
    has_size = False
    for segment_type, at in _segments(data):
        if segment_type in _SIZED_TYPES:
            has_size = True
            width = _uint32(data, at)
            height = _uint32(data, at + 4)
            if height != _UNKNOWN_SIZE and width * height > limits.MAX_WHOLE_IMAGE_PIXELS:
                raise OverLimit(f"a JBIG2 region of {width}x{height} is over the limit on pixels")
    if not has_size:
        raise Invalid("the JBIG2 data has no page")


class Jbig2Decoder(Decoder):
    """`shared` is the data of the image's JBIG2Globals stream, if it has one."""

    name = "JBIG2"

    def __init__(self, width: int, height: int, shared: bytes = b"") -> None:
        super().__init__(height, stride=(width + 7) // 8)
        if width * height > limits.MAX_WHOLE_IMAGE_PIXELS:
            raise OverLimit(f"a JBIG2 image may have at most {limits.MAX_WHOLE_IMAGE_PIXELS:,} pixels")
        self._width = width
        self._shared = shared
        self._coded = bytearray()
        self._document: pypdfium2.PdfDocument | None = None
        self._page: pypdfium2.PdfPage | None = None

    def feed(self, data: bytes) -> None:
        self._coded += data
        self._ended = not data
        if len(self._coded) > 2 * self.stride * self.height + _OVERHEAD_BYTES:
            raise OverLimit("the JBIG2 data is more than twice the size of its own pixels")

    def _take_as_pdf(self) -> bytes:
        """A PDF of one page that draws the image at a point for each pixel. PDFium has no other way in."""
        coded = bytes(self._coded)
        self._coded = bytearray()
        _check_segments(coded)
        out = ObjectWriter()
        catalog, pages, page, content, image, shared = (out.reserve() for _ in range(6))
        page_entries = {
            "Type": "Page",
            "Parent": pages,
            "MediaBox": [0, 0, self._width, self.height],
            "Contents": content,
            "Resources": {"XObject": {"I": image}},
        }
        image_entries = {
            "Subtype": "Image",
            "Width": self._width,
            "Height": self.height,
            "BitsPerComponent": 1,
            "ColorSpace": "DeviceGray",
            "Filter": "JBIG2Decode",
            "DecodeParms": {"JBIG2Globals": shared} if self._shared else {},
        }
        parts = (
            out.header(),
            out.object(catalog, {"Type": "Catalog", "Pages": pages}),
            out.object(pages, {"Type": "Pages", "Count": 1, "Kids": [page]}),
            out.object(page, page_entries),
            out.object(content, {}, b"%d 0 0 %d 0 0 cm /I Do" % (self._width, self.height)),
            out.object(image, image_entries, coded),
            out.object(shared, {}, self._shared),
            out.trailer({"Root": catalog}),
        )
        return b"".join(parts)

    def _decode(self, max_rows: int) -> Bytes:
        if not self._ended:
            return b""
        # PDFium keeps the image packed. Drawing it a strip at a time avoids a copy of a byte a pixel.
        count = min(max_rows, max(1, _STRIP_PIXELS // self._width))
        gray = bytearray([_UNPAINTED]) * (count * self._width)
        pixels = (ctypes.c_ubyte * len(gray)).from_buffer(gray)
        with PDFIUM:
            if not self._page:
                self._document = pypdfium2.PdfDocument(self._take_as_pdf())
                self._page = self._document[0]
            bitmap = pdfium.FPDFBitmap_CreateEx(self._width, count, pdfium.FPDFBitmap_Gray, pixels, self._width)
            flags = pdfium.FPDF_RENDER_NO_SMOOTHIMAGE
            pdfium.FPDF_RenderPageBitmap(bitmap, self._page, 0, -self.row, self._width, self.height, 0, flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        if gray[0] == _UNPAINTED:
            raise self._damaged()
        return paint.Halftoner(self._width).run(gray)  # For pure black and white, this only packs the bits.

    def __del__(self) -> None:
        # This runs even if __init__ raised before it had set the attribute.
        if document := getattr(self, "_document", None):
            with PDFIUM:
                document.close()
