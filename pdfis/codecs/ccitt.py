"""CCITT Group 3 and Group 4 data to packed rows, with 1 for black."""

from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.kernels import Bytes, fax


class CcittDecoder(Decoder):
    name = "CCITT fax"

    def __init__(
        self, width: int, height: int, columns: int, k: int = -1, aligned: bool = False, literal: bool = False
    ) -> None:
        super().__init__(height, (width + 7) // 8)
        self._kernel = fax.Decoder(columns, k, aligned, literal)
        self._data = fax.PADDING
        # No row takes more, so endless fill bits cannot pile up.
        self._longest_row = 4 * columns + 65_536

    def feed(self, data: bytes) -> None:
        used, self._kernel.bit = divmod(self._kernel.bit, 8)
        waiting = self._data[used : -len(fax.PADDING)]
        if len(waiting) > self._longest_row:
            raise self._damaged()
        self._data = waiting + data + fax.PADDING
        self._ended = not data

    def _decode(self, most: int) -> Bytes:
        rows = bytearray(most * self.stride)
        count = self._kernel.decode(self._data, rows, self.stride, most)
        if self._kernel.failed and not count:
            raise self._damaged()
        del rows[count * self.stride :]
        return rows

    def validate(self) -> None:
        self.row += self._kernel.decode(self._data, bytearray(), 0, self.height - self.row)
        super().validate()
