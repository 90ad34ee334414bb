"""Finds out whether an image in a PDF can be decoded. PDFium draws what it can of one, or nothing, in silence."""

import io
import zlib
from typing import Any, NamedTuple

import pikepdf
import pypdfium2
from pikepdf import Name

from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder, jpeg_check, jpeg_header
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.codecs.jbig2 import PDFIUM, Jbig2Decoder
from ippfax.pdfis.codecs.jpeg import JpegDecoder
from ippfax.pdfis.errors import Error, Invalid
from ippfax.producer.inputs.pdf import jpx
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, entry, filters, inflated, items, number, text
from ippfax.producer.model import POINTS_PER_INCH, packed_stride

DEFAULT_CCITT_COLUMNS = 1728

_CHUNK_BYTES = 65_536
# An image that has this part of its rows is still worth sending, with a warning.
_NEARLY_ALL = 0.98
_SAMPLE_FILTERS = {"FlateDecode", "LZWDecode", "RunLengthDecode", "ASCII85Decode", "ASCIIHexDecode", "Crypt"}
_COMPONENTS = {
    "DeviceGray": 1,
    "CalGray": 1,
    "Indexed": 1,
    "Separation": 1,
    "DeviceRGB": 3,
    "CalRGB": 3,
    "Lab": 3,
    "DeviceCMYK": 4,
}
_DEPTHS = (1, 2, 4, 8, 16)
_FIRST_PNG_PREDICTOR = 10
_END_OF_JPEG = b"\xff\xd9"
# The picture that tells whether a page has colour is the smallest that is drawn of it.
_COARSEST_DPI = 50
_PROBE_SIDE = 8


class Fault(NamedTuple):
    """What is wrong with an image."""

    reason: str
    is_lost: bool = True  # False if it may still look right.


def fault_of(image: Any, page_size: tuple[float, float]) -> Fault | None:
    try:
        fault = _fault_of(image)
        if not fault and has_too_few_levels(image, page_size):
            return Fault("its JPEG 2000 data has too few resolution levels to be shrunk", is_lost=False)
        return fault
    except (*ODD_OBJECT, zlib.error):
        return Fault("its data is damaged")


def _fault_of(image: Any) -> Fault | None:
    width, height = int(number(image.get("/Width"))), int(number(image.get("/Height")))
    if min(width, height) < 1 or max(width, height) > limits.MAX_IMAGE_SIDE:
        return Fault(f"it claims to have {width}x{height} pixels")
    names = filters(image)
    if set(names) <= _SAMPLE_FILTERS:
        return _samples_fault(image, width, height)
    if names[-1] == "DCTDecode":
        return _jpeg_fault(coded_data(image), height) or _color_fault(image)
    if names[-1] == "CCITTFaxDecode":
        return _ccitt_fault(image, width, height)
    if names[-1] == "JBIG2Decode":
        return _jbig2_fault(image, width, height)
    if names[-1] == "JPXDecode":
        data = coded_data(image)
        if not jpx.is_whole(data):
            return Fault("the JPEG 2000 data is damaged or cut short")
        return _drawing_fault(image, columns=(width >> jpx.levels(data)) + 1)
    return _drawing_fault(image)


def parameters_of(image: Any) -> list[Any]:
    """Those of each filter."""
    given = items(image.get("/DecodeParms"))
    count = len(filters(image))
    return (given + [None] * count)[:count]


def coded_data(image: Any) -> bytes:
    """The data as the last filter gets it."""
    data: bytes = image.read_raw_bytes()
    outer = items(image.get("/Filter"))[:-1]
    if not outer:
        return data
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=[Name(str(name)) for name in outer])
        stream.DecodeParms = [
            dict(parameters.items()) if parameters else None for parameters in parameters_of(image)[:-1]
        ]
        return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)


