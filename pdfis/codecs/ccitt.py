"""CCITT Group 3 and Group 4 data to packed rows, with 1 for black."""

from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.kernels import Bytes, fax

_END_OF_BLOCK = 0x001001
_END_OF_BLOCK_BITS = 24


class CcittDecoder(Decoder):
    """A decoder for data of `columns` pixels a row, of which the image has the first `width`.

    `aligned` says that each row begins a byte. `kernels.fax.Decoder` explains `k` and `literal`.
    """

    name = "CCITT fax"

    def __init__(
        self, width: int, height: int, columns: int, k: int = -1, aligned: bool = False, literal: bool = False
    ) -> None:
        super().__init__(height, stride=(width + 7) // 8)
        self._kernel = fax.Decoder(columns, k, aligned, literal)
        self._data = fax.PADDING
        # No row takes more, so endless fill bits cannot pile up.
        self._max_row_bytes = 4 * columns + 65_536

    @property
    def line_ends(self) -> int:
        """How many rows have had an end-of-line code before them, if all the data was fed at once."""
        return self._kernel.line_ends

    def feed(self, data: bytes) -> None:
        # The bytes that the kernel has passed are dropped, so its position moves back by as many.
        used_bytes = self._kernel.bit // 8
        self._kernel.bit %= 8
        waiting = self._data[used_bytes : -len(fax.PADDING)]
        if len(waiting) > self._max_row_bytes:
            raise self._damaged()
        self._data = waiting + data + fax.PADDING
        self._ended = not data

    def _decode(self, max_rows: int) -> Bytes:
        rows = bytearray(max_rows * self.stride)
        count = self._kernel.decode(self._data, rows, self.stride, max_rows)
        if self._kernel.failed and not count:
            raise self._damaged()
        del rows[count * self.stride :]
        return rows

    def validate(self) -> None:
        # With a stride of 0 the kernel draws nothing, which is faster.
        self.row += self._kernel.decode(self._data, bytearray(), 0, self.height - self.row)
        super().validate()


def plain_g4(data: bytes, width: int, height: int) -> bytes | None:
    """Group 4 data with only the end-of-block code after its last row.

    None if it is damaged, or has end-of-line codes between its rows, which not every decoder skips.
    """
    kernel = fax.Decoder(width, -1, False)
    if kernel.decode(data + fax.PADDING, bytearray(), 0, height) < height or kernel.line_ends:
        return None
    whole_bytes, odd_bits = divmod(kernel.bit, 8)
    last_codes = int.from_bytes(data[whole_bytes : whole_bytes + 1]) >> (8 - odd_bits)
    padding_bits = -odd_bits % 8
    tail = (last_codes << _END_OF_BLOCK_BITS | _END_OF_BLOCK) << padding_bits
    return data[:whole_bytes] + tail.to_bytes((odd_bits + _END_OF_BLOCK_BITS + padding_bits) // 8)
