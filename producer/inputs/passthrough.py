"""Decides whether coded data can go into a fax as it is, and strips it of all but its pixels.

It must be sound to its last row, and mean the same to every decoder.
"""

from ippfax.pdfis.codecs import jpeg_check, jpeg_header
from ippfax.pdfis.codecs.ccitt import plain_g4
from ippfax.pdfis.codecs.jpeg import JpegDecoder
from ippfax.pdfis.codecs.jpeg_header import Header
from ippfax.pdfis.errors import Error
from ippfax.producer.model import Coded, Warn

# The data is held whole, and copied once more as it is written.
MAX_BYTES = 64 * 2**20
_CHUNK_BYTES = 16_384
_YCBCR_TRANSFORM = 1


def g4(data: bytes, width: int, height: int, *, inverted: bool) -> Coded | None:
    rows = plain_g4(data, width, height)
    if not rows:
        return None
    return Coded(codec="g4", width=width, height=height, data=rows, inverted=inverted)


def jpeg(data: bytes, width: int, height: int, warn: Warn) -> Coded | None:
    """None if the JPEG has to be drawn. Raises Invalid if it is damaged, since drawing would hide that."""
    if not data.startswith(jpeg_header.START_OF_IMAGE):  # PDF readers skip what comes before it.
        return None
    header = jpeg_check.true_header(data, default_height=height)
    if (header.width, header.height) != (width, height):
        return None
    return checked_jpeg(data, check_jpeg(data, header, warn))


def check_jpeg(data: bytes, header: Header, warn: Warn) -> jpeg_check.Checked:
    checked = jpeg_check.check(data, header)
    if checked.stray_bytes:
        warn("the JPEG data holds more than its image needs; look at the result before you rely on it")
    return checked


def checked_jpeg(data: bytes, checked: jpeg_check.Checked) -> Coded | None:
    header = checked.header
    if not header.sequential or not _is_gray_or_ycbcr(header) or checked.stray_bytes or checked.size > MAX_BYTES:
        return None
    pixels_only = checked.joined(data)
    if not _begins_to_decode(pixels_only, header):
        return None
    return Coded(codec="jpeg", width=header.width, height=header.height, data=pixels_only, channels=header.components)


def _is_gray_or_ycbcr(header: Header) -> bool:
    """Decoders differ over which sign of a JPEG in RGB to believe."""
    if header.components != 3:
        return header.components == 1
    return header.adobe_transform in (None, _YCBCR_TRANSFORM) and not header.names_rgb


def _begins_to_decode(data: bytes, header: Header) -> bool:
    """Whether a receiver's decoder takes the header and the tables. The codes are known to be sound."""
    decoder = JpegDecoder(header.width, header.height, header.components)
    try:
        for start in range(0, len(data), _CHUNK_BYTES):
            decoder.feed(data[start : start + _CHUNK_BYTES])
            if decoder.read(1):
                return True
        decoder.feed(b"")
        return bool(decoder.read(1))
    except Error:
        return False
