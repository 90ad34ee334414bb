"""The run-length code of PWG Raster (PWG 5102.4). `unit` is the bytes in a pixel, or 1 for packed bits."""

from ippfax.pdfis.kernels import Buffer, Bytes


def encode(rows: Bytes, stride: int, unit: int) -> bytes:
    """Code whole rows. Each begins with a byte that says how many more times it repeats."""
    count = len(rows) // stride
    result = bytearray(count * (stride + stride // unit // 2 + 3))
    out = result
    whole = bytes(rows)
    data = whole
    size = 0
    row = 0
    while row < count:
        start = row * stride
        line = whole[start : start + stride]
        repeats = 0
        while repeats < 255 and whole.startswith(line, start + (repeats + 1) * stride):
            repeats += 1
        out[size] = repeats
        size = _encode_row(data, start, start + stride, unit, out, size + 1)
        row += repeats + 1
    return bytes(memoryview(result)[:size])


def _matching(data: Bytes, start: int, distance: int, end: int) -> int:
    """How many bytes from `start` are the same as those `distance` further on, which stop at `end`."""
    at = start + distance
    while at < end and data[at] == data[at - distance]:
        at += 1
    return at - start - distance


def _differs(data: Bytes, at: int, unit: int) -> bool:
    """Whether a pixel is not the same as the next."""
    if unit == 3:
        return (data[at] ^ data[at + 3]) | (data[at + 1] ^ data[at + 4]) | (data[at + 2] ^ data[at + 5]) != 0
    return _matching(data, at, unit, at + 2 * unit) < unit


def _encode_row(data: Bytes, at: int, end: int, unit: int, out: Buffer, size: int) -> int:
    """Code `data[at:end]` into `out` from `size` on, and return the new size."""
    while at < end:
        limit = min(end, at + 128 * unit)
        same = _matching(data, at, unit, limit)
        stop = at + unit
        if same >= unit:
            repeats = same if unit == 1 else same // unit
            out[size] = repeats
            following = stop + repeats * unit
        else:
            pixels = 1
            while stop < limit and (stop + unit == end or _differs(data, stop, unit)):
                stop += unit
                pixels += 1
            out[size] = (257 - pixels) & 0xFF
            following = stop
        size += 1
        if stop - at > 64:
            out[size : size + stop - at] = data[at:stop]
        else:
            for index in range(stop - at):
                out[size + index] = data[at + index]
        size += stop - at
        at = following
    return size


def decode(data: Bytes, at: int, out: Buffer, stride: int, unit: int, white: int) -> int:
    """Fill `out` from `data[at:]`. Returns where the page ends, or -1 if it is damaged or cut short."""
    to = 0
    while to < len(out):
        if at >= len(data):
            return -1
        repeats = data[at]
        at += 1
        end = to + stride
        while to < end:
            if at >= len(data):
                return -1
            code = data[at]
            at += 1
            if code == 128:  # CUPS's extension: the rest of the row is blank.
                for index in range(to, end):
                    out[index] = white
                to = end
                break
            size = unit if code < 128 else (257 - code) * unit
            times = code + 1 if code < 128 else 1
            if to + size * times > end or at + size > len(data):
                return -1
            for _ in range(times):
                for index in range(size):
                    out[to + index] = data[at + index]
                to += size
            at += size
        for _ in range(repeats):
            if to < len(out):
                out[to : to + stride] = out[to - stride : to]
                to += stride
    return at
