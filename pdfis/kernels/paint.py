"""Compositing, halftoning, and conversion between packed bits, grey and RGB."""

from array import array

from ippfax.pdfis.kernels import Buffer, Bytes

INVERT = bytes(range(255, -1, -1))


def paint_bits(canvas: Buffer, stride: int, ink: Bytes, left: int, right: int, opaque: bool) -> None:
    """Paint packed rows that start at the canvas's byte `left // 8` onto columns `left` to `right`."""
    size = ((right + 7) >> 3) - (left >> 3)
    head = 0xFF >> (left & 7)
    tail = (0xFF00 >> (((right - 1) & 7) + 1)) & 0xFF
    for row in range(len(canvas) // stride):
        to = row * stride + (left >> 3)
        at = row * size
        before = canvas[to] & ~head
        after = canvas[to + size - 1] & ~tail
        if opaque:
            canvas[to : to + size] = ink[at : at + size]
        else:
            for index in range(size):
                canvas[to + index] |= ink[at + index]
        canvas[to] = (canvas[to] & head) | before
        canvas[to + size - 1] = (canvas[to + size - 1] & tail) | after


def expand_bits(bits: Bytes, stride: int, skip: int, width: int, zero: int, one: int) -> bytearray:
    """One byte, `zero` or `one`, for each of `width` pixels a row, after the first `skip`."""
    rows = len(bits) // stride
    result = bytearray([zero]) * (rows * width)
    out = result
    for row in range(rows):
        for index in range(stride):
            byte = bits[row * stride + index]
            if byte:
                for column in range(max(index * 8, skip), min(index * 8 + 8, skip + width)):
                    if byte & (0x80 >> (column & 7)):
                        out[row * width + column - skip] = one
    return result


def blend(canvas: Buffer, stride: int, start: int, size: int, channels: int, color: Bytes, alpha: Bytes) -> None:
    """Lay `color` on `size` bytes of each row, from `start`. No colour is black; no alpha is opaque."""
    width = size // channels
    colored = len(color) > 0
    for row in range(len(canvas) // stride):
        to = row * stride + start
        at = row * size
        if len(alpha) == 0:
            canvas[to : to + size] = color[at : at + size]
            continue
        for column in range(width):
            cover = alpha[row * width + column]
            if cover:
                for index in range(column * channels, (column + 1) * channels):
                    ink = color[at + index] * cover if colored else 0
                    canvas[to + index] = (ink + canvas[to + index] * (255 - cover) + 127) // 255


def to_gray(rgb: Bytes) -> bytearray:
    """Luma by ITU-R BT.601, as JPEG has it."""
    result = bytearray(len(rgb) // 3)
    out = result
    for index in range(len(out)):
        at = index * 3
        out[index] = (rgb[at] * 77 + rgb[at + 1] * 150 + rgb[at + 2] * 29 + 128) >> 8
    return result


def to_rgb(gray: Bytes) -> bytearray:
    result = bytearray(len(gray) * 3)
    out = result
    for index in range(len(gray)):
        value = gray[index]
        out[index * 3] = value
        out[index * 3 + 1] = value
        out[index * 3 + 2] = value
    return result


class Halftoner:
    """Floyd-Steinberg error diffusion. Pure black and white take no error, so text stays clean."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.errors = array("i", [0]) * (width + 2)  # In sixteenths, for the row below.

    def run(self, gray: Bytes) -> bytearray:
        width = self.width
        errors = self.errors
        stride = (width + 7) >> 3
        result = bytearray(len(gray) // width * stride)
        out = result
        for row in range(len(gray) // width):
            error = 0
            diagonal = 0
            for column in range(width):
                value = gray[row * width + column]
                if value == 255 and error == 0:
                    errors[column + 1] = 0
                    continue
                level = value + 0
                if 0 < value < 255:
                    level += (errors[column + 1] + 7 * error + 8) >> 4
                diagonal = error
                if level < 128:
                    out[row * stride + (column >> 3)] |= 0x80 >> (column & 7)
                    error = level
                else:
                    error = level - 255
                errors[column] += 3 * error
                errors[column + 1] = 5 * error + diagonal
            errors[0] = 0
        return result
