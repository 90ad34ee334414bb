"""What the markers of a JPEG 2000 image say, where PDFium would draw it blurred or not at all."""

import struct
from collections.abc import Iterator

_CODESTREAM_START = b"\xff\x4f\xff\x51"
_CODING_STYLE = b"\xff\x52"
_START_OF_TILE_PART = b"\xff\x90"
_END_OF_CODESTREAM = b"\xff\xd9"
# A tile-part begins with its marker, that segment's length, the tile and the length of the whole part.
_TILE_PART = struct.Struct(">2sHHI")
# From the marker of the coding style to its count of decompositions.
_LEVELS_OFFSET = 9


def _markers(data: bytes) -> Iterator[int]:
    """Where each segment of the main header is, then each tile-part, and last whatever follows them."""
    at = data.find(_CODESTREAM_START)
    if at < 0:
        return
    at += 2  # The first marker has no segment.
    while at + _TILE_PART.size <= len(data) and data[at] == 0xFF and not data.startswith(_END_OF_CODESTREAM, at):
        yield at
        marker, segment_length, _, part_length = _TILE_PART.unpack_from(data, at)
        if marker != _START_OF_TILE_PART:
            at += 2 + segment_length
        elif part_length:
            at += part_length
        else:  # The last part may run to the end without saying how far that is.
            at = max(data.rfind(_END_OF_CODESTREAM), at + _TILE_PART.size)
    yield at


def is_whole(data: bytes) -> bool:
    """Whether the tile-parts lead, one after another, to the end of the codestream."""
    *_, last = len(data), *_markers(data)
    return data.startswith(_END_OF_CODESTREAM, last)


def levels(data: bytes) -> int:
    """How many times the image can be halved as it is decoded."""
    for at in _markers(data):
        if data.startswith(_CODING_STYLE, at) and at + _LEVELS_OFFSET < len(data):
            return data[at + _LEVELS_OFFSET]
    return 0
