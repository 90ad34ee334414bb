"""The headers of Apple raster (URF), as CUPS reads and writes them. Its rows are coded like those of PWG Raster."""

import struct

from ippfax.pdfis import pwg_header

MAGIC = b"UNIRAST\0"
# The magic is followed by the number of pages, in four bytes. A writer that streams does not know it, and puts zero.
FILE_HEADER = MAGIC + bytes(4)

# Bits in a pixel, colour space, sides, quality; then, after the media type and tray, width, height and resolution.
_PAGE = struct.Struct(">4B8x3I8x")
SIZE = _PAGE.size

_ONE_SIDED = 1
_DEFAULT_QUALITY = 0
# By URF's number for it, each colour space as PWG Raster numbers it, and its channels.
_SPACES = (
    (pwg_header.SGRAY, 1),
    (pwg_header.SRGB, 3),
    (pwg_header.CIE_LAB, 3),
    (pwg_header.ADOBE_RGB, 3),
    (pwg_header.DEVICE_GRAY, 1),
    (pwg_header.RGB, 3),
    (pwg_header.CMYK, 4),
)


def pack(header: pwg_header.Header) -> bytes:
    space = _SPACES.index((header.color_space, header.colors))
    return _PAGE.pack(
        header.bits_per_pixel, space, _ONE_SIDED, _DEFAULT_QUALITY, header.width, header.height, header.dpi_x
    )


def unpack(data: bytes) -> pwg_header.Header | None:
    """The header that the page would have in PWG Raster, or None if URF has no such colour space."""
    bits_per_pixel, space, _, _, width, height, dpi = _PAGE.unpack(data)
    if space >= len(_SPACES):
        return None
    color_space, colors = _SPACES[space]
    return pwg_header.Header(
        dpi_x=dpi,
        dpi_y=dpi,
        points_x=width * 72 // max(dpi, 1),
        points_y=height * 72 // max(dpi, 1),
        width=width,
        height=height,
        bits_per_color=bits_per_pixel // colors,
        bits_per_pixel=bits_per_pixel,
        stride=(width * bits_per_pixel + 7) // 8,
        color_space=color_space,
        colors=colors,
    )
