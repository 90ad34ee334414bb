"""What the boxes of a JP2 or JPX file, and the main header of its codestream, say (ITU-T T.800 annexes A and I)."""

import io
import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated, Unsupported
from ippfax.producer.inputs.pictures.resolution import Dpi

_CODESTREAM_SIGNATURE = b"\xff\x4f\xff\x51"
_BOX_HEAD = struct.Struct(">I4s")
_LONG_BOX = 1  # In place of a length: eight more bytes have it.
_LAST_BOX = 0  # In place of a length: the box runs to the end of the file.
_ENUMERATED = 1  # Methods of a colour box.
_WITH_PROFILE = (2, 3)
_RESOLUTION = struct.Struct(">4H2b")  # Fractions for down and across, in dots a metre, and then their powers of ten.
_METRES_PER_INCH = 0.0254
_CHANNEL = struct.Struct(">3H")

_SEGMENT_HEAD = struct.Struct(">HH")
_CODING_STYLE = 0xFF52
_START_OF_TILE = 0xFF90
_SIZES = struct.Struct(">8x8IH")  # From the start of the codestream.
_COMPONENT = struct.Struct(">3B")
_CODING = struct.Struct(">5xB3xB")  # The levels of the wavelet transform, and whether it is reversible.
_TILE_HEAD = struct.Struct(">H2xHIxB")  # The marker, the tile, the length of this part, and how many parts it has.
DEPTH_MASK = 0x7F  # The high bit says that the samples are signed.


class Channel(NamedTuple):
    """What a component stands for."""

    component: int
    kind: int  # 0 for a colour, 1 for opacity, 2 for opacity that the colours have been multiplied by.
    color: int  # Counted from 1.


@dataclass(kw_only=True)
class Boxes:
    """What a file says around its codestream. A bare codestream says none of it."""

    start: int  # Of the codestream.
    end: int
    color_space: int | None = None
    profile: bytes | None = None
    dpi: Dpi | None = None
    palette: tuple[bytes, ...] = ()  # Each entry's channels, at 8 bits.
    channels: tuple[Channel, ...] = ()


class Component(NamedTuple):
    bits: int
    is_subsampled: bool
    depth_offset: int  # Where the codestream says its bits.


@dataclass(frozen=True, kw_only=True)
class Codestream:
    left: int
    top: int
    right: int
    bottom: int
    tile_size: tuple[int, int]
    components: tuple[Component, ...]
    levels: int  # How often the picture can be halved as it is decoded.
    reversible: bool
    largest_tile_bytes: int

    def size(self, halvings: int = 0) -> tuple[int, int]:
        left, top, right, bottom = (
            math.ceil(edge / 2**halvings) for edge in (self.left, self.top, self.right, self.bottom)
        )
        return right - left, bottom - top


def read_boxes(file: IO[bytes]) -> Boxes:
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    boxes = Boxes(start=0, end=file_size)
    if file.read(len(_CODESTREAM_SIGNATURE)) == _CODESTREAM_SIGNATURE:
        return boxes
    for name, start, end in _boxes(file, file_size):
        if name == b"jp2c":
            boxes.start, boxes.end = start, min(end, file_size)
            return boxes
        if name in (b"jp2h", b"jpch", b"jplh"):  # JPX may have the same boxes in headers of its own.
            if end - start > limits.MAX_INFLATED_BYTES:
                raise OverLimit(f"a JPEG 2000 header is over the limit of {limits.MAX_INFLATED_BYTES:,} bytes")
            _read_header(file.read(end - start), boxes)
    raise Truncated("the JPEG 2000 file is cut short, or has no codestream")


def _boxes(file: IO[bytes], size: int) -> Iterator[tuple[bytes, int, int]]:
    """Each box's name, and the start and the end of its contents. The file is at that start."""
    at = 0
    while at + _BOX_HEAD.size <= size:
        file.seek(at)
        length, name = _BOX_HEAD.unpack(file.read(_BOX_HEAD.size))
        if length == _LONG_BOX:
            length = int.from_bytes(file.read(8))
        elif length == _LAST_BOX:
            length = size - at
        if at + length < file.tell():
            raise Invalid("the JPEG 2000 file has a damaged box")
        yield name, file.tell(), at + length
        at += length


