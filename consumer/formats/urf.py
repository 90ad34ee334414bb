"""Apple raster (URF), which some driverless printers take instead of PWG Raster."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ippfax.consumer.events import Event
from ippfax.consumer.formats.base import Details, pages
from ippfax.consumer.formats.pwg import header_of
from ippfax.pdfis import urf_header
from ippfax.pdfis.kernels import paint, pwg

# So many bytes of grey are made from packed bits at a time, since a whole strip would take eight times its memory.
_EXPANDED_BYTES = 262_144


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    file_header = urf_header.FILE_HEADER  # Only before the first page.
    for start, rows in pages(events):
        # URF has no pixels of one bit, so black and white goes as two levels of grey.
        bilevel = start.color == "mono"
        header = header_of(replace(start, color="gray") if bilevel else start)
        yield file_header + urf_header.pack(header)
        file_header = b""
        for strip in rows:
            if bilevel:
                yield from _bilevel_rows(strip.data, start.stride, start.width)
            else:
                yield pwg.encode(strip.data, header.stride, header.colors)


def _bilevel_rows(packed: bytes, stride: int, width: int) -> Iterator[bytes]:
    step = max(_EXPANDED_BYTES // width, 1) * stride
    for at in range(0, len(packed), step):
        yield pwg.encode(paint.expand_bits(packed[at : at + step], stride, 0, width, 255, 0), width, 1)
