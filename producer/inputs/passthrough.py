"""Decides whether coded data can go into a fax as it is. It must decode, to its last row, as a receiver will."""

from ippfax.pdfis.codecs import Decoder, jpeg_header
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Error
from ippfax.producer.model import Coded, Warn


def _decodes(decoder: Decoder, data: bytes) -> None:
    for at in range(0, len(data) + 65_536, 65_536):
        decoder.feed(data[at : at + 65_536])
        decoder.validate()


def g4(data: bytes, width: int, height: int, inverted: bool) -> Coded | None:
    try:
        _decodes(CcittDecoder(width, height, width), data)
    except Error:
        return None
    return Coded("g4", width, height, data, inverted=inverted)


def jpeg(data: bytes, width: int, height: int, warn: Warn) -> Coded | None:
    from ippfax.pdfis.codecs.jpeg import JpegDecoder

    try:
        header = jpeg_header.parse(data)
        if not header or not header.sequential or not header.height or header.components not in (1, 3):
            return None
        _decodes(JpegDecoder(width, height, header.components), data)
    except Error as error:
        if b"\xff\xd9" in data[-64:]:  # Otherwise it is cut short, which decoding it will report.
            warn(f"{error}; look at the result before you rely on it")
        return None
    return Coded("jpeg", width, height, data, header.components)
