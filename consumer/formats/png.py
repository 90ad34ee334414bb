"""PNG, written a strip at a time. Pillow would need the whole page in memory."""

import struct
import zlib
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event
from ippfax.consumer.formats.base import Details, pages
from ippfax.pdfis.kernels.paint import INVERT

# Bit depth and colour type.
_TYPES = {"mono": (1, 0), "gray": (8, 0), "rgb": (8, 2)}
_METRES_PER_INCH = 0.0254
_UNIT_IS_METRE = 1
_NO_FILTER = b"\0"  # Each row begins with the number of its filter.


def _chunk(kind: bytes, data: bytes) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    return len(data).to_bytes(4) + kind + data + checksum.to_bytes(4)


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    for start, rows in pages(events):
        per_metre = round(start.dpi / _METRES_PER_INCH)
        stride = start.stride
        yield b"\x89PNG\r\n\x1a\n"
        yield _chunk(b"IHDR", struct.pack(">IIBB3x", start.width, start.height, *_TYPES[start.color]))
        yield _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, _UNIT_IS_METRE))
        deflater = zlib.compressobj(level=4)
        for strip in rows:
            data = strip.data
            if start.color == "mono":
                data = data.translate(INVERT)  # In PNG, 1 is white.
            lines = (data[at : at + stride] for at in range(0, len(data), stride))
            packed = deflater.compress(_NO_FILTER + _NO_FILTER.join(lines))
            if packed:
                yield _chunk(b"IDAT", packed)
        yield _chunk(b"IDAT", deflater.flush()) + _chunk(b"IEND", b"")