def components_of(image: Any) -> int | None:
    """The samples in a pixel, if the colour space is of a kind that is known."""
    if image.get("/ImageMask") is True:
        return 1
    family, *details = items(image.get("/ColorSpace")) or [None]
    if text(family) == "ICCBased" and details:
        return int(number(entry(details[0], "/N"))) or None
    if text(family) == "DeviceN" and details:
        return len(items(details[0]))
    return _COMPONENTS.get(text(family))


def _color_fault(image: Any) -> Fault | None:
    if components_of(image):
        return None
    return _drawing_fault(image)


def _samples_fault(image: Any, width: int, height: int) -> Fault | None:
    components = components_of(image)
    depth = 1 if image.get("/ImageMask") is True else int(number(image.get("/BitsPerComponent")))
    if not components or depth not in _DEPTHS:
        return _drawing_fault(image)
    row_bytes = packed_stride(width * components * depth)
    size = 0
    is_sound = True
    if filters(image) == ["FlateDecode"]:
        (parameters,) = parameters_of(image)
        try:
            for piece in inflated(image.read_raw_bytes()):
                size += len(piece)
                if size > 2 * (row_bytes + 1) * height:  # The rest is never drawn.
                    break
        except zlib.error:
            is_sound = False
        if number(entry(parameters, "/Predictor")) >= _FIRST_PNG_PREDICTOR:  # Each row begins with a byte of its own.
            bits = number(entry(parameters, "/Colors"), 1) * number(entry(parameters, "/BitsPerComponent"), 8)
            size -= size // (packed_stride(int(number(entry(parameters, "/Columns"), 1) * bits)) + 1)
    else:
        size = len(image.get_stream_buffer(pikepdf.StreamDecodeLevel.specialized))
    rows = size // row_bytes
    if not is_sound:
        return Fault("its data is damaged or cut short", is_lost=rows < _NEARLY_ALL * height)
    if rows < height:
        return Fault(f"its data ends at row {rows} of {height}", is_lost=rows < _NEARLY_ALL * height)
    return None


def _decoding_fault(decoder: Decoder, data: bytes) -> Fault | None:
    try:
        for start in range(0, len(data), _CHUNK_BYTES):
            decoder.feed(data[start : start + _CHUNK_BYTES])
            decoder.validate()
        decoder.feed(b"")
        decoder.validate()
    except Error as error:
        return Fault(error.message, is_lost=decoder.row < _NEARLY_ALL * decoder.height)
    return None


def _jpeg_fault(data: bytes, height: int) -> Fault | None:
    data = data[max(data.find(b"\xff\xd8"), 0) :]  # PDFium skips whatever comes before.
    try:
        header = jpeg_header.parse(data)
    except Invalid as error:
        return Fault(error.message)
    if not header or not header.height or not header.width:
        return Fault("the JPEG data has no image")
    fault = _jpeg_decoding_fault(data, header, height)
    if fault or header.height > height:  # Rows beyond the image's own are never drawn, and may be missing.
        return fault
    return _jpeg_codes_fault(data, header)


def _jpeg_codes_fault(data: bytes, header: jpeg_header.Header) -> Fault | None:
    """Damage that libjpeg paints over in silence. It may spoil only a few blocks."""
    try:
        if jpeg_check.check(data, header).stray_bytes:
            return Fault("the JPEG data holds more than its image needs", is_lost=False)
    except Error as error:
        return Fault(error.message, is_lost=False)
    return None


def _jpeg_decoding_fault(data: bytes, header: jpeg_header.Header, height: int) -> Fault | None:
    if header.sequential and header.bits == 8 and header.components in (1, 3):
        rows = min(header.height, height)
        decoder = JpegDecoder(header.width, header.height, header.components)
        fault = _decoding_fault(decoder, data)
        if not fault or (rows < header.height and decoder.row >= rows):
            return None
        # Damage inside the data may spoil only a few blocks, where the data's end takes all that follows.
        return fault._replace(is_lost=fault.is_lost and _END_OF_JPEG not in data[header.size :])
    return _whole_jpeg_fault(data)


