# cython: boundscheck=False
"""The two passes over every pixel of a grey page: what each tile holds, and which pixels are black.

Their inner loops have no branches and no bounds checks, so that the C compiler does sixteen pixels at once.
No index depends on a pixel's value, and `_check` holds the buffers to the page's size.
"""

import sys

from ippfax.pdfis.kernels import Buffer, Bytes

# Multiplying eight bytes of 0 or 1 by this gathers them in the top byte.
_GATHER = 0x8040201008040201 if sys.byteorder == "little" else 0x0102040810204080


def _check(size: int, width: int, *tile_maps: Bytes) -> None:
    if width < 1 or any(len(tiles) != (width + 15) // 16 * ((size // width + 15) // 16) for tiles in tile_maps):
        raise ValueError("a buffer does not have the page's size")


def _is_white(gray: Bytes, start: int, width: int) -> bool:
    common = 255
    for x in range(width):
        common &= gray[start + x]
    return common == 255


def _extremes(gray: Bytes, width: int, y: int, last: int, low: Buffer, high: Buffer) -> None:
    """The darkest and lightest of five rows, from index 2, with each edge repeated twice."""
    first, second, third = max(y - 2, 0) * width, max(y - 1, 0) * width, y * width
    fourth, fifth = min(y + 1, last) * width, min(y + 2, last) * width
    for x in range(width):
        low[x + 2] = min(gray[first + x], gray[second + x], gray[third + x], gray[fourth + x], gray[fifth + x])
    for x in range(width):
        high[x + 2] = max(gray[first + x], gray[second + x], gray[third + x], gray[fourth + x], gray[fifth + x])
    for x in range(2):
        low[x], high[x] = low[2], high[2]
        low[width + 2 + x], high[width + 2 + x] = low[width + 1], high[width + 1]


def _count_row(gray: Bytes, start: int, width: int, low: Bytes, high: Bytes, columns: Buffer) -> None:
    """Add a row to `columns`, which has three runs of `width` bytes: darkest value, middling count, toned count."""
    for x in range(width):
        columns[x] = min(columns[x], gray[start + x])
    for x in range(width):
        value = gray[start + x]
        dark = min(low[x], low[x + 1], low[x + 2], low[x + 3], low[x + 4])
        light = max(high[x], high[x + 1], high[x + 2], high[x + 3], high[x + 4])
        between = (value >= 40) & (value <= 247)
        columns[width + x] += between
        columns[2 * width + x] += between & ((dark >= 72) | (light <= 200))


def survey(gray: Bytes, width: int, darkest: Buffer, middling: Buffer, toned: Buffer) -> None:
    """Fill three maps that have a byte for each tile.

    `darkest` gets its darkest value, and `middling` how many pixels are neither black nor white. `toned` gets how
    many of those are real tone, which the smoothed edge of black ink does not explain. Counts stop at 255.
    """
    _check(len(gray), width, darkest, middling, toned)
    height = len(gray) // width
    low = bytearray(width + 4)
    high = bytearray(width + 4)
    for band in range((height + 15) >> 4):
        columns = bytearray(b"\xff") * width + bytes(2 * width)  # The three figures, for each column of the band.
        for y in range(band * 16, min(band * 16 + 16, height)):
            if not _is_white(gray, y * width, width):
                _extremes(gray, width, y, height - 1, low, high)
                _count_row(gray, y * width, width, low, high, columns)
        across = (width + 15) >> 4
        for column in range(across):
            least, middling_count, toned_count = 255, 0, 0
            for x in range(column * 16, min(column * 16 + 16, width)):
                least = min(least, columns[x])
                middling_count += columns[width + x]
                toned_count += columns[2 * width + x]
            tile = band * across + column
            darkest[tile], middling[tile], toned[tile] = least, min(middling_count, 255), min(toned_count, 255)


def _is_ridge(before: int, value: int, after: int) -> int:
    """Whether a pixel is the darkest of three in a line, with paper beside it: the middle of a thin stroke."""
    darker = min(before, after)
    lighter = max(before, after)
    room = 255 - (max(value, 144) - 144)  # Together they must be under 400.
    return (value < before) & (value <= after) & (lighter > 240) & (darker <= room)


def _mark_row(gray: Bytes, start: int, width: int, inner: bool, limits: Bytes, marks: Buffer) -> None:
    """Set `marks` to 1 for each black pixel of a row. `inner` says that there is a row above it and one below."""
    for x in range(width):
        marks[x] = gray[start + x] < limits[x]
    for x in range(1, width - 1 if inner else 0):
        at = start + x
        value = gray[at]
        ridge = _is_ridge(gray[at - 1], value, gray[at + 1]) | _is_ridge(gray[at - width], value, gray[at + width])
        marks[x] |= ridge & (value < 184) & (limits[x] != 0)


def threshold(gray: Bytes, width: int, levels: Bytes) -> bytearray:
    """A bit for each pixel that is darker than its tile's level. A level of 0 leaves the tile white.

    A stroke too thin to reach the level anywhere keeps its darkest line of pixels.
    """
    _check(len(gray), width, levels)
    height = len(gray) // width
    stride = (width + 7) >> 3
    result, row = bytearray(stride * height), bytearray(stride * 8)
    out = result
    marks = row
    words = memoryview(row).cast("Q")
    across = (width + 15) >> 4
    limits = bytearray(16 * across)
    gather = _GATHER
    for y in range(height):
        for column in range(across if y & 15 == 0 else 0):
            level = levels[(y >> 4) * across + column]
            for x in range(16):
                limits[column * 16 + x] = level
        if not _is_white(gray, y * width, width):
            _mark_row(gray, y * width, width, 0 < y < height - 1, limits, marks)
            for index in range(stride):
                out[y * stride + index] = (words[index] * gather >> 56) & 0xFF
    return result
