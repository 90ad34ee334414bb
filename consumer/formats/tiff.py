"""Multi-page TIFF: Group 4 for mono, Deflate otherwise."""

import zlib
from collections.abc import Iterable, Iterator
from typing import IO

from ippfax.consumer.events import CHANNELS, Event, PageStart, Rows
from ippfax.consumer.formats import tiff_file
from ippfax.consumer.formats.base import Details, strips
from ippfax.consumer.formats.tiff_file import LONG, RATIONAL, SHORT, Fields
from ippfax.pdfis.kernels import fax

_STRIP_ROWS = 64
_GROUP_4, _DEFLATE = 4, 8
_PHOTOMETRIC = {"mono": 0, "gray": 1, "rgb": 2}  # WhiteIsZero, BlackIsZero and RGB.


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return tiff_file.write(events, _compress, _fields)


def _compress(start: PageStart, rows: Iterator[Rows], out: IO[bytes]) -> list[int]:
    """Write a page's strips, and return their sizes. A mono page is one strip."""
    if start.color != "mono":
        sizes = []
        for strip in strips(rows, _STRIP_ROWS * start.stride):
            sizes.append(out.write(zlib.compress(strip, level=4)))
        return sizes
    encoder = fax.Encoder(start.width)
    size = 0
    for event in rows:
        size += out.write(encoder.encode(event.data))
    size += out.write(encoder.finish())
    return [size]


def _fields(start: PageStart, index: int) -> Fields:
    if start.color == "mono":
        bits = 1
        compression = _GROUP_4
        strip_rows = start.height
    else:
        bits = 8
        compression = _DEFLATE
        strip_rows = _STRIP_ROWS
    channels = CHANNELS[start.color]
    return {
        254: (LONG, [2]),  # NewSubfileType: one page of several.
        256: (LONG, [start.width]),  # ImageWidth
        257: (LONG, [start.height]),  # ImageLength
        258: (SHORT, [bits] * channels),  # BitsPerSample
        259: (SHORT, [compression]),  # Compression
        262: (SHORT, [_PHOTOMETRIC[start.color]]),  # PhotometricInterpretation
        277: (SHORT, [channels]),  # SamplesPerPixel
        278: (LONG, [strip_rows]),  # RowsPerStrip
        282: (RATIONAL, [start.dpi, 1]),  # XResolution
        283: (RATIONAL, [start.dpi, 1]),  # YResolution
        296: (SHORT, [2]),  # ResolutionUnit: inches.
        297: (SHORT, [(start.number - 1) & 0xFFFF, 0]),  # PageNumber: from 0, of an unknown total.
    }
