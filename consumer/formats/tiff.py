"""Multi-page TIFF: Group 4 for mono, Deflate otherwise. A page waits, compressed, until its size is known."""

import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats import Details, pages, strips
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.kernels import fax

_SHORT, _LONG, _RATIONAL = 3, 4, 5
_STRIP_ROWS = 64


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    position = 8
    sheets = pages(events)
    page = next(sheets, None)
    yield b"II*\0" + struct.pack("<I", position)
    while page:
        start, rows = page
        with tempfile.SpooledTemporaryFile(1_048_576) as data:
            sizes = _compress(start, rows, data)
            data.write(bytes(data.tell() % 2))
            page = next(sheets, None)
            first = position + len(_directory(start, sizes, 0, 0, 0))
            end = first + data.tell()
            if end >= 2**32:
                raise OverLimit("a TIFF file cannot be larger than 4 GiB: use --color mono or another format")
            yield _directory(start, sizes, position, first, end if page else 0)
            position = end
            data.seek(0)
            yield from iter(lambda: data.read(65_536), b"")


def _compress(start: PageStart, rows: Iterator[Rows], out: IO[bytes]) -> list[int]:
    if start.color != "mono":
        return [out.write(zlib.compress(strip, 4)) for strip in strips(rows, _STRIP_ROWS * start.stride)]
    encoder = fax.Encoder(start.width)
    return [sum(out.write(encoder.encode(strip.data)) for strip in rows) + out.write(encoder.finish())]


def _directory(start: PageStart, sizes: list[int], position: int, first: int, following: int) -> bytes:
    mono, samples = start.color == "mono", 3 if start.color == "rgb" else 1
    fields = {
        254: (_LONG, [2]),  # One page of several.
        256: (_LONG, [start.width]),
        257: (_LONG, [start.height]),
        258: (_SHORT, [1 if mono else 8] * samples),
        259: (_SHORT, [4 if mono else 8]),  # Compression.
        262: (_SHORT, [{"mono": 0, "gray": 1, "rgb": 2}[start.color]]),
        273: (_LONG, [first + sum(sizes[:index]) for index in range(len(sizes))]),
        277: (_SHORT, [samples]),
        278: (_LONG, [start.height if mono else _STRIP_ROWS]),
        279: (_LONG, sizes),
        282: (_RATIONAL, [start.dpi, 1]),
        283: (_RATIONAL, [start.dpi, 1]),
        296: (_SHORT, [2]),  # Inches.
        297: (_SHORT, [(start.number - 1) & 0xFFFF, 0]),  # The page's number, of an unknown total.
    }
    table, extra = struct.pack("<H", len(fields)), b""
    for tag, (kind, values) in fields.items():
        value = struct.pack(f"<{len(values)}{'H' if kind == _SHORT else 'I'}", *values)
        if len(value) > 4:
            value, extra = struct.pack("<I", position + 6 + 12 * len(fields) + len(extra)), extra + value
        table += struct.pack("<HHI4s", tag, kind, 1 if kind == _RATIONAL else len(values), value)
    return table + struct.pack("<I", following) + extra
