"""One image's data to rows at the device's resolution: decode, convert, scale."""

from typing import NamedTuple, Protocol

from ippfax.consumer.events import LINE_PIXELS
from ippfax.consumer.parse.colors import Convert
from ippfax.consumer.parse.images import Image
from ippfax.pdfis.kernels import Buffer, Bytes, paint, scale, shrink

BATCH_BYTES = 196_608  # Roughly how much is decoded or painted in one step.


class AnyScaler(Protocol):
    """`kernels.scale` says how one is run."""

    source_stride: int
    used: int

    def run(self, source: Bytes, out: Buffer) -> int: ...


class Rect(NamedTuple):
    """A rectangle in the device's pixels, where y grows downwards. `right` and `bottom` are just outside it."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top


class Source:
    """The decoded rows of an image, as far as its data has come. With `forget`, data goes as it is decoded."""

    def __init__(self, image: Image, *, forget: bool) -> None:
        self.decoder = image.open()
        self._stream = image.stream
        self._forget = forget
        self._next_block = 0

    def feed(self) -> bool:
        """Give the decoder the next block, or the news that the data has ended. False if there is neither."""
        if self._next_block < len(self._stream):
            self.decoder.feed(self._stream.block(self._next_block, forget=self._forget))
        elif self._stream.complete and self._next_block == len(self._stream):
            self.decoder.feed(b"")
        else:
            return False
        self._next_block += 1
        return True

    def read(self, max_rows: int) -> Bytes:
        """The next rows, or nothing if they have yet to come."""
        while True:
            rows = self.decoder.read(max_rows)
            if rows or not self.feed():
                return rows


class Plane:
    """The colour or the coverage of a layer. A `packed` plane has bits, lined up with the page's bytes.

    `convert` turns decoded rows into the plane's `channels`. The image is scaled to `whole`, and cut to `visible`.
    """

    def __init__(
        self, image: Image, convert: Convert, *, channels: int, whole: Rect, visible: Rect, packed: bool, forget: bool
    ) -> None:
        self.channels = channels
        self.packed = packed
        self._source = Source(image, forget=forget)
        self._convert = convert
        self._width = visible.width
        if packed:
            self._shift = visible.left % 8  # The bit that the first pixel has in its byte.
            self._stride = (self._shift + self._width + 7) // 8
            source_stride = self._source.decoder.stride
        else:
            self._shift = 0
            self._stride = self._width * channels
            source_stride = image.coding.width * 3  # At most, once it is converted.
        self._batch_rows = max(1, BATCH_BYTES // source_stride)
        self._ready = bytearray()
        self._unscaled = memoryview(b"")
        self._scaler = self._make_scaler(image, whole, visible)

    def _make_scaler(self, image: Image, whole: Rect, visible: Rect) -> AnyScaler | None:
        """A scaler also cuts and shifts, so there is none only where the rows can be used just as they come."""
        coding = image.coding
        same_size = coding.width == whole.width and coding.height == whole.height
        if same_size and whole == visible and not self._shift:
            return None
        smooth = image.interpolate and not self.packed
        across = scale.Axis(coding.width, whole.width, smooth)
        down = scale.Axis(coding.height, whole.height, smooth)
        left = visible.left - whole.left
        right = visible.right - whole.left
        top = visible.top - whole.top
        is_across_line = (whole.left, whole.width) == (0, LINE_PIXELS) and whole == visible
        if self.packed and is_across_line and coding.width > whole.width and coding.height >= whole.height:
            from ippfax.consumer.raster.line_pixels import Restorer  # Saves Pillow's 2 MB for other devices.

            return Restorer((coding.width, coding.height), (whole.width, whole.height))
        if self.packed and (coding.width > whole.width or coding.height > whole.height):
            size = coding.width, coding.height
            return shrink.Shrinker(size, (whole.width, whole.height), left, right, top, self._shift)
        if self.packed:
            return scale.BitScaler(across, down, left, right, top, self._shift)
        return scale.Scaler(across, down, left, right, top, self.channels)

    @property
    def rows_ready(self) -> int:
        return len(self._ready) // self._stride

    def prepare(self, rows: int) -> bool:
        """Work towards having `rows` rows ready. False means that the image's data has not come that far."""
        if self._scaler:
            return self._prepare_scaled(rows, self._scaler)
        while (wanted := rows - self.rows_ready) > 0:
            decoded = self._source.read(wanted)
            if not decoded:
                return False
            self._keep(self._convert(decoded))
        return True

    def _prepare_scaled(self, rows: int, scaler: AnyScaler) -> bool:
        while (wanted := rows - self.rows_ready) > 0:
            scaled = bytearray(wanted * self._stride)
            done = scaler.run(self._unscaled, scaled)
            self._unscaled = self._unscaled[scaler.used * scaler.source_stride :]
            if done == wanted:
                self._keep(scaled)
                break
            self._keep(scaled[: done * self._stride])
            decoded = self._source.read(self._batch_rows)
            if not decoded:
                return False
            self._unscaled = memoryview(self._convert(decoded))
        return True

    def _keep(self, rows: Bytes) -> None:
        if not self._ready and isinstance(rows, bytearray):
            self._ready = rows  # Saves a copy.
        else:
            self._ready += rows

    def take(self, rows: int) -> bytearray:
        """Remove rows that are ready, and give them."""
        size = rows * self._stride
        if size == len(self._ready):
            taken = self._ready
            self._ready = bytearray()
        else:
            taken = self._ready[:size]
            del self._ready[:size]
        return taken

    def take_bytes(self, rows: int, *, zero: int, one: int) -> bytearray:
        """As `take`, with the byte `zero` or `one` for each bit of a packed plane."""
        taken = self.take(rows)
        if self.packed:
            return paint.expand_bits(taken, self._stride, self._shift, self._width, zero, one)
        return taken
