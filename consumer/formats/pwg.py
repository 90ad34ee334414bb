"""PWG Raster (PWG 5102.4), which driverless printers take."""

from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event, PageStart
from ippfax.consumer.formats.base import Details, pages
from ippfax.pdfis import pwg_header
from ippfax.pdfis.kernels import pwg

# Bits for each colour, colours, colour space.
_TYPES = {"mono": (1, 1, pwg_header.BLACK), "gray": (8, 1, pwg_header.SGRAY), "rgb": (8, 3, pwg_header.SRGB)}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    magic = pwg_header.MAGIC  # Only before the first page.
    for start, rows in pages(events):
        header = header_of(start)
        yield magic + pwg_header.pack(header, start.media or "")
        magic = b""
        for strip in rows:
            yield pwg.encode(strip.data, header.stride, header.colors)


def header_of(start: PageStart) -> pwg_header.Header:
    bits, colors, space = _TYPES[start.color]
    return pwg_header.Header(
        dpi_x=start.dpi,
        dpi_y=start.dpi,
        points_x=round(start.width * 72 / start.dpi),
        points_y=round(start.height * 72 / start.dpi),
        width=start.width,
        height=start.height,
        bits_per_color=bits,
        bits_per_pixel=bits * colors,
        stride=start.stride,
        color_space=space,
        colors=colors,
    )
