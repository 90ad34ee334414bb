"""TIFF. Fax codings go through our own decoder, since libtiff gives a blank page for data that it cannot read."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO

from PIL import Image, TiffImagePlugin
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Tags

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.inputs import Request, Source, passthrough, raster
from ippfax.producer.inputs.colors import flatten
from ippfax.producer.inputs.guards import check_size, decoding
from ippfax.producer.model import Page, PageSize, Warn

# Tags, by their names in TIFF 6.0.
_NEW_SUBFILE_TYPE = 254
_IMAGE_WIDTH = 256
_IMAGE_LENGTH = 257
_COMPRESSION = 259
_PHOTOMETRIC = 262
_FILL_ORDER = 266
_STRIP_OFFSETS = 273
_ROWS_PER_STRIP = 278
_STRIP_BYTE_COUNTS = 279
_X_RESOLUTION = 282
_Y_RESOLUTION = 283
_T4_OPTIONS = 292
_RESOLUTION_UNIT = 296

# Their values.
_REDUCED_RESOLUTION = 1  # A bit of NewSubfileType.
_RLE, _G3, _G4 = 2, 3, 4
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_LOW_BIT_FIRST = 2
_TWO_DIMENSIONAL = 1  # A bit of T4Options.
_INCH, _CENTIMETRE = 2, 3
_TOP_LEFT = 1

_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        count = sum(1 for _ in _directories(file))
    if not count:
        raise Invalid("the TIFF has no pages")
    return Source(
        count=count,
        pages=lambda wanted: _pages(request, wanted),
        sizes=lambda: _sizes(request),
        pixels=lambda: _pixels(request),
    )


def _sizes(request: Request) -> list[PageSize]:
    sizes = []
    with request.path.open("rb") as file:
        for _, tags in _directories(file):
            with decoding():
                check_size(tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH])
                sizes.append(raster.page_size((tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH]), _resolution(tags)))
    return sizes


def _pixels(request: Request) -> int:
    pixels = 0
    with request.path.open("rb") as file:
        for _, tags in _directories(file):
            with decoding():
                check_size(tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH])
                pixels += raster.expected_pixels((tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH]), _resolution(tags))
    return pixels


def _pages(request: Request, wanted: Sequence[int]) -> Iterator[Page]:
    chosen = set(wanted)
    with request.path.open("rb") as file:
        for page_index, (index, tags) in enumerate(_directories(file)):
            if page_index not in chosen:
                continue
            with decoding():
                check_size(tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH])
                if _is_fax(tags):
                    page = _fax_page(file, tags, page_index + 1, request.warn)
                else:
                    page = _other_page(request, index, tags)
            yield page


def _directories(file: IO[bytes]) -> Iterator[tuple[int, Tags]]:
    """Each page's index in the file, and its tags. Thumbnails are left out."""
    header = file.read(8)
    if b"+" in header[2:4]:  # BigTIFF, whose header is twice as long.
        header += file.read(8)
    with decoding():
        position = Tags(header).next
    seen: set[int] = set()
    while position and position not in seen:
        index = len(seen)
        if index >= limits.MAX_PAGES:
            raise OverLimit(f"the TIFF has more than the limit of {limits.MAX_PAGES:,} pages")
        seen.add(position)
        with decoding():
            tags = Tags(header)
            # Pillow only warns of a directory that is cut short, and then leaves `next` as it was.
            tags.next = None
            file.seek(position)
            tags.load(file)
            if tags.next is None or _IMAGE_WIDTH not in tags or _IMAGE_LENGTH not in tags:
                raise Truncated(f"the TIFF is damaged or cut short at page {index + 1}")
            is_reduced = tags.get(_NEW_SUBFILE_TYPE, 0) & _REDUCED_RESOLUTION
        position = tags.next
        if index == 0 or not is_reduced:
            yield index, tags


def _is_fax(tags: Tags) -> bool:
    return (
        tags.get(_COMPRESSION) in (_RLE, _G3, _G4)
        and _STRIP_OFFSETS in tags
        and tags.get(_PHOTOMETRIC, _WHITE_IS_ZERO) < _RGB
    )


