"""Flate image data to rows. Only PDFax allows such images."""

import zlib

from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Unsupported
from ippfax.pdfis.kernels import Bytes, filters

# Values of Predictor. From the first PNG one up, each row begins with a byte that names its own filter.
_TIFF_PREDICTOR = 2
_FIRST_PNG_PREDICTOR = 10
# PNG's filter types.
_NO_FILTER = 0
_SUB_FILTER = 1
_PAETH_FILTER = 4  # The last.


def _sample_tables(bits: int) -> list[bytes]:
    """For each sample in a byte, from the left, a table for `translate` that picks it out."""
    mask = 2**bits - 1
    tables = []
    for shift in reversed(range(0, 8, bits)):
        tables.append(bytes((byte >> shift) & mask for byte in range(256)))
    return tables


_SAMPLE_TABLES = {2: _sample_tables(2), 4: _sample_tables(4)}


class FlateDecoder(Decoder):
    name = "Flate"

    def __init__(self, width: int, height: int, channels: int, bits: int, predictor: int) -> None:
        self._packed_bytes = (width * channels * bits + 7) // 8  # Of one row as the file has it.
        super().__init__(height, stride=self._packed_bytes if bits == 1 else width * channels)
        if predictor == _TIFF_PREDICTOR and bits != 8:
            raise Unsupported("the TIFF predictor is supported only for 8-bit samples")
        self._bits = bits
        self._pixel_bytes = (channels * bits + 7) // 8
        self._predictor = predictor
        self._inflater = zlib.decompressobj()
        self._inflated = b""
        self._row_above = bytearray(self._packed_bytes)

    def _decode(self, max_rows: int) -> Bytes:
        row_bytes = self._packed_bytes
        if self._predictor >= _FIRST_PNG_PREDICTOR:
            row_bytes += 1
        self._inflate(max_rows * row_bytes)
        size = min(len(self._inflated) // row_bytes, max_rows) * row_bytes
        rows = []
        for start in range(0, size, row_bytes):
            row = self._unfilter(self._inflated[start : start + row_bytes])
            rows.append(self._unpack(row))
        self._inflated = self._inflated[size:]
        return b"".join(rows)

    def _inflate(self, size: int) -> None:
        """Inflate until `size` bytes are waiting, and no further: a little data can inflate to a great deal."""
        missing = size - len(self._inflated)
        if missing > 0 and not self._inflater.eof:
            try:
                self._inflated += self._inflater.decompress(self._data, missing)
            except zlib.error:
                raise self._damaged() from None
        self._data = b"" if self._inflater.eof else self._inflater.unconsumed_tail

    def _unfilter(self, filtered: bytes) -> bytearray:
        if self._predictor >= _FIRST_PNG_PREDICTOR:
            kind = filtered[0]
        elif self._predictor == _TIFF_PREDICTOR:
            kind = _SUB_FILTER  # For 8-bit samples they are the same.
        else:
            kind = _NO_FILTER
        if kind > _PAETH_FILTER:
            raise self._damaged()
        row = bytearray(filtered[-self._packed_bytes :])
        if kind != _NO_FILTER:
            filters.unfilter(row, self._row_above, kind, self._pixel_bytes)
        self._row_above = row
        return row

    def _unpack(self, row: bytearray) -> bytearray:
        """The row with a byte for each sample, unless its samples are single bits."""
        if self._bits in (1, 8):
            return row
        if self._bits == 16:
            return row[::2]  # The high bytes.
        tables = _SAMPLE_TABLES[self._bits]
        samples = bytearray(len(row) * len(tables))
        for index, table in enumerate(tables):
            samples[index :: len(tables)] = row.translate(table)
        return samples[: self.stride]
