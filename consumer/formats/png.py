"""PNG, written a strip at a time. Pillow would need the whole page in memory."""

import struct
import zlib
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event
from ippfax.consumer.formats import Details, pages
from ippfax.pdfis.kernels.paint import INVERT

# Bit depth and colour type.
_TYPES = {"mono": (1, 0), "gray": (8, 0), "rgb": (8, 2)}


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(data, zlib.crc32(kind)).to_bytes(4)


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    for start, rows in pages(events):
        per_metre = round(start.dpi / 0.0254)
        yield b"\x89PNG\r\n\x1a\n"
        yield _chunk(b"IHDR", struct.pack(">IIBB3x", start.width, start.height, *_TYPES[start.color]))
        yield _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        deflater = zlib.compressobj(4)
        for strip in rows:
            data = strip.data.translate(INVERT) if start.color == "mono" else strip.data
            lines = (data[at : at + start.stride] for at in range(0, len(data), start.stride))
            if packed := deflater.compress(b"\0" + b"\0".join(lines)):
                yield _chunk(b"IDAT", packed)
        yield _chunk(b"IDAT", deflater.flush()) + _chunk(b"IEND", b"")
