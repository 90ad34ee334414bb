"""The structure of a TIFF file, with each directory before its strips. A page waits, compressed, for its size."""

import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, count
from typing import IO

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats.base import pages
from ippfax.pdfis.errors import OverLimit

SHORT, LONG, RATIONAL = 3, 4, 5

Fields = dict[int, tuple[int, list[int]]]  # The type and the numbers of each field, by its tag.
Compress = Callable[[PageStart, Iterator[Rows], IO[bytes]], list[int]]  # Writes the strips, and gives their sizes.
Describe = Callable[[PageStart, int], Fields]  # Is also told how many sheets have come before.

_HEADER_BYTES = 8
_MAX_FILE_BYTES = 2**32 - 1  # Offsets have 32 bits.
_MAX_HEAP_BYTES = 1_048_576  # A page that compresses to more than this waits in a temporary file.
_COPY_BYTES = 65_536
_STRIP_OFFSETS, _STRIP_BYTE_COUNTS = 273, 279
_ENTRY = struct.Struct("<HHI4s")  # Tag, type, count, and the value or, if that is longer, its offset.


def write(events: Iterable[Event], compress: Compress, describe: Describe) -> Iterator[bytes]:
    position = _HEADER_BYTES
    sheets = pages(events)
    indexes = count()
    sheet = next(sheets, None)
    yield b"II*\0" + struct.pack("<I", position)
    while sheet:
        start, rows = sheet
        with tempfile.SpooledTemporaryFile(_MAX_HEAP_BYTES) as data:
            sizes = compress(start, rows, data)
            if data.tell() % 2:
                data.write(b"\0")  # The next directory must begin at an even offset.
            sheet = next(sheets, None)  # A directory says whether another follows.
            fields = describe(start, next(indexes))
            data_offset = position + len(_directory(fields | _strips(sizes, 0), position=0, next_directory=0))
            end = data_offset + data.tell()
            if end > _MAX_FILE_BYTES:
                raise OverLimit("a TIFF file cannot be larger than 4 GiB: use --color mono or another format")
            next_directory = end if sheet else 0
            yield _directory(fields | _strips(sizes, data_offset), position=position, next_directory=next_directory)
            position = end
            data.seek(0)
            while chunk := data.read(_COPY_BYTES):
                yield chunk


def _strips(sizes: list[int], data_offset: int) -> Fields:
    offsets = list(accumulate(sizes[:-1], initial=data_offset))
    return {_STRIP_OFFSETS: (LONG, offsets), _STRIP_BYTE_COUNTS: (LONG, sizes)}


def _directory(fields: Fields, *, position: int, next_directory: int) -> bytes:
    """A page's image file directory, for the offset `position`, and then the values that do not fit in it."""
    table = struct.pack("<H", len(fields))
    link = struct.pack("<I", next_directory)
    long_values_offset = position + len(table) + _ENTRY.size * len(fields) + len(link)
    long_values = b""
    for tag, (kind, numbers) in sorted(fields.items()):
        code = "H" if kind == SHORT else "I"
        values = len(numbers) // 2 if kind == RATIONAL else len(numbers)
        value = struct.pack(f"<{len(numbers)}{code}", *numbers)
        if len(value) <= 4:
            table += _ENTRY.pack(tag, kind, values, value)
        else:
            table += _ENTRY.pack(tag, kind, values, struct.pack("<I", long_values_offset + len(long_values)))
            long_values += value
    return table + link + long_values
