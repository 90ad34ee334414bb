"""PWG Raster, which print dialogs send. Apple raster differs only in its headers, so its rows are read here too."""

import io
import os
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from PIL import Image

from ippfax.pdfis import pwg_header
from ippfax.pdfis.errors import Error, Invalid, Truncated, Unsupported
from ippfax.pdfis.kernels import paint, pwg
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.bands import assembled_bands
from ippfax.producer.inputs.pictures.colors import flatten
from ippfax.producer.inputs.pictures.guards import check_size
from ippfax.producer.inputs.pictures.resolution import expected_pixels, page_size
from ippfax.producer.model import Page, Warn


class Dialect(NamedTuple):
    """A raster format whose rows are coded as in PWG Raster."""

    name: str
    magic: bytes
    count_size: int  # The bytes after the magic that give the number of pages.
    header_size: int
    unpack: Callable[[bytes], pwg_header.Header]


PWG = Dialect(
    name="PWG Raster", magic=pwg_header.MAGIC, count_size=0, header_size=pwg_header.SIZE, unpack=pwg_header.unpack
)


class _StoredPage(NamedTuple):
    """A page as it lies in its file."""

    header: pwg_header.Header
    offset: int  # Of its rows.


class _Space(NamedTuple):
    """A colour space that we read."""

    mode: str  # Pillow's, which has a letter for each channel.
    depths: tuple[int, ...]
    high_is_ink: bool


_SPACES = {
    pwg_header.DEVICE_GRAY: _Space("L", depths=(1, 8, 16), high_is_ink=False),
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
_UNKNOWN_COUNT = 0xFFFFFFFF  # CUPS writes this or zero.


def read(request: Request, dialect: Dialect = PWG) -> Source:
    with request.path.open("rb") as file:
        found = _find_pages(file, dialect, request.warn)
    claims = [_claim(stored.header) for stored in found]
    # CUPS 2.4's rastertopwg sets transforms that its pixels do not have, so undoing them would mirror its pages.
    if any(pwg_header.REVERSED in (header.cross_feed_transform, header.feed_transform) for header, _ in found):
        request.warn("it was made for a duplex printer, so the backs of its sheets may be upside down or mirrored")

    def page(index: int) -> Page:
        # Finding the pages has decoded every row.
        return raster.read_page(
            claims[index], lambda rows: _bands(request, found[index], rows), request.warn, is_sound=True
        )

    return Source(
        count=len(claims),
        pages=lambda wanted: map(page, wanted),
        sizes=lambda: [page_size(claim.size, claim.dpi) for claim in claims],
        pixels=lambda: sum(expected_pixels(claim.size, claim.dpi) for claim in claims),
    )


def _claim(header: pwg_header.Header) -> raster.Claim:
    """NumCopies is not read, since copies never multiply a fax. Nor is Orientation: the raster is the sheet as fed."""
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


def _find_pages(file: IO[bytes], dialect: Dialect, warn: Warn) -> list[_StoredPage]:
    """The pages of every stream in a file. CUPS joins the streams of a job that has several files, or a banner."""
    file_size = file.seek(0, os.SEEK_END)
    found: list[_StoredPage] = []
    offset = 0
    while offset < file_size:
        file.seek(offset + len(dialect.magic))
        announced = int.from_bytes(file.read(dialect.count_size))
        offset += len(dialect.magic) + dialect.count_size
        if offset > file_size:
            raise Truncated(f"the {dialect.name} file is cut short")
        first = len(found)
        while offset < file_size and not _stream_starts(file, offset, dialect):
            try:
                stored = _StoredPage(_header_at(file, offset, file_size, dialect), offset + dialect.header_size)
                offset = _end_of(file, stored)
            except Error as error:
                error.message = f"page {len(found) + 1} of the {dialect.name} file: {error.message}"
                raise
            found.append(stored)
            announced = announced or stored.header.total_pages
        # Writers get the number wrong, so it cannot prove that the stream is cut short.
        if len(found) - first < announced < _UNKNOWN_COUNT:
            warn(f"the {dialect.name} data announces {announced:,} pages but has {len(found) - first:,}")
    if not found:
        raise Invalid(f"the {dialect.name} file has no pages")
    return found


def _stream_starts(file: IO[bytes], offset: int, dialect: Dialect) -> bool:
    file.seek(offset)
    return file.read(len(dialect.magic)) == dialect.magic


def _header_at(file: IO[bytes], offset: int, file_size: int, dialect: Dialect) -> pwg_header.Header:
    file.seek(offset)
    data = file.read(dialect.header_size)
    if len(data) < dialect.header_size:
        raise Truncated("its header is cut short, or this is not a page")
    header = dialect.unpack(data)
    _check(header)
    if header.height // _MAX_ROWS_PER_BYTE > file_size - offset:
        raise Truncated("it is cut short")
    return header


def _end_of(file: IO[bytes], stored: _StoredPage) -> int:
    """Where a page's rows end, which only decoding them can tell."""
    reader = _RowReader(file, stored.header, stored.offset)
    rows_left = stored.header.height
    while rows_left > 0:
        rows_left -= reader.next_row()
    return reader.offset


def _bands(request: Request, stored: _StoredPage, rows: int) -> Iterator[Image.Image]:
    header = stored.header
    with request.path.open("rb") as file:
        reader = _RowReader(file, header, stored.offset)
        size = header.width, header.height
        yield from assembled_bands(lambda count: _image(header, reader.read(count)), size, rows)


def rasters(data: bytes, dialect: Dialect = PWG) -> Iterator[tuple[pwg_header.Header, bytearray]]:
    """Each page's header, and its rows uncompressed."""
    for header, offset in _find_pages(io.BytesIO(data), dialect, warn=lambda note: None):
        rows = bytearray(header.stride * header.height)
        _decode(data, offset, header, rows)
        yield header, rows


def _decode(data: bytes, offset: int, header: pwg_header.Header, rows: bytearray) -> int:
    """Fill `rows` from the data at `offset`. Returns where that data ends."""
    pixel_bytes = max(header.bits_per_pixel // 8, 1)
    white = 0 if _SPACES[header.color_space].high_is_ink else 255
    end = pwg.decode(data, offset, rows, header.stride, pixel_bytes, white)
    if end < 0:
        raise Truncated("it is damaged or cut short")
    return end


def _check(header: pwg_header.Header) -> None:
    space = _SPACES.get(header.color_space)
    if not space or header.bits_per_color not in space.depths:
        raise Unsupported(f"colour space {header.color_space} at {header.bits_per_color} bits is not read")
    check_size(header.width, header.height)
    bits_per_pixel = header.bits_per_color * len(space.mode)
    if header.bits_per_pixel != bits_per_pixel or header.stride != (header.width * bits_per_pixel + 7) // 8:
        raise Invalid("its header contradicts itself")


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
