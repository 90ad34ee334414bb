"""TIFF for telephone fax: Profile S of RFC 3949, which every fax server and Internet Fax device must read."""

from collections.abc import Iterable, Iterator
from typing import IO

from ippfax.consumer.events import LINE_DPI_ACROSS, LINE_DPI_DOWN, LINE_PIXELS, Event, PageStart, Rows
from ippfax.consumer.formats import tiff_file
from ippfax.consumer.formats.base import Details
from ippfax.consumer.formats.tiff_file import LONG, RATIONAL, SHORT, Fields
from ippfax.pdfis.kernels import fax

_LOW_BIT_FIRST = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return tiff_file.write(events, _compress, _fields)


def _compress(start: PageStart, rows: Iterator[Rows], out: IO[bytes]) -> list[int]:
    assert (start.width, start.color) == (LINE_PIXELS, "mono"), "the format's entry in FORMATS asks for that"
    encoder = fax.Encoder(LINE_PIXELS)
    size = 0
    for event in rows:
        size += out.write(encoder.encode_lines(event.data).translate(_LOW_BIT_FIRST))
    size += out.write(encoder.finish_lines().translate(_LOW_BIT_FIRST))
    return [size]


def _fields(start: PageStart, index: int) -> Fields:
    return {
        254: (LONG, [2]),  # NewSubfileType: one page of several.
        256: (LONG, [LINE_PIXELS]),  # ImageWidth
        257: (LONG, [start.height]),  # ImageLength
        258: (SHORT, [1]),  # BitsPerSample
        259: (SHORT, [3]),  # Compression: Group 3.
        262: (SHORT, [0]),  # PhotometricInterpretation: WhiteIsZero.
        266: (SHORT, [2]),  # FillOrder: the low bit first, as on the line.
        277: (SHORT, [1]),  # SamplesPerPixel
        278: (LONG, [start.height]),  # RowsPerStrip
        282: (RATIONAL, [LINE_DPI_ACROSS, 1]),  # XResolution
        283: (RATIONAL, [LINE_DPI_DOWN, 1]),  # YResolution
        292: (LONG, [4]),  # T4Options: one dimension, and each end-of-line code ends a byte.
        296: (SHORT, [2]),  # ResolutionUnit: inches.
        297: (SHORT, [index & 0xFFFF, 0]),  # PageNumber: from 0, of an unknown total.
    }
