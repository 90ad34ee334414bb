"""Compresses a page's planes, cutting the page into bands where the cache or a decoder needs it.

The cut goes by the constants here, not by the ledger. The PDF/is writer holds the result to the ledger afterwards.
"""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ippfax.pdfis.kernels import fax
from ippfax.producer.imaging import jbig2
from ippfax.producer.imaging.letterhead import LetterheadFinder
from ippfax.producer.imaging.planes import Plane
from ippfax.producer.imaging.strips import Section
from ippfax.producer.model import Area, Band, Coded, Layer, packed_stride
from ippfax.producer.options import Options

# What may wait in the cache for a band's last image. The rest of the 4 MiB is for text and page objects.
BAND_BYTES = 3_000_000
# A band's height is a multiple of this, which is the height of JPEG's blocks when colour is subsampled.
_ROW_STEP = 16
# The last such multiple within libjpeg's limit of 65,500.
_MAX_JPEG_ROWS = 65_488
# Pillow's numbers for 4:4:4 and 4:2:0.
_FULL_CHROMA = 0
_HALF_CHROMA = 2


def code_bits(bits: bytes | bytearray, width: int, codec: str) -> Coded:
    """Packed rows, with 1 for black, as a stencil."""
    data = fax.encode(bits, width) if codec == "g4" else jbig2.encode(bytes(bits), width)
    return Coded(codec=codec, width=width, height=len(bits) // packed_stride(width), data=data)


class Bander:
    """Makes the bands of one document's pages, in order."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._letterheads = LetterheadFinder()

    def bands(self, sections: Iterable[Section], size: tuple[int, int], area: Area) -> Iterator[Band]:
        """The bands of a page that has `size` in pixels and goes in `area`. Each is compressed as it is taken."""
        for section in sections:
            yield from self._section_bands(section, size, area)
            del section  # Or its pixels would stay in memory while the next is drawn.

    def _section_bands(self, section: Section, size: tuple[int, int], area: Area) -> Iterator[Band]:
        rows, planes = section
        *pictures, last = planes
        letterhead = None
        if rows.start == 0 and not last.pixels and (parts := self._letterheads.split(last)):
            letterhead, body = parts
            planes = [*pictures, letterhead, body]
        if rows.start:
            planes = [replace(plane, top=rows.start + plane.top) for plane in planes]
        yield from self._cut(planes, letterhead, rows, size, area)

    def _cut(
        self, planes: list[Plane], letterhead: Plane | None, rows: range, size: tuple[int, int], area: Area
    ) -> Iterator[Band]:
        """These rows as one band if they fit in one. If not, they are cut into equal parts, and each is tried."""
        spans = _spans(planes, rows)
        if not spans:
            return
        parts = max(math.ceil(len(span) / self._max_rows(plane)) for plane, span in spans)
        if parts == 1:
            band = []
            for plane, span in spans:
                image = replace(self._code(plane, span), repeats=plane is letterhead)
                band.append(Layer(image, area.part(plane.left, span.start, plane.width, len(span), of=size)))
            waiting = _waiting_bytes(band)
            if waiting <= BAND_BYTES or len(rows) <= _ROW_STEP:
                yield band
                return
            # An eighth is added, since the parts will not all compress alike.
            parts = waiting * 9 // 8 // BAND_BYTES + 1
            del band, image  # Or they would stay in memory while the parts are compressed.
        step = math.ceil(len(rows) / (parts * _ROW_STEP)) * _ROW_STEP
        for start in range(0, len(rows), step):
            yield from self._cut(planes, letterhead, rows[start : start + step], size, area)

    def _max_rows(self, plane: Plane) -> int:
        """How many rows of a plane one image can have."""
        rows = _MAX_JPEG_ROWS if plane.pixels else plane.height
        if plane.bits and self._options.codec == "jbig2":
            return min(rows, jbig2.max_rows(plane.width))
        return rows

    def _code(self, plane: Plane, span: range) -> Coded:
        """Compress what a plane has in these rows of the page."""
        top = span.start - plane.top
        bottom = span.stop - plane.top
        stencil = None
        if plane.bits:
            stride = packed_stride(plane.width)
            stencil = code_bits(plane.bits[top * stride : bottom * stride], plane.width, self._options.codec)
        pixels = plane.pixels
        if not pixels:
            assert stencil
            return stencil
        if len(span) != plane.height:
            pixels = pixels.crop((0, top, plane.width, bottom))
        pixels.info.clear()  # Pillow would write a comment that came with the input into the JPEG.
        # Halving the colour's resolution would blur coloured type, unless a mask gives it its edges.
        subsampling = _FULL_CHROMA
        if self._options.mode == "mrc" and pixels.mode == "RGB":
            subsampling = _HALF_CHROMA
        out = io.BytesIO()
        pixels.save(out, "JPEG", quality=self._options.quality, subsampling=subsampling)
        return Coded(
            codec="jpeg",
            width=pixels.width,
            height=pixels.height,
            data=out.getvalue(),
            channels=len(pixels.getbands()),
            mask=stencil,
        )


def _spans(planes: list[Plane], rows: range) -> list[tuple[Plane, range]]:
    """Each plane that has any of these rows of the page, with those that it has."""
    spans = []
    for plane in planes:
        span = range(max(rows.start, plane.top), min(rows.stop, plane.top + plane.height))
        if span:
            spans.append((plane, span))
    return spans


def _waiting_bytes(band: Band) -> int:
    """What a band's images take of the cache. Only the last is exempt, and not its mask (section 5)."""
    return sum(layer.image.size for layer in band) - len(band[-1].image.data)
