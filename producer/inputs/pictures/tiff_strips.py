"""Decompresses a TIFF strip a piece at a time. Some writers put a whole page in one, which libtiff would hold twice."""

import zlib
from collections.abc import Callable, Iterator
from typing import IO

from ippfax.pdfis.errors import Invalid, Truncated
from ippfax.pdfis.kernels import lzw
from ippfax.producer.inputs.pictures import tiff_tags
from ippfax.producer.inputs.pictures.tiff_tags import Blocks, Tags

_PIECE_BYTES = 65_536
_NO_OPERATION = 128  # In PackBits, lower codes are followed by literal bytes, and higher ones by a byte to repeat.


def _inflated(pieces: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    try:
        for piece in pieces:
            while piece and not inflater.eof:
                yield inflater.decompress(piece, _PIECE_BYTES)
                piece = inflater.unconsumed_tail
        yield inflater.flush()
    except zlib.error:
        raise Invalid("the TIFF data is damaged") from None


def _lzw_decoded(pieces: Iterator[bytes]) -> Iterator[bytes]:
    decoder = lzw.Decoder()
    out = bytearray(_PIECE_BYTES + lzw.MAX_STRING_BYTES)
    for piece in pieces:
        rest = memoryview(piece)
        while size := decoder.decode(rest, out):
            rest = rest[decoder.used :]
            yield bytes(out[:size])


def _unpacked(pieces: Iterator[bytes]) -> Iterator[bytes]:
    data = b""
    for piece in pieces:
        data += piece
        out = bytearray()
        at = 0
        while at < len(data):
            code = data[at]
            if code < _NO_OPERATION:
                size, times = code + 1, 1
            elif code > _NO_OPERATION:
                size, times = 1, 257 - code
            else:
                size, times = 0, 0
            if at + 1 + size > len(data):
                break
            out += data[at + 1 : at + 1 + size] * times
            at += 1 + size
        data = data[at:]
        yield bytes(out)


DECOMPRESSORS: dict[int, Callable[[Iterator[bytes]], Iterator[bytes]]] = {
    tiff_tags.UNCOMPRESSED: iter,
    tiff_tags.LZW: _lzw_decoded,
    tiff_tags.DEFLATE: _inflated,
    tiff_tags.OLD_DEFLATE: _inflated,
    tiff_tags.PACKBITS: _unpacked,
}


class PlaneReader:
    """Reads the decompressed rows of one plane of a page, from strip to strip."""

    def __init__(self, file: IO[bytes], tags: Tags, blocks: Blocks, plane: int) -> None:
        self._file = file
        self._tags = tags
        self._blocks = blocks
        self._pieces = self._decompressed(plane)
        self._waiting = bytearray()

    def read(self, rows: int) -> bytes:
        size = rows * self._blocks.stride
        while len(self._waiting) < size:
            self._waiting += next(self._pieces)
        data = bytes(self._waiting[:size])
        del self._waiting[:size]
        return data

    def _decompressed(self, plane: int) -> Iterator[bytes]:
        blocks = self._blocks
        decompress = DECOMPRESSORS[self._tags.get(tiff_tags.COMPRESSION, tiff_tags.UNCOMPRESSED)]
        for strip in range(blocks.down):
            left = blocks.stride * min(blocks.height, self._tags[tiff_tags.IMAGE_LENGTH] - strip * blocks.height)
            for piece in decompress(self._coded(plane * blocks.down + strip, left)):
                yield piece[:left]
                left -= len(piece)
                if left <= 0:
                    break
            else:
                raise Truncated("the TIFF data is damaged or cut short")

    def _coded(self, index: int, decompressed_bytes: int) -> Iterator[bytes]:
        size = self._blocks.sizes[index]
        if self._tags.get(tiff_tags.COMPRESSION, tiff_tags.UNCOMPRESSED) == tiff_tags.UNCOMPRESSED:
            size = decompressed_bytes  # Some writers give a wrong size, since nobody needs it.
        for done in range(0, size, _PIECE_BYTES):
            self._file.seek(self._blocks.offsets[index] + done)  # The other planes read from the same file.
            yield tiff_tags.high_bit_first(self._file.read(min(_PIECE_BYTES, size - done)), self._tags)
