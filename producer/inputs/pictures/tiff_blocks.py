"""A TIFF page that is not a fax. Pillow decodes only whole pages, so it is given each band as a TIFF of its own."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from PIL import Image
from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile

from ippfax.pdfis.codecs import jpeg_check
from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs import Request, passthrough
from ippfax.producer.inputs.pictures import colors, libtiff, raster
from ippfax.producer.inputs.pictures import tiff_tags as tag
from ippfax.producer.inputs.pictures.bands import assembled_bands, band_rows, bands_of, joined
from ippfax.producer.inputs.pictures.guards import MEBIBYTE, check_memory, image_bytes
from ippfax.producer.inputs.pictures.resampling import SIDEWAYS
from ippfax.producer.inputs.pictures.tiff_strips import DECOMPRESSORS, PlaneReader
from ippfax.producer.inputs.pictures.tiff_tags import Blocks, Tags
from ippfax.producer.model import Page, Warn

# The tags that say how samples are coded.
_CODING_TAGS = (
    tag.IMAGE_WIDTH,
    tag.BITS_PER_SAMPLE,
    tag.COMPRESSION,
    tag.PHOTOMETRIC,
    tag.FILL_ORDER,
    tag.SAMPLES_PER_PIXEL,
    tag.PLANAR_CONFIGURATION,
    tag.PREDICTOR,
    tag.COLOR_MAP,
    tag.EXTRA_SAMPLES,
    tag.SAMPLE_FORMAT,
    tag.JPEG_TABLES,
    tag.YCBCR_COEFFICIENTS,
    tag.YCBCR_SUBSAMPLING,
    tag.REFERENCE_BLACK_WHITE,
)
_FRACTION_TAGS = (tag.YCBCR_COEFFICIENTS, tag.REFERENCE_BLACK_WHITE)
_LONG, _UNDEFINED, _FLOAT = 4, 7, 11  # Types of a tag's values.
_HEADER_BYTES = 8
_MAX_SAMPLES = 6  # Pillow's limit, past which it logs an error besides raising one.
_UNSIGNED, _SIGNED = 1, 2
_WITHOUT_PREDICTOR = (tag.UNCOMPRESSED, tag.PACKBITS)
# Up to this size libtiff decompresses a strip, since it is faster and knows more variants.
_MAX_STRIP_BYTES = 4 * MEBIBYTE
# What decoding one row of strips or tiles may take while the page is compressed.
_MAX_BAND_BYTES = 80 * MEBIBYTE


def page(request: Request, file: IO[bytes], index: int, tags: Tags, claim: raster.Claim) -> Page:
    compression = tags.get(tag.COMPRESSION, tag.UNCOMPRESSED)
    if compression not in COMPRESSION_INFO:
        raise Unsupported(f"TIFF compression {compression} is not read")
    if compression == tag.OLD_JPEG:  # Its tags point into the file, in several ways that only libtiff knows.
        return _whole_page(request, index, tags, replace(claim, mode="RGB"), image_bytes("RGB", claim.size))
    blocks = tag.blocks_of(file, tags)
    reader = _Reader(request.path, tags, blocks)
    claim = replace(claim, mode=reader.mode)
    if not reader.decompresses and reader.band_bytes > _MAX_BAND_BYTES:
        block_bytes = blocks.stride * blocks.height + max(blocks.sizes)
        check_memory(image_bytes(claim.mode, claim.size) + block_bytes, "TIFF", claim.size)
        _check_jpeg_blocks(file, tags, blocks, request.warn)
        return _whole_page(request, index, tags, claim, block_bytes)
    _check_jpeg_blocks(file, tags, blocks, request.warn)
    if reader.mode in ("I", "F") and not reader.levels:
        reader.levels = 0, colors.white_level(reader.bands(band_rows(claim.size[0])))
    return raster.read_page(claim, reader.bands, request.warn)


def _whole_page(request: Request, index: int, tags: Tags, claim: raster.Claim, working_bytes: int) -> Page:
    picture_bytes = image_bytes(claim.mode, claim.size)
    if not claim.is_upright:  # Pillow turns a TIFF upright as it loads, which takes a copy.
        working_bytes = max(working_bytes, picture_bytes)
    check_memory(picture_bytes + working_bytes, "TIFF", claim.size)
    with request.path.open("rb") as file, TiffImageFile(file) as image, libtiff.checked():
        image.seek(index)
        image.load()
    image.info[colors.LEVELS] = _levels(tags, image.mode)
    dpi = claim.dpi
    if dpi and claim.orientation in SIDEWAYS:
        dpi = dpi[1], dpi[0]
    return raster.held_page(raster.Claim(size=image.size, mode=image.mode, dpi=dpi), image, request.warn)


def _check_jpeg_blocks(file: IO[bytes], tags: Tags, blocks: Blocks, warn: Warn) -> None:
    """libtiff takes a damaged JPEG for a mere warning, as libjpeg does."""
    if tags.get(tag.COMPRESSION) != tag.JPEG:
        return
    # The tables that the blocks share are a JPEG without a picture. Its end and each block's start are left out.
    tables = tags.get(tag.JPEG_TABLES, b"\xff\xd8\xff\xd9").removesuffix(b"\xff\xd9")
    for index in range(len(blocks.offsets)):
        data = tables + blocks.read(file, index)[2:]
        passthrough.check_jpeg(data, jpeg_check.true_header(data, default_height=blocks.height), warn)


def _levels(tags: Tags, mode: str) -> tuple[float, float] | None:
    """The values for black and white in deep grey, unless only the samples can tell."""
    bits = tags.get(tag.BITS_PER_SAMPLE, (1,))[0]
    if not mode.startswith("I") or bits > 16:
        return None
    if tags.get(tag.SAMPLE_FORMAT, (_UNSIGNED,))[0] == _SIGNED:
        bits -= 1
    if tags.get(tag.PHOTOMETRIC) == tag.WHITE_IS_ZERO:
        return 2**bits - 1, 0
    return 0, 2**bits - 1


class _Reader:
    """Decodes a page in bands."""

    def __init__(self, path: Path, tags: Tags, blocks: Blocks) -> None:
        self._path = path
        self._tags = tags
        self._blocks = blocks
        self._size = tag.size_of(tags)
        self._compression = tags.get(tag.COMPRESSION, tag.UNCOMPRESSED)
        self._coding = {number: tags[number] for number in _CODING_TAGS if number in tags}
        if self._compression in _WITHOUT_PREDICTOR:
            self._coding.pop(tag.PREDICTOR, None)
        if self._compression == tag.UNCOMPRESSED:
            # Pillow hands only compressed data to libtiff, and itself misreads deep planes and subsampled colour.
            self._coding[tag.COMPRESSION] = tag.DEFLATE
            self._coding.pop(tag.FILL_ORDER, None)
        self.mode = self._mode()
        self.levels = _levels(tags, self.mode)

    @property
    def decompresses(self) -> bool:
        """Whether the strips are cut into shorter ones, for which they are decompressed here."""
        blocks = self._blocks
        if blocks.are_tiles or self._compression not in DECOMPRESSORS or self._is_subsampled:
            return False
        return self._compression == tag.UNCOMPRESSED or blocks.stride * blocks.height > _MAX_STRIP_BYTES

    @property
    def _is_subsampled(self) -> bool:
        return self._tags.get(tag.PHOTOMETRIC) == tag.YCBCR and self._tags.get(tag.YCBCR_SUBSAMPLING) != (1, 1)

    @property
    def band_bytes(self) -> int:
        """The most that one row of blocks takes to decode. Its data is copied once."""
        blocks = self._blocks
        coded_bytes = max(blocks.sizes) * blocks.across * blocks.planes
        return 2 * coded_bytes + blocks.stride * blocks.height + image_bytes(self.mode, (self._size[0], blocks.height))

    def bands(self, rows: int) -> Iterator[Image.Image]:
        width, height = self._size
        with self._path.open("rb") as file:
            if self.decompresses:
                yield from self._decompressed_bands(file, rows)
            elif rows >= height:
                yield joined(self._block_bands(file, band_rows(width)), height)
            else:
                for band in self._block_bands(file, rows):
                    yield from bands_of(band, rows)

    def _mode(self) -> str:
        samples = self._tags.get(tag.SAMPLES_PER_PIXEL, 1)
        try:
            if samples <= _MAX_SAMPLES:
                return self._open(self._coding, 1, [b""]).mode
        except SyntaxError:
            pass
        bits = self._tags.get(tag.BITS_PER_SAMPLE, (1,))[0]
        kind = f"{samples} samples of {bits} bits and photometric interpretation {self._tags.get(tag.PHOTOMETRIC)}"
        raise Unsupported(f"a TIFF with {kind} is not read")

    def _decompressed_bands(self, file: IO[bytes], rows: int) -> Iterator[Image.Image]:
        planes = [PlaneReader(file, self._tags, self._blocks, plane) for plane in range(self._blocks.planes)]
        # Only for compressed data does libtiff undo a predictor. Deflate at level 0 costs no more than a copy.
        coding = self._coding | {tag.COMPRESSION: tag.DEFLATE}
        coding.pop(tag.FILL_ORDER, None)

        def read_rows(count: int) -> Image.Image:
            strips = [zlib.compress(plane.read(count), level=0) for plane in planes]
            return self._decoded(coding | {tag.ROWS_PER_STRIP: count}, count, strips)

        return assembled_bands(read_rows, self._size, rows)

    def _block_bands(self, file: IO[bytes], rows: int) -> Iterator[Image.Image]:
        blocks = self._blocks
        coding = self._coding | {tag.ROWS_PER_STRIP: blocks.height}
        if blocks.are_tiles:
            coding = self._coding | {tag.TILE_WIDTH: blocks.width, tag.TILE_LENGTH: blocks.height}
        step = max(min(rows // blocks.height, _MAX_BAND_BYTES // self.band_bytes), 1)
        for first in range(0, blocks.down, step):
            end = min(first + step, blocks.down)
            height = min(end * blocks.height, self._size[1]) - first * blocks.height
            indices: list[int] = []
            for plane in range(blocks.planes):
                above = plane * blocks.down
                indices += range((above + first) * blocks.across, (above + end) * blocks.across)
            yield self._decoded(coding, height, [self._block(file, index) for index in indices])

    def _block(self, file: IO[bytes], index: int) -> bytes:
        data = self._blocks.read(file, index)
        if self._compression == tag.UNCOMPRESSED:
            return zlib.compress(tag.high_bit_first(data, self._tags), level=0)
        return data

    def _decoded(self, coding: dict[int, Any], height: int, blocks: list[bytes]) -> Image.Image:
        image = self._open(coding, height, blocks)
        blocks.clear()
        with libtiff.checked():
            image.load()
        band = image.copy()  # It is rid of the coded data.
        band.info = {"icc_profile": self._profile(), colors.LEVELS: self.levels}
        return band

    def _profile(self) -> bytes | None:
        profile = self._tags.get(tag.ICC_PROFILE)
        return profile if isinstance(profile, bytes) else None

    def _open(self, coding: dict[int, Any], height: int, blocks: list[bytes]) -> TiffImageFile:
        return TiffImageFile(io.BytesIO(_tiff(self._tags.prefix, coding | {tag.IMAGE_LENGTH: height}, blocks)))


def _tiff(byte_order: bytes, values: dict[int, Any], blocks: list[bytes]) -> bytes:
    """A TIFF of one page: the header, the blocks, the values that do not fit in their entries, and the directory."""
    order = "<" if byte_order == b"II" else ">"
    offsets = []
    at = _HEADER_BYTES
    for block in blocks:
        offsets.append(at)
        at += len(block)
    sizes = tuple(map(len, blocks))
    if tag.TILE_WIDTH in values:
        values = values | {tag.TILE_OFFSETS: tuple(offsets), tag.TILE_BYTE_COUNTS: sizes}
    else:
        values = values | {tag.STRIP_OFFSETS: tuple(offsets), tag.STRIP_BYTE_COUNTS: sizes}
    long_values = []
    entries = []
    for number, value in sorted(values.items()):
        kind, count, data = _packed(order, number, value)
        if len(data) > 4:
            long_values.append(data)
            at, data = at + len(data), struct.pack(f"{order}I", at)
        entries.append(struct.pack(f"{order}HHI4s", number, kind, count, data))
    header = byte_order + struct.pack(f"{order}HI", 42, at)
    no_next_directory = bytes(4)
    return b"".join(
        [header, *blocks, *long_values, struct.pack(f"{order}H", len(entries)), *entries, no_next_directory]
    )


def _packed(order: str, number: int, value: Any) -> tuple[int, int, bytes]:
    """A tag's type, its count and its bytes. libtiff and Pillow take a number in any type that holds it."""
    if number == tag.JPEG_TABLES:
        return _UNDEFINED, len(value), value
    numbers = value if isinstance(value, tuple | bytes) else (value,)
    if number in _FRACTION_TAGS:
        return _FLOAT, len(numbers), struct.pack(f"{order}{len(numbers)}f", *map(float, numbers))
    return _LONG, len(numbers), struct.pack(f"{order}{len(numbers)}I", *numbers)
