"""A placed image to rows at the device's resolution: decode, colour, scale."""

from collections.abc import Callable
from typing import NamedTuple

from ippfax.consumer.parse import colors
from ippfax.consumer.parse.content import Color
from ippfax.consumer.parse.images import Image
from ippfax.pdfis.kernels import Bytes, paint, scale

BATCH_BYTES = 196_608


class Rect(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int


class Source:
    """The decoded rows of an image, as far as its data has come."""

    def __init__(self, image: Image, forget: bool) -> None:
        self.decoder = image.open()
        self._stream = image.stream
        self._forget = forget
        self._block = 0

    def feed(self) -> bool:
        """Give the decoder the next block, if there is one."""
        if self._block < len(self._stream):
            self.decoder.feed(self._stream.block(self._block, forget=self._forget))
        elif self._stream.complete and self._block == len(self._stream):
            self.decoder.feed(b"")
        else:
            return False
        self._block += 1
        return True

    def read(self, most: int) -> Bytes:
        while not (rows := self.decoder.read(most)) and self.feed():
            pass
        return rows


class Plane:
    """The colour or the coverage of a layer. A `packed` plane has bits, lined up with the page's bytes."""

    def __init__(
        self,
        image: Image,
        source: Source,
        convert: colors.Convert,
        channels: int,
        whole: Rect,
        seen: Rect,
        packed: bool,
    ) -> None:
        coding = image.coding
        self.channels = channels
        self.packed = packed
        self._source = source
        self._convert = convert
        self._shift = seen.left % 8 if packed else 0
        self._width = seen.right - seen.left
        self._stride = (self._shift + self._width + 7) // 8 if packed else self._width * channels
        self._batch = max(1, BATCH_BYTES // (source.decoder.stride if packed else coding.width * 3))
        self._ready = bytearray()
        self._unscaled = memoryview(b"")
        self._scaler: scale.Scaler | scale.BitScaler | None = None
        if whole != seen or self._shift or (coding.width, coding.height) != (self._width, seen.bottom - seen.top):
            across = scale.Axis(coding.width, whole.right - whole.left, image.smooth and not packed)
            down = scale.Axis(coding.height, whole.bottom - whole.top, image.smooth and not packed)
            window = seen.left - whole.left, seen.right - whole.left, seen.top - whole.top
            kind = scale.BitScaler if packed else scale.Scaler
            self._scaler = kind(across, down, *window, self._shift if packed else channels)

    @property
    def rows_ready(self) -> int:
        return len(self._ready) // self._stride

    def prepare(self, rows: int) -> bool:
        """Work towards having `rows` rows ready. False means that the image's data has not come that far."""
        while (wanted := rows - self.rows_ready) > 0:
            if self._scaler:
                out = bytearray(wanted * self._stride)
                done = self._scaler.run(self._unscaled, out)
                self._unscaled = self._unscaled[self._scaler.used * self._scaler.source_stride :]
                self._keep(out if done == wanted else out[: done * self._stride])
                if done == wanted:
                    break
            decoded = self._source.read(self._batch if self._scaler else wanted)
            if not decoded:
                return False
            if self._scaler:
                self._unscaled = memoryview(self._convert(decoded))
            else:
                self._keep(self._convert(decoded))
        return True

    def _keep(self, rows: Bytes) -> None:
        if not self._ready and isinstance(rows, bytearray):
            self._ready = rows
        else:
            self._ready += rows

    def take(self, rows: int) -> bytearray:
        size = rows * self._stride
        if size == len(self._ready):
            taken, self._ready = self._ready, bytearray()
            return taken
        taken = self._ready[:size]
        del self._ready[:size]
        return taken

    def take_bytes(self, rows: int, zero: int, one: int) -> bytearray:
        """As `take`, with a byte for each bit of a packed plane."""
        taken = self.take(rows)
        return paint.expand_bits(taken, self._stride, self._shift, self._width, zero, one) if self.packed else taken


class Layer:
    """A colour plane, a coverage plane, or both. With no colour plane the colour is `fill`."""

    def __init__(self, image: Image, fill: Color, whole: Rect, seen: Rect, color: str, forget: bool) -> None:
        self.rect = seen
        self._whole = whole
        self._device = color
        self._fill = bytes(fill) if color == "rgb" else bytes(paint.to_gray(bytes(fill)))
        self._color: Plane | None = None
        self._cover: Plane | None = None
        if image.space is None:
            self._cover = self._stencil(image, forget)
        else:
            self._color = self._colored(image, image.space, forget)
            if image.mask:
                self._cover = self._stencil(image.mask, False)
            elif image.color_key:
                self._cover = self._keyed(image, image.color_key)
        self.planes = [plane for plane in (self._color, self._cover) if plane]
        self.packed = len(self.planes) == 1 and self.planes[0].packed and (bool(self._color) or not any(fill))

    def _plane(self, image: Image, forget: bool, convert: colors.Convert, channels: int, packed: bool = False) -> Plane:
        return Plane(image, Source(image, forget), convert, channels, self._whole, self.rect, packed)

    def _two_level(self, image: Image, forget: bool, levels: bytes, marked: int) -> Plane:
        """The plane of a one-bit image whose samples 0 and 1 have `levels`. A packed 1 is `marked`."""
        zero, one = levels[1::-1] if image.flipped else levels[:2]
        width = image.coding.width
        if {zero, one} == {0, 255} and self._stays_packed(image):
            invert = _translation(colors.IDENTITY if one == marked else paint.INVERT)
            return self._plane(image, forget, invert, 1, packed=True)
        return self._plane(
            image, forget, lambda rows: paint.expand_bits(rows, (width + 7) // 8, 0, width, zero, one), 1
        )

    def _stays_packed(self, image: Image) -> bool:
        """Whether the result is best as plain black and white. A strong reduction needs shades."""
        whole = self._whole
        ratios = (image.coding.width / (whole.right - whole.left), image.coding.height / (whole.bottom - whole.top))
        if self._device == "mono":
            return max(ratios) < 1.45
        return max(ratios) < 1.002 and not (image.smooth and min(ratios) < 0.998)

    def _stencil(self, image: Image, forget: bool) -> Plane:
        paints_ones = image.decode is not None and image.decode[0] > image.decode[1]
        return self._two_level(image, forget, b"\0\xff" if paints_ones else b"\xff\0", 255)

    def _colored(self, image: Image, space: colors.Space, forget: bool) -> Plane:
        tables = colors.sample_tables(space, image.coding.bits, image.decode)
        samples = _samples(image)
        if space.channels == 3:
            to_device = _chain(space.to_srgb, paint.to_gray if self._device != "rgb" else None)
            convert = _chain(samples, lambda rows: _map_channels(rows, 3, tables), to_device)
            return self._plane(image, forget, convert, 3 if self._device == "rgb" else 1)
        if self._device == "rgb" and not tables[0] == tables[1] == tables[2]:
            return self._plane(image, forget, _chain(samples, lambda rows: _map_channels(rows, 1, tables)), 3)
        grays = bytes(paint.to_gray(_map_channels(colors.IDENTITY, 1, tables)))
        if image.coding.bits == 1:
            return self._two_level(image, forget, grays, 0)
        return self._plane(image, forget, _translation(grays), 1)

    def _keyed(self, image: Image, key: list[float]) -> Plane:
        count = len(key) // 2
        shift = max(image.coding.bits - 8, 0)
        outside = [
            bytes(0 if int(low) >> shift <= sample <= int(high) >> shift else 255 for sample in range(256))
            for low, high in zip(key[::2], key[1::2], strict=True)
        ]

        def cover(rows: Bytes) -> bytes:
            shown = 0
            for channel, table in enumerate(outside):
                shown |= int.from_bytes(bytes(rows[channel::count]).translate(table))
            return shown.to_bytes(len(rows) // count)

        return self._plane(image, False, _chain(_samples(image), cover), 1)

    def paint_packed(self, canvas: bytearray, stride: int, rows: int, on_white: bool) -> None:
        ink = self.planes[0].take(rows)
        paint.paint_bits(canvas, stride, ink, self.rect.left, self.rect.right, on_white or self._cover is None)

    def paint(self, canvas: bytearray, stride: int, rows: int) -> None:
        channels = len(self._fill)
        width = self.rect.right - self.rect.left
        color: Bytes = self._fill * (width * rows) if any(self._fill) and not self._color else b""
        if self._color:
            color = self._color.take_bytes(rows, 255, 0)
            color = paint.to_rgb(color) if self._color.channels < channels else color
        cover = self._cover.take_bytes(rows, 0, 255) if self._cover else b""
        paint.blend(canvas, stride, self.rect.left * channels, width * channels, channels, color, cover)


def _samples(image: Image) -> colors.Convert | None:
    """How to get a byte for each sample of a one-bit image."""
    count = image.coding.width * image.coding.channels
    if image.coding.bits > 1:
        return None
    return lambda rows: paint.expand_bits(rows, (count + 7) // 8, 0, count, image.flipped, not image.flipped)


def _translation(table: bytes) -> colors.Convert:
    return _chain() if table == colors.IDENTITY else lambda rows: bytearray(rows).translate(table)


def _map_channels(rows: Bytes, channels: int, tables: tuple[bytes, bytes, bytes]) -> Bytes:
    if channels == 3 and tables == (colors.IDENTITY,) * 3:
        return rows
    rgb = bytearray(len(rows) * 3 // channels)
    for channel, table in enumerate(tables):
        rgb[channel::3] = bytes(rows[channel % channels :: channels]).translate(table)
    return rgb


def _chain(*steps: Callable[[Bytes], Bytes] | None) -> colors.Convert:
    def convert(rows: Bytes) -> Bytes:
        for step in filter(None, steps):
            rows = step(rows)
        return rows

    return convert
