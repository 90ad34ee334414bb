"""Compresses a page's planes, cutting the page into bands where the cache or a decoder needs it."""

import io
from collections.abc import Iterator
from dataclasses import replace

from ippfax.pdfis.kernels import fax
from ippfax.producer.imaging.planes import Plane
from ippfax.producer.model import Area, Coded, Layer
from ippfax.producer.options import Options

# What may wait in the cache for a band's last image. The rest of the 4 MiB is for text and page objects.
BAND_BYTES = 3_000_000
_JPEG_ROWS = 65_488


def code_bits(bits: bytes | bytearray, width: int, codec: str) -> Coded:
    height = len(bits) // ((width + 7) // 8)
    if codec == "g4":
        return Coded(codec, width, height, fax.encode(bits, width))
    from ippfax.producer.imaging import jbig2

    return Coded(codec, width, height, jbig2.encode(bytes(bits), width))


class Bander:
    """Remembers the top of the last page, so that a letterhead in black ink can become an image of its own."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._last_top: tuple[int, bytes] = (0, b"")
        self._letterhead: tuple[int, bytes] = (0, b"")

    def bands(self, planes: list[Plane], size: tuple[int, int], area: Area) -> Iterator[list[Layer]]:
        """`size` is the page's in pixels, and `area` is where it goes."""
        *others, ink = planes
        parts = [ink] if ink.pixels else self._part_letterhead(ink)
        yield from self._cut([*others, *parts], parts[0] if len(parts) > 1 else None, 0, size[1], size, area)

    def _cut(
        self, planes: list[Plane], letterhead: Plane | None, top: int, bottom: int, size: tuple[int, int], area: Area
    ) -> Iterator[list[Layer]]:
        spans = [(plane, max(top, plane.top), min(bottom, plane.top + plane.height)) for plane in planes]
        spans = [span for span in spans if span[1] < span[2]]
        count = max((-(-(end - start) // self._most_rows(plane)) for plane, start, end in spans), default=1)
        if count == 1:
            layers = [
                Layer(
                    replace(self._code(plane, start - plane.top, end - plane.top), repeats=plane is letterhead),
                    area.part(plane.left, start, plane.width, end - start, of=size),
                )
                for plane, start, end in spans
            ]
            # Only the last image is exempt from the cache, and not its mask.
            waiting = sum(layer.image.size for layer in layers) - (len(layers[-1].image.data) if layers else 0)
            if waiting <= BAND_BYTES or bottom - top <= 16:
                yield from filter(None, [layers])
                return
            count = waiting * 9 // 8 // BAND_BYTES + 1
            del layers
        step = max((bottom - top + 16 * count - 1) // (16 * count) * 16, 16)
        for start in range(top, bottom, step):
            yield from self._cut(planes, letterhead, start, min(start + step, bottom), size, area)

    def _most_rows(self, plane: Plane) -> int:
        most = _JPEG_ROWS if plane.pixels else plane.height
        if plane.bits and self._options.codec == "jbig2":
            from ippfax.producer.imaging import jbig2

            most = min(most, jbig2.PAGE_BYTES // ((plane.width + 31) // 32 * 4))
        return most

    def _code(self, plane: Plane, top: int, bottom: int) -> Coded:
        stride = (plane.width + 7) // 8
        bits = plane.bits and code_bits(plane.bits[top * stride : bottom * stride], plane.width, self._options.codec)
        if not plane.pixels:
            assert isinstance(bits, Coded)
            return bits
        pixels = plane.pixels if bottom - top == plane.height else plane.pixels.crop((0, top, plane.width, bottom))
        out = io.BytesIO()
        # Halving the colour's resolution would blur coloured type, unless a mask gives it its edges.
        pixels.info.clear()
        subsampling = 2 if self._options.mode == "mrc" and pixels.mode == "RGB" else 0
        pixels.save(out, "JPEG", quality=self._options.quality, subsampling=subsampling)
        mask = bits if isinstance(bits, Coded) else None
        return Coded("jpeg", *pixels.size, out.getvalue(), len(pixels.mode), mask=mask)

    def _part_letterhead(self, ink: Plane) -> list[Plane]:
        assert ink.bits
        stride = (ink.width + 7) // 8
        top = bytes(ink.bits[: ink.height // 3 * stride])
        (last_width, last), self._last_top = self._last_top, (ink.width, top)
        width, head = self._letterhead
        if width != ink.width or not top.startswith(head):
            head = _shared_top(top, last, stride) if last_width == ink.width else b""
            if len(head) - head.count(0) < 4096:  # Too little to be worth an object.
                return [ink]
            self._letterhead = ink.width, head
        rows = len(head) // stride
        body = replace(ink, top=rows, height=ink.height - rows, bits=ink.bits[len(head) :])
        return [replace(ink, height=rows, bits=head), body]


def _shared_top(page: bytes, other: bytes, stride: int) -> bytes:
    """The rows that two pages begin with, down to the last wide gap."""
    blank, end, gap = bytes(stride), 0, 0
    for at in range(0, min(len(page), len(other)), stride):
        row = page[at : at + stride]
        if row != other[at : at + stride]:
            break
        gap = gap + 1 if row == blank else 0
        if gap == 24:
            end = at
    return page[:end]
