"""PNG. Pillow reads its header, and its rows are inflated here, since Pillow can only decode all of them at once."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple, cast

from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from ippfax.pdfis.codecs.flate import FlateDecoder
from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.bands import decoded_bands
from ippfax.producer.inputs.pictures.guards import MEBIBYTE, check_memory, decoding, image_bytes
from ippfax.producer.model import Page

_SIGNATURE_BYTES = 8
_CHUNK_HEAD = struct.Struct(">I4s")  # The length of its data, and its name.
_CHECKSUM_BYTES = 4
_DEPTH_AND_COLOR_TYPE = slice(24, 26)
_CHANNELS_BY_COLOR_TYPE = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
_PNG_PREDICTOR = 15  # PDF's name for a filter byte before each row.
_PIECE_BYTES = 65_536
_MAX_EXIF_BYTES = MEBIBYTE


class _Chunk(NamedTuple):
    name: bytes
    start: int  # Of its data.
    size: int


def read(request: Request) -> Source:
    with decoding(), _open(request) as image:
        claim = raster.claim_of(image)
        if image.info.get("interlace"):
            check_memory(image_bytes(image.mode, image.size), "interlaced PNG", image.size)
        raster.warn_of_animation(image, request.warn)
    return raster.one_page(claim, lambda: _page(request))


def _open(request: Request) -> PngImageFile:
    return PngImageFile(request.path)


def _page(request: Request) -> Page:
    with _open(request) as image, request.path.open("rb") as file:
        is_intact = True
        for chunk in _chunks(file):
            if chunk.name == b"eXIf" and chunk.size <= _MAX_EXIF_BYTES:  # It may follow the rows.
                image.info["exif"] = file.read(chunk.size)
            elif chunk.name == b"IDAT":
                is_intact = is_intact and _has_right_checksum(file, chunk)
        claim = raster.claim_of(image)
        if image.info.get("interlace"):
            image.load()
            page = raster.held_page(claim, image, request.warn)
        else:
            page = raster.read_page(claim, lambda rows: _bands(request, image, rows), request.warn)
    if not is_intact:
        request.warn("the PNG has a wrong checksum, and may be damaged; look at the result before you rely on it")
    return page


def _chunks(file: IO[bytes]) -> Iterator[_Chunk]:
    """Each chunk, with the file at the start of its data."""
    file.seek(_SIGNATURE_BYTES)
    while len(head := file.read(_CHUNK_HEAD.size)) == _CHUNK_HEAD.size:
        size, name = _CHUNK_HEAD.unpack(head)
        if name == b"IEND":
            return
        start = file.tell()
        yield _Chunk(name, start, size)
        file.seek(start + size + _CHECKSUM_BYTES)


def _pieces(file: IO[bytes], chunk: _Chunk) -> Iterator[bytes]:
    left = chunk.size
    while piece := file.read(min(left, _PIECE_BYTES)):
        left -= len(piece)
        yield piece


def _has_right_checksum(file: IO[bytes], chunk: _Chunk) -> bool:
    checksum = zlib.crc32(chunk.name)
    for piece in _pieces(file, chunk):
        checksum = zlib.crc32(piece, checksum)
    return file.read(_CHECKSUM_BYTES) == checksum.to_bytes(_CHECKSUM_BYTES)


def _bands(request: Request, image: PngImageFile, rows: int) -> Iterator[Image.Image]:
    raw_mode = cast(str, image.tile[0].args)
    with request.path.open("rb") as file:
        depth, color_type = file.read(_DEPTH_AND_COLOR_TYPE.stop)[_DEPTH_AND_COLOR_TYPE]
        pixel_bits = depth * _CHANNELS_BY_COLOR_TYPE[color_type]
        stride = (image.width * pixel_bits + 7) // 8
        # The decoder is told that each byte is a sample, so that it gives the rows as they are packed.
        pixel_bytes = max(pixel_bits // 8, 1)
        decoder = FlateDecoder(stride // pixel_bytes, image.height, pixel_bytes, 8, _PNG_PREDICTOR)
        pieces = (piece for chunk in _chunks(file) if chunk.name == b"IDAT" for piece in _pieces(file, chunk))
        try:
            for band in decoded_bands(decoder, pieces, image.mode, raw_mode, image.width, rows):
                yield raster.like(image, band)
        except Invalid:
            raise Invalid(f"the PNG data is damaged or cut short at row {decoder.row} of {image.height}") from None