def _contents(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    for name, start, end in _boxes(io.BytesIO(data), len(data)):
        yield name, data[start:end]


def _read_header(data: bytes, boxes: Boxes) -> None:
    for name, body in _contents(data):
        if name == b"colr" and boxes.color_space is None and not boxes.profile:  # The first one counts.
            if body[0] == _ENUMERATED:
                boxes.color_space = int.from_bytes(body[3:7])
            elif body[0] in _WITH_PROFILE:
                boxes.profile = body[3:]
        elif name == b"pclr":
            boxes.palette = _palette(body)
        elif name == b"cdef":
            boxes.channels = tuple(Channel(*fields) for fields in _CHANNEL.iter_unpack(body[2:]))
        elif name == b"res ":
            resolutions = dict(_contents(body))
            # The resolution of the capture gives the size of the original. The other is only a wish for its display.
            boxes.dpi = _dpi(resolutions.get(b"resc")) or _dpi(resolutions.get(b"resd"))


def _dpi(body: bytes | None) -> Dpi | None:
    if not body:
        return None
    down, down_divisor, across, across_divisor, down_power, across_power = _RESOLUTION.unpack_from(body)
    if not (down and down_divisor and across and across_divisor):
        return None
    return (
        across / across_divisor * 10.0**across_power * _METRES_PER_INCH,
        down / down_divisor * 10.0**down_power * _METRES_PER_INCH,
    )


def _palette(body: bytes) -> tuple[bytes, ...]:
    file = io.BytesIO(body)
    count, channels = struct.unpack(">HB", file.read(3))
    depths = [(depth & DEPTH_MASK) + 1 for depth in file.read(channels)]

    def level(bits: int) -> int:
        return int(int.from_bytes(file.read((bits + 7) // 8)) * 255 // (2**bits - 1))

    return tuple(bytes(map(level, depths)) for _ in range(count))


def read_codestream(file: IO[bytes], boxes: Boxes) -> Codestream:
    file.seek(boxes.start)
    start = file.read(_SIZES.size)
    if not start.startswith(_CODESTREAM_SIGNATURE):
        raise Invalid("the JPEG 2000 codestream is damaged")
    right, bottom, left, top, tile_width, tile_height, tiles_left, tiles_top, count = _SIZES.unpack(start)
    if not 1 <= count <= 4:
        raise Unsupported(f"the JPEG 2000 picture has {count} components, and at most 4 are read")
    components = []
    for _ in range(count):
        offset = file.tell() - boxes.start
        depth, step_across, step_down = _COMPONENT.unpack(file.read(_COMPONENT.size))
        components.append(Component((depth & DEPTH_MASK) + 1, step_across * step_down > 1, offset))
    levels, reversible = _coding_style(file)
    tiles = math.ceil((right - tiles_left) / tile_width) * math.ceil((bottom - tiles_top) / tile_height)
    return Codestream(
        left=left,
        top=top,
        right=right,
        bottom=bottom,
        tile_size=(min(tile_width, right - left), min(tile_height, bottom - top)),
        components=tuple(components),
        levels=levels,
        reversible=reversible,
        largest_tile_bytes=_largest_tile_bytes(file, tiles, boxes.end),
    )


def _coding_style(file: IO[bytes]) -> tuple[int, bool]:
    """Read the rest of the main header."""
    levels = reversible = 0
    while True:
        at = file.tell()
        marker, length = _SEGMENT_HEAD.unpack(file.read(_SEGMENT_HEAD.size))
        if marker == _START_OF_TILE:
            file.seek(at)
            return levels, bool(reversible)
        if marker == _CODING_STYLE:
            levels, reversible = _CODING.unpack(file.read(_CODING.size))
        file.seek(at + 2 + length)


def _largest_tile_bytes(file: IO[bytes], tiles: int, end: int) -> int:
    """Go through the parts of the tiles, and see that none is missing: OpenJPEG would leave its tile black."""
    tile_bytes: dict[int, int] = {}
    parts_found: dict[int, int] = {}
    parts_claimed: dict[int, int] = {}
    at = file.tell()
    while at + _TILE_HEAD.size <= end:
        file.seek(at)
        marker, tile, length, parts = _TILE_HEAD.unpack(file.read(_TILE_HEAD.size))
        if marker != _START_OF_TILE:
            break
        length = length or end - at  # The last part need not give its length.
        tile_bytes[tile] = tile_bytes.get(tile, 0) + length
        parts_found[tile] = parts_found.get(tile, 0) + 1
        parts_claimed[tile] = parts or parts_claimed.get(tile, 0)
        at += length
    if at > end or len(tile_bytes) < tiles or any(parts_found[tile] < parts_claimed[tile] for tile in parts_found):
        raise Truncated("the JPEG 2000 data is damaged or cut short")
    return max(tile_bytes.values())