def _resolution(tags: Tags) -> raster.Dpi | None:
    if _X_RESOLUTION not in tags:
        return None
    across = float(tags[_X_RESOLUTION])
    down = float(tags.get(_Y_RESOLUTION, across))
    unit = tags.get(_RESOLUTION_UNIT, _INCH)
    if unit == _INCH:
        return across, down
    if unit == _CENTIMETRE:
        return across * 2.54, down * 2.54
    # With no unit, only the ratio counts.
    scale = 1 / (across or 1)
    return across * scale, down * scale


def _other_page(request: Request, index: int, tags: Tags) -> Page:
    with request.path.open("rb") as file, TiffImagePlugin.TiffImageFile(file) as image:
        image.seek(index)
        image.load()  # Pillow turns a TIFF upright as it loads, but leaves the resolution as it was.
        dpi = raster.upright_dpi(_resolution(tags), tags.get(raster.ORIENTATION))
        return raster.upright_page(flatten(image.copy()), dpi, request.warn)


def _fax_page(file: IO[bytes], tags: Tags, number: int, warn: Warn) -> Page:
    width, height = tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH]
    inverted = tags.get(_PHOTOMETRIC) == _BLACK_IS_ZERO
    strips = _read_strips(file, tags, number)

    def load() -> Image.Image:
        try:
            bits = _decode(strips, tags, literal=False)
        except Invalid:
            try:  # ImageGear writes runs of no length, and codes the next row against them.
                bits = _decode(strips, tags, literal=True)
            except Invalid as error:
                raise Invalid(f"page {number}: {error}") from None
        raw_mode = "1" if inverted else "1;I"
        return Image.frombytes("1", (width, height), bits, "raw", raw_mode)

    orientation = tags.get(raster.ORIENTATION, _TOP_LEFT)
    coded = None
    if tags[_COMPRESSION] == _G4 and len(strips) == 1 and orientation in (0, _TOP_LEFT):
        coded = passthrough.g4(strips[0], width, height, inverted=inverted)
    if not coded:
        return raster.upright_page(load(), _resolution(tags), warn, orientation=orientation)
    page = raster.raster_page((width, height), _resolution(tags), load, warn, bilevel=True)
    return replace(page, strips=(coded,))


def _read_strips(file: IO[bytes], tags: Tags, number: int) -> list[bytes]:
    """A page's coded strips, with the high bit of each byte first."""
    file_size = file.seek(0, os.SEEK_END)
    offsets = tags[_STRIP_OFFSETS]
    sizes = tags.get(_STRIP_BYTE_COUNTS)
    if not sizes:
        sizes = [file_size - offsets[0]]
    strips = []
    total = 0  # Strips that overlap could otherwise take far more memory than the file has bytes.
    for offset, size in zip(offsets, sizes, strict=True):
        total += size
        if offset + size > file_size or total > file_size:
            raise Truncated(f"the TIFF is cut short in page {number}")
        file.seek(offset)
        data = file.read(size)
        if tags.get(_FILL_ORDER) == _LOW_BIT_FIRST:
            data = data.translate(_REVERSED_BITS)
        strips.append(data)
    return strips


def _ccitt_k(tags: Tags) -> int:
    """The coding as PDF's parameter K has it: negative for Group 4, 0 for one dimension, positive for mixed."""
    if tags[_COMPRESSION] == _G4:
        return -1
    if tags[_COMPRESSION] == _G3 and tags.get(_T4_OPTIONS, 0) & _TWO_DIMENSIONAL:
        return 1
    return 0


def _decode(strips: list[bytes], tags: Tags, *, literal: bool) -> bytes:
    width, height = tags[_IMAGE_WIDTH], tags[_IMAGE_LENGTH]
    strip_rows = min(tags.get(_ROWS_PER_STRIP) or height, height)
    k = _ccitt_k(tags)
    aligned = tags[_COMPRESSION] == _RLE
    if len(strips) * strip_rows < height:
        raise Invalid("the page has fewer strips than its rows need")
    bits = bytearray()
    for top, data in zip(range(0, height, strip_rows), strips, strict=False):
        rows = min(strip_rows, height - top)
        decoder = CcittDecoder(width, rows, columns=width, k=k, aligned=aligned, literal=literal)
        decoder.feed(data)
        while decoder.row < decoder.height:
            decoded = decoder.read(decoder.height)
            if not decoded:
                decoder.feed(b"")
            bits += decoded
    return bytes(bits)
