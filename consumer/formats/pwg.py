"""PWG Raster (PWG 5102.4), which driverless printers take."""

from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event
from ippfax.consumer.formats import Details, pages
from ippfax.pdfis import pwg_header
from ippfax.pdfis.kernels import pwg

# Bits for each colour, colours, colour space.
_TYPES = {"mono": (1, 1, pwg_header.BLACK), "gray": (8, 1, pwg_header.SGRAY), "rgb": (8, 3, pwg_header.SRGB)}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    magic = pwg_header.MAGIC
    for start, rows in pages(events):
        bits, colors, space = _TYPES[start.color]
        points = (round(side * 72 / start.dpi) for side in (start.width, start.height))
        size = start.dpi, start.dpi, *points, start.width, start.height
        header = pwg_header.Header._make((*size, bits, bits * colors, start.stride, space, colors))
        yield magic + pwg_header.pack(header, start.media or "")
        magic = b""
        for strip in rows:
            yield pwg.encode(strip.data, start.stride, colors)
