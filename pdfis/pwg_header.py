"""The page header of PWG Raster (PWG 5102.4): the fields that matter, and where they lie."""

import struct
from typing import NamedTuple

MAGIC = b"RaS2"
SIZE = 1796
RGB, BLACK, CMYK, SGRAY, SRGB, ADOBE_RGB = 1, 3, 6, 18, 19, 20


class Header(NamedTuple):
    dpi_x: int
    dpi_y: int
    points_x: int
    points_y: int
    width: int
    height: int
    bits_per_color: int
    bits_per_pixel: int
    stride: int
    color_space: int
    colors: int


_OFFSETS = (276, 280, 352, 356, 372, 376, 384, 388, 392, 400, 420)
_COPIES, _TRANSFORMS, _WHITE, _SIZE_NAME = 340, 456, 480, 1732


def pack(header: Header, media: str = "") -> bytes:
    data = bytearray(b"PwgRaster".ljust(SIZE, b"\0"))
    for offset, value in zip(_OFFSETS, header, strict=True):
        struct.pack_into(">I", data, offset, value)
    struct.pack_into(">I", data, _COPIES, 1)
    struct.pack_into(">II", data, _TRANSFORMS, 1, 1)
    struct.pack_into(">I", data, _WHITE, 0xFFFFFF)
    struct.pack_into("63s", data, _SIZE_NAME, media.encode())
    return bytes(data)


def unpack(data: bytes) -> Header:
    return Header(*(int.from_bytes(data[offset : offset + 4]) for offset in _OFFSETS))
