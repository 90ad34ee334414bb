"""The general filters of PDF and PostScript: predictors, run lengths and ASCII85."""

from ippfax.pdfis.kernels import Buffer, Bytes


def unfilter(row: Buffer, above: Bytes, kind: int, unit: int) -> None:
    """Undo one row's PNG filter, in place. `unit` is the bytes in a pixel.

    `kind` is 1 for Sub, 2 for Up, 3 for Average or 4 for Paeth.
    """
    for at in range(len(row)):
        left = row[at - unit] + 0 if at >= unit else 0
        up = above[at] + 0
        guess = left if kind == 1 else up if kind == 2 else (left + up) >> 1
        if kind == 4:
            corner = above[at - unit] + 0 if at >= unit else 0
            to_left, to_up, to_corner = abs(up - corner), abs(left - corner), abs(left + up - 2 * corner)
            guess = left if to_left <= to_up and to_left <= to_corner else up if to_up <= to_corner else corner
        row[at] = (row[at] + guess) & 0xFF


def run_length(data: Bytes) -> bytes:
    """Compress `data` as RunLengthDecode reads it, without the end-of-data byte."""
    result = bytearray(len(data) + len(data) // 64 + 2)
    out = result
    size = 0
    at = 0
    while at < len(data):
        limit = min(at + 128, len(data))
        end = at + 1
        while end < limit and data[end] == data[at]:
            end += 1
        if end - at > 2:
            out[size] = 257 - (end - at)
            out[size + 1] = data[at]
            size += 2
        else:
            while end < limit and not (end + 2 < limit and data[end] == data[end + 1] == data[end + 2]):
                end += 1
            out[size] = end - at - 1
            out[size + 1 : size + 1 + end - at] = data[at:end]
            size += 1 + end - at
        at = end
    return bytes(memoryview(result)[:size])


def ascii85(data: Bytes) -> bytes:
    """Code the whole groups of four bytes, in lines that begin with a space so that none looks like a comment."""
    groups = len(data) // 4
    result = bytearray(b" ") * (5 * groups + 2 * ((groups + 14) // 15))
    out = result
    for group in range(groups):
        value = 0
        for index in range(4):
            value = value << 8 | data[4 * group + index]
        start = 5 * group + 2 * (group // 15) + 1
        for index in range(5):
            out[start + 4 - index] = 33 + value % 85
            value //= 85
        out[start + 5] = 10
    return bytes(result)
