"""Flood fills on a map that has a byte for each pixel. Pixels that touch at a corner are connected."""

from array import array

from ippfax.pdfis.kernels import Buffer

# What a pixel can be. A fill covers those that are WEAK or SEED.
EMPTY = 0
FILLED = 1
WEAK = 2
SEED = 255


def fill(marks: Buffer, width: int, start: int) -> tuple[int, int, int, int]:
    """Set the area around the position `start` to FILLED, and give its left, top, right and bottom."""
    height = len(marks) // width
    left, top, right, bottom = width, height, 0, 0
    pending = array("q", [start])
    while pending:
        at = pending.pop()
        if marks[at] <= 1:
            continue
        y = at // width
        first = end = at - y * width
        while first > 0 and marks[y * width + first - 1] > 1:
            first -= 1
        while end < width and marks[y * width + end] > 1:
            end += 1
        for x in range(first, end):
            marks[y * width + x] = 1
        left, top, right, bottom = min(left, first), min(top, y), max(right, end), max(bottom, y + 1)
        for row in range(max(y - 1, 0), min(y + 2, height)):
            in_run = False
            for x in range(max(first - 1, 0), min(end + 1, width)):
                unfilled = marks[row * width + x] > 1
                if unfilled and not in_run:
                    pending.append(row * width + x)
                in_run = unfilled
    return left, top, right, bottom


def fill_seeded(marks: Buffer, width: int) -> int:
    """Fill each area that has a SEED, and count them."""
    count = 0
    for at in range(len(marks)):
        if marks[at] == 255:
            fill(marks, width, at)
            count += 1
    return count


def clear(marks: Buffer, width: int, left: int, top: int, right: int, bottom: int) -> None:
    """Empty the FILLED pixels in a box."""
    for y in range(top, bottom):
        for x in range(left, right):
            if marks[y * width + x] == 1:
                marks[y * width + x] = 0
