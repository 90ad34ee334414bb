"""PWG Raster, which print dialogs send."""

import mmap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PIL import Image

from ippfax.pdfis import pwg_header
from ippfax.pdfis.errors import Invalid, Truncated, Unsupported
from ippfax.pdfis.kernels import paint, pwg
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.colors import flatten
from ippfax.producer.inputs.guards import check_size
from ippfax.producer.inputs.raster import expected_pixels, page_size, upright_page
from ippfax.producer.model import Page


class _Space(NamedTuple):
    """A colour space that we read."""

    mode: str  # Pillow's, which has a letter for each channel.
    depths: tuple[int, ...]
    high_is_ink: bool


_DEVICE_GRAY = 0
_SPACES = {
    _DEVICE_GRAY: _Space("L", depths=(1, 8, 16), high_is_ink=False),
    pwg_header.SGRAY: _Space("L", depths=(1, 8, 16), high_is_ink=False),
    pwg_header.BLACK: _Space("L", depths=(1, 8, 16), high_is_ink=True),
    pwg_header.RGB: _Space("RGB", depths=(8, 16), high_is_ink=False),
    pwg_header.SRGB: _Space("RGB", depths=(8, 16), high_is_ink=False),
    pwg_header.ADOBE_RGB: _Space("RGB", depths=(8, 16), high_is_ink=False),
    pwg_header.CMYK: _Space("CMYK", depths=(8, 16), high_is_ink=True),
}
_ADOBE_TO_SRGB = (1.3982, -0.3982, 0, 0, 0, 1, 0, 0, 0, -0.0429, 1.0429, 0)
# One byte can repeat a row 256 times, and the row itself takes at least one more.
_MAX_ROWS_PER_BYTE = 128


def read(request: Request) -> Source:
    with _mapped(request) as data:
        claims = [((page.width, page.height), (page.dpi_x, page.dpi_y)) for page in _headers(data)]
    if not claims:
        raise Invalid("the PWG Raster file has no pages")

    def pages(wanted: Sequence[int]) -> Iterator[Page]:
        chosen = set(wanted)
        with _mapped(request) as data:
            for index, (header, rows) in enumerate(rasters(data)):
                if index in chosen:
                    yield upright_page(image_of(header, rows), (header.dpi_x, header.dpi_y), request.warn)

    return Source(
        count=len(claims),
        pages=pages,
        sizes=lambda: [page_size(size, dpi) for size, dpi in claims],
        pixels=lambda: sum(expected_pixels(size, dpi) for size, dpi in claims),
    )


def _mapped(request: Request) -> mmap.mmap:
    with request.path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _headers(data: mmap.mmap) -> Iterator[pwg_header.Header]:
    """Each page's header. Rows are decoded only to find their end, and their repeats not at all."""
    offset = len(pwg_header.MAGIC)
    while offset < len(data):
        header = _header_at(data, offset)
        offset += pwg_header.SIZE
        row = bytearray(header.stride)
        rows_left = header.height
        while rows_left > 0:
            end = _decode(data, offset, header, row)
            repeats = data[offset]
            rows_left -= 1 + repeats
            offset = end
        yield header


def rasters(data: bytes | mmap.mmap) -> Iterator[tuple[pwg_header.Header, bytearray]]:
    """Each page's header, and its rows uncompressed."""
    offset = len(pwg_header.MAGIC)
    while offset < len(data):
        header = _header_at(data, offset)
        rows = bytearray(header.stride * header.height)
        offset = _decode(data, offset + pwg_header.SIZE, header, rows)
        yield header, rows


def _header_at(data: bytes | mmap.mmap, offset: int) -> pwg_header.Header:
    rows_offset = offset + pwg_header.SIZE
    if rows_offset > len(data):
        raise Truncated("the PWG Raster file is cut short")
    header = pwg_header.unpack(data[offset:rows_offset])
    _check(header)
    if header.height // _MAX_ROWS_PER_BYTE > len(data) - offset:
        raise Truncated("the PWG Raster file is cut short")
    return header


def _decode(data: bytes | mmap.mmap, offset: int, header: pwg_header.Header, rows: bytearray) -> int:
    """Fill `rows` from the data at `offset`. Returns where that data ends."""
    pixel_bytes = max(header.bits_per_pixel // 8, 1)
    white = 0 if _SPACES[header.color_space].high_is_ink else 255
    with memoryview(data) as view:
        end = pwg.decode(view, offset, rows, header.stride, pixel_bytes, white)
    if end < 0:
        raise Truncated("the PWG Raster file is damaged or cut short")
    return end


def _check(header: pwg_header.Header) -> None:
    space = _SPACES.get(header.color_space)
    if not space or header.bits_per_color not in space.depths:
        raise Unsupported(f"PWG Raster colour space {header.color_space} at {header.bits_per_color} bits is not read")
    check_size(header.width, header.height)
    bits_per_pixel = header.bits_per_color * len(space.mode)
    if header.bits_per_pixel != bits_per_pixel or header.stride != (header.width * bits_per_pixel + 7) // 8:
        raise Invalid("a PWG Raster page header contradicts itself")


def image_of(header: pwg_header.Header, rows: bytearray) -> Image.Image:
    space = _SPACES[header.color_space]
    if header.bits_per_color == 16:
        rows = rows[::2]  # The high byte of each sample comes first.
    if space.high_is_ink and space.mode == "L":
        rows = rows.translate(paint.INVERT)
    mode = "1" if header.bits_per_color == 1 else space.mode
    image = Image.frombytes(mode, (header.width, header.height), bytes(rows))
    if header.color_space == pwg_header.ADOBE_RGB:
        # The two spaces have nearly the same curve, so converting in it is close, and greys stay exact.
        image = image.convert("RGB", _ADOBE_TO_SRGB)
    return flatten(image)
