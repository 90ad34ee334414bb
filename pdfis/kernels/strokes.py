# cython: boundscheck=False
"""The passes over every pixel that tell strokes of ink from the ground that they are on.

A pixel's darkness is how far it lies below its ground, from 0 for none to 255 for black.

The inner loops have no branches and no bounds checks, so that the C compiler does many pixels at once. No index
depends on a pixel's value, and `_check` holds the buffers to one size.
"""

from ippfax.pdfis.kernels import Bytes


def _check(width: int, first: Bytes, *others: Bytes) -> None:
    if width < 1 or len(first) % width or any(len(other) != len(first) for other in others):
        raise ValueError("a buffer does not have the page's size")


def darkness(gray: Bytes, ground: Bytes) -> bytearray:
    """Each pixel's darkness. A ground below 64 counts as 64, or its noise would look like ink."""
    _check(1, gray, ground)
    result = bytearray(len(gray))
    out = result
    for at in range(len(gray)):
        level = ground[at]
        depth = level - min(gray[at], level)
        scale = max(level, 64)
        out[at] = int(depth * 255 / scale)
    return result


def smoothed(values: Bytes, width: int) -> bytearray:
    """The map under a binomial filter of three pixels each way."""
    _check(width, values)
    height = len(values) // width
    result = bytearray(len(values))
    out = result
    sums = memoryview(bytearray(2 * (width + 2))).cast("H")
    for y in range(height):
        above, start, below = max(y - 1, 0) * width, y * width, min(y + 1, height - 1) * width
        for x in range(width):
            sums[x + 1] = values[above + x] + 2 * values[start + x] + values[below + x]
        sums[0], sums[width + 1] = sums[1], sums[width]
        for x in range(width):
            out[start + x] = (sums[x] + 2 * sums[x + 1] + sums[x + 2] + 8) >> 4
    return result


def edges(values: Bytes, width: int) -> bytearray:
    """The strength of the edge at each pixel: the range of the values among it and its eight neighbours."""
    _check(width, values)
    height = len(values) // width
    result = bytearray(len(values))
    out = result
    low = bytearray(width + 2)
    high = bytearray(width + 2)
    for y in range(height):
        above, start, below = max(y - 1, 0) * width, y * width, min(y + 1, height - 1) * width
        for x in range(width):
            low[x + 1] = min(values[above + x], values[start + x], values[below + x])
        for x in range(width):
            high[x + 1] = max(values[above + x], values[start + x], values[below + x])
        low[0], low[width + 1] = low[1], low[width]
        high[0], high[width + 1] = high[1], high[width]
        for x in range(width):
            out[start + x] = max(high[x], high[x + 1], high[x + 2]) - min(low[x], low[x + 1], low[x + 2])
    return result


def bodies(dark: Bytes, peak: Bytes, base: int, share: int, floor: int) -> bytearray:
    """2 for each pixel that is over `floor`, and over `share` 256ths of the way from `base` to its `peak`."""
    _check(1, dark, peak)
    result = bytearray(len(dark))
    out = result
    for at in range(len(dark)):
        level = (base * (256 - share) + peak[at] * share) >> 8
        out[at] = 2 * (dark[at] > max(level, floor))
    return result


def ridges(dark: Bytes, step: int, reach: int, floor: int, clear: int) -> bytearray:
    """2 for each pixel on the crest of a thin stroke, whatever darker ink it runs into, as pencil does on a rule.

    The stroke is crossed in moves of `step` bytes, and must fall by over `floor`, and by half, within `reach` moves.
    If it falls by over `clear`, the pixel gets 255.
    """
    if step < 1 or reach < 1:
        raise ValueError("a stroke is crossed forwards")
    result = bytearray(len(dark))
    out = result
    far = step * reach
    for at in range(far, len(dark) - far):
        value = dark[at]
        beside = max(dark[at - step], dark[at + step])
        rise = value - min(max(dark[at - far], dark[at + far]), value)
        on_crest = value >= beside - (beside >> 2)
        found = on_crest & (rise > max(floor, value >> 1))
        out[at] = 2 * found + 253 * (found & (rise > clear))
    return result


def joined(body: Bytes, across: Bytes, down: Bytes, edge: Bytes, dark: Bytes, strong: int, certain: int) -> bytearray:
    """The first three maps together, with 255 where the `edge` is over `strong` or `dark` is over `certain`."""
    _check(1, body, across, down, edge, dark)
    result = bytearray(len(body))
    out = result
    for at in range(len(body)):
        mark = body[at] | across[at] | down[at]
        seed = (mark != 0) & ((edge[at] > strong) | (dark[at] > certain))
        out[at] = mark | (255 * seed)
    return result
