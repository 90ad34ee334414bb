"""A placed image as a layer of the page: which colour it has, and which pixels it covers."""

from ippfax.consumer.parse import colors
from ippfax.consumer.parse.content import Color
from ippfax.consumer.parse.images import Image
from ippfax.consumer.raster.planes import Plane, Rect
from ippfax.pdfis.kernels import Bytes, paint, shrink

_BLACK, _WHITE = 0, 255
_CLEAR, _OPAQUE = 0, 255

# What shrinking may hold of an image's rows. It takes Letter paper from 1200 dpi to 36, or A0 at 600 dpi to A4 at
# 200. Beyond that the image is averaged and dithered.
_MAX_SHRINKING_BYTES = 1_048_576
# Ratios of an image's pixels to the device's. Between these two the sizes differ only by rounding.
_MIN_SAME_SIZE = 0.998
_MAX_SAME_SIZE = 1.002


class Layer:
    """A colour plane, a coverage plane, or both. With no colour plane the colour is `fill`.

    `rect` is the part of the canvas that it paints. If it is `packed`, it can be painted as bits.
    It has 3 `channels` only if it has colour and the device `sees_color`.
    """

    def __init__(
        self,
        image: Image,
        *,
        fill: Color,
        whole: Rect,
        visible: Rect,
        device_color: str,
        sees_color: bool,
        forget: bool,
    ) -> None:
        self.rect = visible
        self._whole = whole
        self._device_color = device_color
        self._fill = bytes(fill)
        self._sees_color = sees_color
        if not sees_color or min(fill) == max(fill):
            self._fill = bytes(paint.to_gray(self._fill))
        self._color: Plane | None = None
        self._cover: Plane | None = None
        self._ink, self._paper = _BLACK, _WHITE  # The levels that the bits of a packed colour plane stand for.
        if image.space is None:
            self._cover = self._stencil(image, forget=forget)
            self.packed = self._cover.packed and fill == (_BLACK, _BLACK, _BLACK)
        else:
            self._color = self._colored(image, image.space, forget=forget)
            if image.mask:
                self._cover = self._stencil(image.mask, forget=False)
            elif image.color_key:
                self._cover = self._keyed(image, image.color_key)
            self.packed = self._color.packed and self._cover is None and self._is_black_and_white()
        self.planes = [plane for plane in (self._color, self._cover) if plane]
        self.channels = self._color.channels if self._color else len(self._fill)

    def _is_black_and_white(self) -> bool:
        return (self._ink, self._paper) == (_BLACK, _WHITE)

    def _plane(
        self, image: Image, convert: colors.Convert, *, forget: bool, channels: int = 1, packed: bool = False
    ) -> Plane:
        return Plane(
            image, convert, channels=channels, whole=self._whole, visible=self.rect, packed=packed, forget=forget
        )

    def _bilevel(self, image: Image, zero: int, one: int, *, ink: int, forget: bool) -> Plane:
        """The plane of a one-bit image whose samples have the levels `zero` and `one`. A packed 1 is `ink`."""
        if image.flipped:
            zero, one = one, zero
        if {zero, one} == {0, 255} and self._stays_packed(image):
            table = colors.IDENTITY if one == ink else paint.INVERT
            return self._plane(image, _translation(table), packed=True, forget=forget)
        return self._plane(image, _expansion(image.coding.width, zero, one), forget=forget)

    def _stays_packed(self, image: Image) -> bool:
        """Whether the result is best as plain black and white. A device that has shades uses them to reduce."""
        coding = image.coding
        if self._device_color == "mono":
            return shrink.rows_kept(coding.height, self._whole.height) * coding.width <= 8 * _MAX_SHRINKING_BYTES
        ratios = (coding.width / self._whole.width, coding.height / self._whole.height)
        is_reduced = max(ratios) >= _MAX_SAME_SIZE
        is_enlarged = min(ratios) < _MIN_SAME_SIZE
        return not is_reduced and not (is_enlarged and image.interpolate)

    def _stencil(self, image: Image, *, forget: bool) -> Plane:
        """The coverage that an image mask gives. Its 0 paints, unless `Decode` is reversed."""
        if image.decode is not None and image.decode[0] > image.decode[1]:
            return self._bilevel(image, zero=_CLEAR, one=_OPAQUE, ink=_OPAQUE, forget=forget)
        return self._bilevel(image, zero=_OPAQUE, one=_CLEAR, ink=_OPAQUE, forget=forget)

    def _colored(self, image: Image, space: colors.Space, *, forget: bool) -> Plane:
        """The colour of an image: RGB if it has colour and the device sees that, and otherwise grey."""
        tables = colors.sample_tables(space, image.coding.bits, image.decode)
        if space.channels == 3:
            steps = [_unpacking(image), lambda rows: _map_rgb(rows, tables)]
            if space.to_srgb:
                steps.append(space.to_srgb)
            if not self._sees_color:
                steps.append(paint.to_gray)
            return self._plane(image, _chain(*steps), channels=3 if self._sees_color else 1, forget=forget)
        is_gray = tables[0] == tables[1] == tables[2]
        is_scaled_as_bits = self._device_color == "mono" and image.coding.bits == 1
        if self._sees_color and not is_gray and not is_scaled_as_bits:
            convert = _chain(_unpacking(image), lambda rows: _look_up_rgb(rows, tables))
            return self._plane(image, convert, channels=3, forget=forget)
        grays = bytes(paint.to_gray(_look_up_rgb(colors.IDENTITY, tables)))
        if image.coding.bits > 1:
            return self._plane(image, _translation(grays), forget=forget)
        zero, one = grays[0], grays[1]
        if self._device_color == "mono" and self._stays_packed(image):
            # Whatever its two colours are, it is scaled as bits, since averaging would lose its thin lines.
            self._ink, self._paper = sorted((zero, one))
            zero, one = (_BLACK, _WHITE) if zero < one else (_WHITE, _BLACK)
        return self._bilevel(image, zero=zero, one=one, ink=_BLACK, forget=forget)

    def _keyed(self, image: Image, key: list[float]) -> Plane:
        """The coverage that a colour key gives: a pixel shows if any of its samples is outside the key's range."""
        channels = len(key) // 2
        dropped_bits = max(image.coding.bits - 8, 0)  # A decoder gives the high byte of a 16-bit sample.
        tables = []
        for channel in range(channels):
            low = int(key[2 * channel]) >> dropped_bits
            high = int(key[2 * channel + 1]) >> dropped_bits
            tables.append(bytes(_CLEAR if low <= sample <= high else _OPAQUE for sample in range(256)))
        if channels == 1 and image.coding.bits == 1:
            return self._bilevel(image, zero=tables[0][0], one=tables[0][1], ink=_OPAQUE, forget=False)

        def cover(rows: Bytes) -> bytes:
            shown = 0  # All the pixels as one number, so that one `|` does for them all.
            for channel, table in enumerate(tables):
                shown |= int.from_bytes(bytes(rows[channel::channels]).translate(table))
            return shown.to_bytes(len(rows) // channels)

        return self._plane(image, _chain(_unpacking(image), cover), forget=False)

    def paint_packed(self, canvas: bytearray, stride: int, rows: int, *, on_white: bool) -> None:
        """Paint the next rows on a canvas of bits. On white, even a stencil can simply be copied."""
        ink = self.planes[0].take(rows)
        opaque = on_white or self._cover is None
        paint.paint_bits(canvas, stride, ink, self.rect.left, self.rect.right, opaque)

    def paint(self, canvas: bytearray, stride: int, rows: int, channels: int) -> None:
        """Paint the next rows on a canvas of grey or RGB."""
        width = self.rect.width
        # To `blend`, no colour is black and no coverage is opaque.
        color: Bytes = b""
        cover: Bytes = b""
        if self._color:
            color = self._color.take_bytes(rows, zero=self._paper, one=self._ink)
            if self._color.channels < channels:
                color = paint.to_rgb(color)
        elif any(self._fill):
            color = self._fill * (width * rows * channels // len(self._fill))
        if self._cover:
            cover = self._cover.take_bytes(rows, zero=_CLEAR, one=_OPAQUE)
        paint.blend(canvas, stride, self.rect.left * channels, width * channels, channels, color, cover)


def _unchanged(rows: Bytes) -> Bytes:
    return rows


def _expansion(samples_per_row: int, zero: int, one: int) -> colors.Convert:
    """From packed rows to the byte `zero` or `one` for each bit."""
    stride = (samples_per_row + 7) // 8
    return lambda rows: paint.expand_bits(rows, stride, 0, samples_per_row, zero, one)


def _unpacking(image: Image) -> colors.Convert:
    """From an image's decoded rows to a byte for each sample. Only one-bit rows come packed."""
    if image.coding.bits > 1:
        return _unchanged
    samples_per_row = image.coding.width * image.coding.channels
    if image.flipped:
        return _expansion(samples_per_row, zero=1, one=0)
    return _expansion(samples_per_row, zero=0, one=1)


def _translation(table: bytes) -> colors.Convert:
    if table == colors.IDENTITY:
        return _unchanged
    return lambda rows: bytearray(rows).translate(table)


def _map_rgb(rows: Bytes, tables: colors.Tables) -> Bytes:
    """Rows of three channels, with each channel put through its own table."""
    if tables == (colors.IDENTITY, colors.IDENTITY, colors.IDENTITY):
        return rows
    rgb = bytearray(len(rows))
    for channel, table in enumerate(tables):
        rgb[channel::3] = bytes(rows[channel::3]).translate(table)
    return rgb


def _look_up_rgb(rows: Bytes, tables: colors.Tables) -> Bytes:
    """Rows of one channel, with each sample replaced by its red, green and blue."""
    samples = bytes(rows)
    rgb = bytearray(3 * len(samples))
    for channel, table in enumerate(tables):
        rgb[channel::3] = samples.translate(table)
    return rgb


def _chain(*steps: colors.Convert) -> colors.Convert:
    def convert(rows: Bytes) -> Bytes:
        for step in steps:
            rows = step(rows)
        return rows

    return convert
