# cython: boundscheck=False
"""Grey-scale morphology on a map that has a byte for each pixel.

The inner loops have no bounds checks, so that the C compiler does sixteen pixels at once. No index depends on a
pixel's value, and `_height` holds the buffer to whole rows.
"""

from ippfax.pdfis.kernels import Buffer, Bytes


def _height(size: int, width: int) -> int:
    if width < 1 or size % width:
        raise ValueError("a buffer does not have whole rows")
    return size // width


def _spread_across(source: Bytes, target: Buffer, start: int, width: int, step: int) -> None:
    """Each pixel of a row becomes the lightest of itself and those that are `step` to either side."""
    last = width - 1
    for x in range(step, width - step):
        target[start + x] = max(source[start + x - step], source[start + x], source[start + x + step])
    for x in range(min(step, width)):
        target[start + x] = max(source[start], source[start + x], source[start + min(x + step, last)])
    for x in range(max(width - step, 0), width):
        target[start + x] = max(source[start + max(x - step, 0)], source[start + x], source[start + last])


def _spread_down(source: Bytes, target: Buffer, above: int, start: int, below: int, width: int) -> None:
    for x in range(width):
        target[start + x] = max(source[above + x], source[start + x], source[below + x])


def dilate(values: Buffer, width: int, radius: int) -> None:
    """Give each pixel the highest value within `radius` of it both ways. Each pass triples the reach."""
    height = _height(len(values), width)
    spare = bytearray(len(values))
    reached = 0
    while reached < radius:
        step = min(2 * reached + 1, radius - reached)
        for y in range(height):
            _spread_across(values, spare, y * width, width, step)
        for y in range(height):
            _spread_down(spare, values, max(y - step, 0) * width, y * width, min(y + step, height - 1) * width, width)
        reached += step


def fill_basins(values: Bytes, width: int) -> bytearray:
    """The map with each dark area that does not reach its border raised to the lowest level of that area's rim.

    This is reconstruction by erosion, in scans that go forwards and backwards by turns (Vincent, 1993).
    """
    height = _height(len(values), width)
    result = bytearray(values)
    filled = result
    for y in range(1, height - 1):
        for at in range(y * width + 1, (y + 1) * width - 1):
            filled[at] = 255
    draining = True
    while draining:
        draining = False
        for y in range(1, height - 1):
            for at in range(y * width + 1, (y + 1) * width - 1):
                filled[at] = max(values[at], min(filled[at], filled[at - 1], filled[at - width]))
        for y in range(height - 2, 0, -1):
            for at in range((y + 1) * width - 2, y * width, -1):
                level = max(values[at], min(filled[at], filled[at + 1], filled[at + width]))
                draining |= level != filled[at]
                filled[at] = level
    return result


def lightest(values: Bytes, width: int, cell: int) -> bytearray:
    """The highest value in each square of `cell` pixels."""
    height = _height(len(values), width)
    if cell < 1:
        raise ValueError("a cell has no pixels")
    across, down = (width + cell - 1) // cell, (height + cell - 1) // cell
    result = bytearray(across * down)
    out = result
    for row in range(down):
        columns = bytearray(across * cell)
        for y in range(row * cell, min(row * cell + cell, height)):
            for x in range(width):
                columns[x] = max(columns[x], values[y * width + x])
        for offset in range(cell):
            for x in range(across):
                out[row * across + x] = max(out[row * across + x], columns[x * cell + offset])
    return result
