"""Multi-page TIFF: Group 4 for mono, Deflate otherwise. A page waits, compressed, until its size is known."""

import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO

from ippfax.consumer.events import CHANNELS, Event, PageStart, Rows
from ippfax.consumer.formats.base import Details, pages, strips
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.kernels import fax

_HEADER_BYTES = 8
_MAX_FILE_BYTES = 2**32 - 1  # Offsets have 32 bits.
_MAX_HEAP_BYTES = 1_048_576  # A page that compresses to more than this waits in a temporary file.
_COPY_BYTES = 65_536
_STRIP_ROWS = 64

_SHORT, _LONG, _RATIONAL = 3, 4, 5
_GROUP_4, _DEFLATE = 4, 8
_PHOTOMETRIC = {"mono": 0, "gray": 1, "rgb": 2}  # WhiteIsZero, BlackIsZero and RGB.
_ENTRY = struct.Struct("<HHI4s")  # Tag, type, count, and the value or, if that is longer, its offset.


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    position = _HEADER_BYTES
    sheets = pages(events)
    sheet = next(sheets, None)
    yield b"II*\0" + struct.pack("<I", position)
    while sheet:
        start, rows = sheet
        with tempfile.SpooledTemporaryFile(_MAX_HEAP_BYTES) as data:
            sizes = _compress(start, rows, data)
            if data.tell() % 2:
                data.write(b"\0")  # The next directory must begin at an even offset.
            sheet = next(sheets, None)  # A directory says whether another follows.
            directory_bytes = len(_directory(start, sizes, position=0, data_offset=0, next_directory=0))
            data_offset = position + directory_bytes
            end = data_offset + data.tell()
            if end > _MAX_FILE_BYTES:
                raise OverLimit("a TIFF file cannot be larger than 4 GiB: use --color mono or another format")
            next_directory = end if sheet else 0
            yield _directory(start, sizes, position=position, data_offset=data_offset, next_directory=next_directory)
            position = end
            data.seek(0)
            while chunk := data.read(_COPY_BYTES):
                yield chunk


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


def _directory(start: PageStart, sizes: list[int], *, position: int, data_offset: int, next_directory: int) -> bytes:
    """A page's image file directory, for the offset `position`, and then the values that do not fit in it."""
    fields = _fields(start, sizes, data_offset)
    table = struct.pack("<H", len(fields))
    link = struct.pack("<I", next_directory)
    long_values_offset = position + len(table) + _ENTRY.size * len(fields) + len(link)
    long_values = b""
    for tag, (kind, numbers) in fields.items():
        code = "H" if kind == _SHORT else "I"
        count = len(numbers) // 2 if kind == _RATIONAL else len(numbers)
        value = struct.pack(f"<{len(numbers)}{code}", *numbers)
        if len(value) <= 4:
            table += _ENTRY.pack(tag, kind, count, value)
        else:
            table += _ENTRY.pack(tag, kind, count, struct.pack("<I", long_values_offset + len(long_values)))
            long_values += value
    return table + link + long_values


def _fields(start: PageStart, sizes: list[int], data_offset: int) -> dict[int, tuple[int, list[int]]]:
    """The type and the numbers of each field, by its tag."""
    if start.color == "mono":
        bits = 1
        compression = _GROUP_4
        strip_rows = start.height
    else:
        bits = 8
        compression = _DEFLATE
        strip_rows = _STRIP_ROWS
    channels = CHANNELS[start.color]
    offsets = []
    for size in sizes:
        offsets.append(data_offset)
        data_offset += size
    return {
        254: (_LONG, [2]),  # NewSubfileType: one page of several.
        256: (_LONG, [start.width]),  # ImageWidth
        257: (_LONG, [start.height]),  # ImageLength
        258: (_SHORT, [bits] * channels),  # BitsPerSample
        259: (_SHORT, [compression]),  # Compression
        262: (_SHORT, [_PHOTOMETRIC[start.color]]),  # PhotometricInterpretation
        273: (_LONG, offsets),  # StripOffsets
        277: (_SHORT, [channels]),  # SamplesPerPixel
        278: (_LONG, [strip_rows]),  # RowsPerStrip
        279: (_LONG, sizes),  # StripByteCounts
        282: (_RATIONAL, [start.dpi, 1]),  # XResolution
        283: (_RATIONAL, [start.dpi, 1]),  # YResolution
        296: (_SHORT, [2]),  # ResolutionUnit: inches.
        297: (_SHORT, [(start.number - 1) & 0xFFFF, 0]),  # PageNumber: from 0, of an unknown total.
    }
