"""The page header of PWG Raster (PWG 5102.4): the fields that matter, and where they lie."""

import struct
from typing import NamedTuple

MAGIC = b"RaS2"
SIZE = 1796

# The values of ColorSpace.
DEVICE_GRAY = 0
RGB = 1
BLACK = 3
CMYK = 6
CIE_LAB = 16
SGRAY = 18
SRGB = 19
ADOBE_RGB = 20

REVERSED = 0xFFFFFFFF  # A transform of -1.


class Header(NamedTuple):
    """The fields that describe a page's raster. Each is a big-endian integer of four bytes."""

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
    total_pages: int = 0  # Zero if the writer did not know.
    # REVERSED where the raster runs against the page, as some printers want it for the back of a sheet.
    cross_feed_transform: int = 1
    feed_transform: int = 1


_OFFSETS = Header(
    dpi_x=276,
    dpi_y=280,
    points_x=352,
    points_y=356,
    width=372,
    height=376,
    bits_per_color=384,
    bits_per_pixel=388,
    stride=392,
    color_space=400,
    colors=420,
    total_pages=452,
    cross_feed_transform=456,
    feed_transform=460,
)
# The fields that we write with one value, by their offsets.
_FIXED_FIELDS = {
    340: 1,  # NumCopies.
    480: 0xFFFFFF,  # AlternatePrimary: white.
}
_PAGE_SIZE_NAME_OFFSET = 1732


def pack(header: Header, media: str = "") -> bytes:
    data = bytearray(b"PwgRaster".ljust(SIZE, b"\0"))
    for offset, value in zip(_OFFSETS, header, strict=True):
        struct.pack_into(">I", data, offset, value)
    for offset, value in _FIXED_FIELDS.items():
        struct.pack_into(">I", data, offset, value)
    struct.pack_into("63s", data, _PAGE_SIZE_NAME_OFFSET, media.encode())  # The 64th byte stays 0, to end it.
    return bytes(data)


def unpack(data: bytes) -> Header:
    return Header._make(int.from_bytes(data[offset : offset + 4]) for offset in _OFFSETS)
