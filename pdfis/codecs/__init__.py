"""Image decoders that take bytes as they arrive and give rows."""

from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.kernels import Bytes

# How much `validate` decodes at a time.
_STRIP_BYTES = 262_144


class Decoder:
    """The decoder of one image. `row` is the next row that it will give, and `stride` the bytes in a row.

    Call `read` until it gives nothing, then `feed` it more. Feeding `b""` says that the data has ended.
    One-bit rows are packed; all others have a byte for each sample.
    """

    name = "image"  # What messages call the data.

    def __init__(self, height: int, stride: int) -> None:
        self.height = height
        self.stride = stride
        self.row = 0
        self._data = b""
        self._ended = False

    def feed(self, data: bytes) -> None:
        self._data += data
        self._ended = not data

    def read(self, max_rows: int) -> Bytes:
        """Up to `max_rows` rows. Raises Invalid once it is clear that the rest will never come."""
        rows = self._decode(min(max_rows, self.height - self.row))
        self.row += len(rows) // self.stride
        if self._ended and not rows:
            raise self._damaged("ends")
        return rows

    def validate(self) -> None:
        """Decode all that has been fed, and throw the rows away."""
        strip_rows = max(1, _STRIP_BYTES // self.stride)
        while self.row < self.height and self.read(strip_rows):
            pass

    def _decode(self, max_rows: int) -> Bytes:
        """As many rows as the data so far allows, up to `max_rows`."""
        raise NotImplementedError

    def _damaged(self, how: str = "is damaged") -> Invalid:
        return Invalid(f"the {self.name} data {how} at row {self.row} of {self.height}")
