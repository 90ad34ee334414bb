"""The directories of a TIFF file, and what their tags say of a page and of the strips or tiles that it is cut into."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from PIL.TiffImagePlugin import ImageFileDirectory_v2

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.inputs.pictures.guards import check_size, decoding
from ippfax.producer.inputs.pictures.resolution import Dpi

Tags = ImageFileDirectory_v2

# Tags, by their names in TIFF 6.0.
NEW_SUBFILE_TYPE = 254
IMAGE_WIDTH = 256
IMAGE_LENGTH = 257
BITS_PER_SAMPLE = 258
COMPRESSION = 259
PHOTOMETRIC = 262
FILL_ORDER = 266
STRIP_OFFSETS = 273
ORIENTATION = 274
SAMPLES_PER_PIXEL = 277
ROWS_PER_STRIP = 278
STRIP_BYTE_COUNTS = 279
X_RESOLUTION = 282
Y_RESOLUTION = 283
PLANAR_CONFIGURATION = 284
T4_OPTIONS = 292
RESOLUTION_UNIT = 296
PREDICTOR = 317
COLOR_MAP = 320
TILE_WIDTH = 322
TILE_LENGTH = 323
TILE_OFFSETS = 324
TILE_BYTE_COUNTS = 325
BAD_FAX_LINES = 326
EXTRA_SAMPLES = 338
SAMPLE_FORMAT = 339
JPEG_TABLES = 347
YCBCR_COEFFICIENTS = 529
YCBCR_SUBSAMPLING = 530
REFERENCE_BLACK_WHITE = 532
ICC_PROFILE = 34675

# Their values.
UNCOMPRESSED, RLE, G3, G4, LZW, OLD_JPEG, JPEG, DEFLATE = range(1, 9)
PACKBITS, OLD_DEFLATE = 32773, 32946
WHITE_IS_ZERO, BLACK_IS_ZERO, PALETTE, YCBCR = 0, 1, 3, 6
_REDUCED_RESOLUTION = 1  # A bit of NewSubfileType.
_LOW_BIT_FIRST = 2
_SEPARATE_PLANES = 2
_INCH, _CENTIMETRE = 2, 3

_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def directories(file: IO[bytes]) -> Iterator[tuple[int, Tags]]:
    """Each page's index in the file, and its tags. Thumbnails are left out."""
    header = file.read(8)
    if b"+" in header[2:4]:  # BigTIFF, whose header is twice as long. Pillow looks for the plus only in Intel's place.
        header = header[:2] + b"+\0" + header[4:] + file.read(8)
    with decoding():
        position = _empty_tags(header).next
    seen: set[int] = set()
    while position and position not in seen:
        index = len(seen)
        if index >= limits.MAX_PAGES:
            raise OverLimit(f"the TIFF has more than the limit of {limits.MAX_PAGES:,} pages")
        seen.add(position)
        with decoding():
            tags = _empty_tags(header)
            # Pillow only warns of a directory that is cut short, and then leaves `next` as it was.
            tags.next = None
            file.seek(position)
            tags.load(file)
            if tags.next is None or IMAGE_WIDTH not in tags or IMAGE_LENGTH not in tags:
                raise Truncated(f"the TIFF is damaged or cut short at page {index + 1}")
            is_reduced = tags.get(NEW_SUBFILE_TYPE, 0) & _REDUCED_RESOLUTION
        position = tags.next
        if index == 0 or not is_reduced:
            yield index, tags


def _empty_tags(header: bytes) -> Tags:
    return Tags(b"II" + header[2:] if b"+" in header[2:4] else header, prefix=header[:2])


def size_of(tags: Tags) -> tuple[int, int]:
    check_size(tags[IMAGE_WIDTH], tags[IMAGE_LENGTH])
    return tags[IMAGE_WIDTH], tags[IMAGE_LENGTH]


def resolution(tags: Tags) -> Dpi | None:
    if X_RESOLUTION not in tags:
        return None
    across = float(tags[X_RESOLUTION])
    down = float(tags.get(Y_RESOLUTION, across))
    unit = tags.get(RESOLUTION_UNIT, _INCH)
    if unit == _INCH:
        return across, down
    if unit == _CENTIMETRE:
        return across * 2.54, down * 2.54
    # With no unit, only the ratio counts.
    scale = 1 / (across or 1)
    return across * scale, down * scale


def high_bit_first(data: bytes, tags: Tags) -> bytes:
    if tags.get(FILL_ORDER) == _LOW_BIT_FIRST:
        return data.translate(_REVERSED_BITS)
    return data


@dataclass(frozen=True, kw_only=True)
class Blocks:
    """A page's strips or tiles. They run across, then down, then from plane to plane."""

    are_tiles: bool
    width: int
    height: int
    across: int
    down: int
    planes: int
    stride: int  # The bytes in a row of one block, once it is decompressed.
    offsets: tuple[int, ...]
    sizes: tuple[int, ...]  # They do not reach beyond the end of the file.
    is_cut_short: bool  # The tags say that they do.

    def read(self, file: IO[bytes], index: int) -> bytes:
        file.seek(self.offsets[index])
        return file.read(self.sizes[index])


def blocks_of(file: IO[bytes], tags: Tags) -> Blocks:
    page_width, page_height = size_of(tags)
    are_tiles = TILE_WIDTH in tags and TILE_LENGTH in tags
    if are_tiles:
        width, height = tags[TILE_WIDTH], tags[TILE_LENGTH]
        check_size(width, height)
    else:
        width, height = page_width, min(tags.get(ROWS_PER_STRIP) or page_height, page_height)
    samples = tags.get(SAMPLES_PER_PIXEL, 1)
    planes = samples if tags.get(PLANAR_CONFIGURATION) == _SEPARATE_PLANES else 1
    across, down = math.ceil(page_width / width), math.ceil(page_height / height)
    count = across * down * planes
    # Early writers put their tiles under the tags for strips.
    offsets = tuple(tags.get(TILE_OFFSETS) or tags.get(STRIP_OFFSETS, ()))[:count]
    if len(offsets) < count:
        raise Invalid(f"the page has fewer {'tiles' if are_tiles else 'strips'} than its rows need")
    file_size = file.seek(0, os.SEEK_END)
    sizes = tuple(tags.get(TILE_BYTE_COUNTS) or tags.get(STRIP_BYTE_COUNTS, ()))[:count]
    if len(sizes) < count or not any(sizes):
        sizes = _distances(offsets, file_size)
    present = tuple(min(size, max(file_size - offset, 0)) for offset, size in zip(offsets, sizes, strict=True))
    return Blocks(
        are_tiles=are_tiles,
        width=width,
        height=height,
        across=across,
        down=down,
        planes=planes,
        stride=(width * tags.get(BITS_PER_SAMPLE, (1,))[0] * samples // planes + 7) // 8,
        offsets=offsets,
        sizes=present,
        is_cut_short=present != sizes,
    )


def _distances(offsets: tuple[int, ...], file_size: int) -> tuple[int, ...]:
    """How far each block is from the next in the file, which has to do for a size that the tags leave out."""
    starts = sorted(set(offsets))
    ends = dict(zip(starts, [*starts[1:], file_size], strict=True))
    return tuple(max(ends[offset] - offset, 0) for offset in offsets)
