"""A note at the end of a PNG file of how its page was turned, so that the picture and the note are kept as one."""

import zlib

from ippfax.model.page import TURNS

_END_BYTES = 12  # Of the IEND chunk.


def add(png: bytes, turn: int) -> bytes:
    return png[:-_END_BYTES] + _chunk(turn) + png[-_END_BYTES:]


def of(png: bytes) -> int:
    """A picture without the note is of a page as it came."""
    return next((turn for turn in TURNS if png[:-_END_BYTES].endswith(_chunk(turn))), 0)


def _chunk(turn: int) -> bytes:
    data = b"Turn\0%d" % turn
    return len(data).to_bytes(4) + b"tEXt" + data + zlib.crc32(b"tEXt" + data).to_bytes(4)
