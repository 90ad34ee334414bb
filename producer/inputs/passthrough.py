"""Decides whether coded data can go into a fax as it is. It must decode, to its last row, as a receiver will."""

from ippfax.pdfis.codecs import Decoder, jpeg_header
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.codecs.jpeg import JpegDecoder
from ippfax.pdfis.errors import Error
from ippfax.producer.model import Coded, Warn

_CHUNK_BYTES = 65_536
_END_OF_IMAGE = b"\xff\xd9"
# How far from the end of the data to look for that marker.
_TAIL_BYTES = 64


def _validate(decoder: Decoder, data: bytes) -> None:
    for start in range(0, len(data), _CHUNK_BYTES):
        decoder.feed(data[start : start + _CHUNK_BYTES])
        decoder.validate()
    decoder.feed(b"")
    decoder.validate()


def g4(data: bytes, width: int, height: int, *, inverted: bool) -> Coded | None:
    try:
        _validate(CcittDecoder(width, height, columns=width), data)
    except Error:
        return None
    return Coded(codec="g4", width=width, height=height, data=data, inverted=inverted)


def jpeg(data: bytes, width: int, height: int, warn: Warn) -> Coded | None:
    try:
        header = jpeg_header.parse(data)
        if not header or not header.sequential or not header.height or header.components not in (1, 3):
            return None
        _validate(JpegDecoder(width, height, header.components), data)
    except Error as error:
        if _END_OF_IMAGE in data[-_TAIL_BYTES:]:  # Otherwise it is cut short, which decoding it will report.
            warn(f"{error}; look at the result before you rely on it")
        return None
    return Coded(codec="jpeg", width=width, height=height, data=data, channels=header.components)
