"""PWG Raster, which print dialogs send."""

import os
from collections.abc import Iterator
from typing import IO, NamedTuple

from PIL import Image

from ippfax.pdfis import pwg_header
from ippfax.pdfis.errors import Invalid, Truncated, Unsupported
from ippfax.pdfis.kernels import paint, pwg
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.bands import assembled_bands
from ippfax.producer.inputs.pictures.colors import flatten
from ippfax.producer.inputs.pictures.guards import check_size
from ippfax.producer.inputs.pictures.resolution import expected_pixels, page_size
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
_PIECE_BYTES = 262_144


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        found = list(_headers(file))
    if not found:
        raise Invalid("the PWG Raster file has no pages")
    claims = [_claim(header) for header, _ in found]

    def page(index: int) -> Page:
        header, offset = found[index]
        # Finding the pages has decoded every row.
        return raster.read_page(
            claims[index], lambda rows: _bands(request, header, offset, rows), request.warn, is_sound=True
        )

    return Source(
        count=len(claims),
        pages=lambda wanted: map(page, wanted),
        sizes=lambda: [page_size(claim.size, claim.dpi) for claim in claims],
        pixels=lambda: sum(expected_pixels(claim.size, claim.dpi) for claim in claims),
    )


def _claim(header: pwg_header.Header) -> raster.Claim:
    return raster.Claim(size=(header.width, header.height), mode=_mode(header), dpi=(header.dpi_x, header.dpi_y))


def _mode(header: pwg_header.Header) -> str:
    if header.bits_per_color == 1:
        return "1"
    return _SPACES[header.color_space].mode


class _RowReader:
    """Reads a page's rows from a file, and holds little of it."""

    def __init__(self, file: IO[bytes], header: pwg_header.Header, offset: int) -> None:
        self.offset = offset  # Of the next coded row.
        self._file = file
        self._header = header
        self._data = b""
        self._data_offset = offset
        self._row = bytearray(header.stride)
        self._copies_left = 0

    def next_row(self) -> int:
        """Decode a row, and say how often it comes."""
        longest_row_bytes = 2 * self._header.stride + 1  # Each byte may have a code of its own.
        if self.offset + longest_row_bytes > self._data_offset + len(self._data):
            self._data_offset = self._file.seek(self.offset)
            self._data = self._file.read(longest_row_bytes + _PIECE_BYTES)
        start = self.offset - self._data_offset
        self.offset = self._data_offset + _decode(self._data, start, self._header, self._row)
        return 1 + self._data[start]

    def read(self, count: int) -> bytearray:
        rows = bytearray()
        while count:
            self._copies_left = self._copies_left or self.next_row()
            copies = min(count, self._copies_left)
            rows += self._row * copies
            self._copies_left -= copies
            count -= copies
        return rows


def _headers(file: IO[bytes]) -> Iterator[tuple[pwg_header.Header, int]]:
    """Each page's header, and where its rows begin. They are decoded only to find their end."""
    file_size = file.seek(0, os.SEEK_END)
    offset = len(pwg_header.MAGIC)
    while offset < file_size:
        file.seek(offset)
        header = _checked_header(file.read(pwg_header.SIZE), file_size - offset)
        yield header, offset + pwg_header.SIZE
        reader = _RowReader(file, header, offset + pwg_header.SIZE)
        rows_left = header.height
        while rows_left > 0:
            rows_left -= reader.next_row()
        offset = reader.offset


def _bands(request: Request, header: pwg_header.Header, offset: int, rows: int) -> Iterator[Image.Image]:
    with request.path.open("rb") as file:
        reader = _RowReader(file, header, offset)
        size = header.width, header.height
        yield from assembled_bands(lambda count: _image(header, reader.read(count)), size, rows)


def rasters(data: bytes) -> Iterator[tuple[pwg_header.Header, bytearray]]:
    """Each page's header, and its rows uncompressed."""
    offset = len(pwg_header.MAGIC)
    while offset < len(data):
        header = _checked_header(data[offset : offset + pwg_header.SIZE], len(data) - offset)
        rows = bytearray(header.stride * header.height)
        offset = _decode(data, offset + pwg_header.SIZE, header, rows)
        yield header, rows


def _checked_header(data: bytes, bytes_left: int) -> pwg_header.Header:
    if len(data) < pwg_header.SIZE:
        raise Truncated("the PWG Raster file is cut short")
    header = pwg_header.unpack(data)
    _check(header)
    if header.height // _MAX_ROWS_PER_BYTE > bytes_left:
        raise Truncated("the PWG Raster file is cut short")
    return header


def _decode(data: bytes, offset: int, header: pwg_header.Header, rows: bytearray) -> int:
    """Fill `rows` from the data at `offset`. Returns where that data ends."""
    pixel_bytes = max(header.bits_per_pixel // 8, 1)
    white = 0 if _SPACES[header.color_space].high_is_ink else 255
    end = pwg.decode(data, offset, rows, header.stride, pixel_bytes, white)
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
    return flatten(_image(header, rows))


def _image(header: pwg_header.Header, rows: bytearray) -> Image.Image:
    space = _SPACES[header.color_space]
    size = header.width, len(rows) // header.stride
    if header.bits_per_color == 16:
        rows = rows[::2]  # The high byte of each sample comes first.
    if space.high_is_ink and space.mode == "L":
        rows = rows.translate(paint.INVERT)
    image = Image.frombytes(_mode(header), size, bytes(rows))
    if header.color_space == pwg_header.ADOBE_RGB:
        # The two spaces have nearly the same curve, so converting in it is close, and greys stay exact.
        image = image.convert("RGB", _ADOBE_TO_SRGB)
    return image
