"""Flate image data to rows. Only PDFax has such images."""

import zlib

from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Unsupported
from ippfax.pdfis.kernels import Bytes, filters

_TIFF, _PNG = 2, 10


class FlateDecoder(Decoder):
    name = "Flate"

    def __init__(self, width: int, height: int, channels: int, bits: int, predictor: int) -> None:
        self._stored = (width * channels * bits + 7) // 8
        super().__init__(height, self._stored if bits == 1 else width * channels)
        if predictor == _TIFF and bits != 8:
            raise Unsupported("the TIFF predictor is supported only for 8-bit samples")
        self._bits = bits
        self._unit = (channels * bits + 7) // 8
        self._predictor = predictor
        self._inflater = zlib.decompressobj()
        self._inflated = b""
        self._above = bytearray(self._stored)

    def _decode(self, most: int) -> Bytes:
        size = self._stored + (self._predictor >= _PNG)
        if not self._inflater.eof and (wanted := most * size - len(self._inflated)) > 0:
            try:
                self._inflated += self._inflater.decompress(self._data, wanted)
            except zlib.error:
                raise self._damaged() from None
        self._data = b"" if self._inflater.eof else self._inflater.unconsumed_tail
        count = min(len(self._inflated) // size, most)
        rows = b"".join(self._samples(self._row(self._inflated[at : at + size])) for at in range(0, count * size, size))
        self._inflated = self._inflated[count * size :]
        return rows

    def _row(self, stored: bytes) -> bytearray:
        kind = stored[0] if self._predictor >= _PNG else int(self._predictor == _TIFF)
        if kind > 4:
            raise self._damaged()
        row = bytearray(stored[-self._stored :])
        if kind:
            filters.unfilter(row, self._above, kind, self._unit)
        self._above = row
        return row

    def _samples(self, row: bytearray) -> bytearray:
        if self._bits in (1, 8, 16):
            return row[::2] if self._bits == 16 else row
        count = 8 // self._bits
        samples = bytearray(len(row) * count)
        for place in range(count):
            samples[place::count] = row.translate(_SAMPLE_AT[self._bits, place])
        return samples[: self.stride]


_SAMPLE_AT = {
    (bits, place): bytes(byte >> (8 - bits * (place + 1)) & (2**bits - 1) for byte in range(256))
    for bits in (2, 4)
    for place in range(8 // bits)
}