def _whole_jpeg_fault(data: bytes) -> Fault | None:
    from PIL.JpegImagePlugin import JpegImageFile  # It takes 1.4 MB, and most JPEGs are sequential.

    try:
        with JpegImageFile(io.BytesIO(data)) as picture:
            picture.draft(None, (1, 1))  # An eighth of the size each way reads all the data too.
            picture.load()
    except (OSError, SyntaxError, ValueError):
        return Fault("the JPEG data is damaged or cut short")
    return None


def _ccitt_fault(image: Any, width: int, height: int) -> Fault | None:
    parameters = parameters_of(image)[-1]
    columns = int(number(entry(parameters, "/Columns"), DEFAULT_CCITT_COLUMNS))
    if not 0 < columns <= limits.MAX_IMAGE_SIDE:
        return Fault(f"it claims to have {columns} columns")
    aligned = bool(entry(parameters, "/EncodedByteAlign"))
    k = max(min(int(number(entry(parameters, "/K"))), 1), -1)
    fault = _decoding_fault(CcittDecoder(min(width, columns), height, columns, k, aligned), coded_data(image))
    if fault and k >= 0 and " ends " not in fault.reason:
        return fault._replace(is_lost=False)  # Group 3 begins afresh after a bad line.
    return fault


def _jbig2_fault(image: Any, width: int, height: int) -> Fault | None:
    shared = entry(parameters_of(image)[-1], "/JBIG2Globals")
    try:
        decoder = Jbig2Decoder(width, height, shared.read_bytes() if isinstance(shared, pikepdf.Stream) else b"")
        decoder.feed(coded_data(image))
        decoder.feed(b"")
        decoder.read(1)  # PDFium decodes all of it for the first row.
    except Invalid:
        return Fault("the JBIG2 data is damaged or cut short")
    except Error:  # The limits on a fax are not those on a source.
        return _drawing_fault(image)
    return None


def has_too_few_levels(image: Any, page_size: tuple[float, float]) -> bool:
    """Whether an image is JPEG 2000 that PDFium may fail to draw on a page of this size in points.

    PDFium halves such an image until it nearly fits the bitmap, and gives up if the data cannot be halved so often.
    """
    if filters(image)[-1:] != ["JPXDecode"] or min(page_size) <= 0:
        return False
    sides = sorted([number(image.get("/Width")), number(image.get("/Height"))])
    points_per_pixel = POINTS_PER_INCH / _COARSEST_DPI
    ratio = min(pixels / points for pixels, points in zip(sides, sorted(page_size), strict=True)) * points_per_pixel
    return bool(ratio >= 2 ** (jpx.levels(coded_data(image)) + 1))


def _drawing_fault(image: Any, columns: int = _PROBE_SIDE) -> Fault | None:
    """Have PDFium draw the image alone, very small, and see whether it paints anything."""
    with pikepdf.new() as probe:
        copy = probe.copy_foreign(image)
        for key in ("/Mask", "/SMask", "/SMaskInData", "/OC"):
            if key in copy:
                del copy[key]
        if entry(copy, "/ImageMask") is True:  # A stencil may rightly paint nothing.
            copy.ImageMask, copy.ColorSpace, copy.BitsPerComponent = False, Name.DeviceGray, 1
        copy.Subtype = Name.Image
        page = probe.add_blank_page()
        page.MediaBox = [0, 0, columns, _PROBE_SIDE]
        page.Resources = pikepdf.Dictionary(XObject={"/I": copy})
        page.Contents = probe.make_stream(b"%d 0 0 %d 0 0 cm /I Do" % (columns, _PROBE_SIDE))
        probe.save(saved := io.BytesIO(), compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    with PDFIUM, pypdfium2.PdfDocument(saved.getvalue()) as document:
        bitmap = document[0].render(fill_color=(0, 0, 0, 0))
        painted = any(bytes(bitmap.buffer))
        bitmap.close()
    if painted:
        return None
    return Fault("its data or its colour space is damaged, or of a kind that cannot be read")
