"""Thin lines, and ways to count what is left of them."""

import math
import re

from PIL import Image, ImageDraw

SLANTED_LINES = 12


def hairlines(size=600, count=20):
    """Upright lines of one pixel, whose spacing brings them to every place within a device's pixel."""
    image = Image.new("1", (size, size), 1)
    for index in range(count):
        x = 7 + index * 29
        ImageDraw.Draw(image).line((x, 0, x, size), 0)
    return image


def slanted_lines(size=600):
    """Lines of one pixel, one in each cell of a grid, at every fifteenth degree."""
    image = Image.new("1", (size, size), 1)
    cell = size // 4
    for index in range(SLANTED_LINES):
        x, y = (index % 4 + 0.5) * cell + index, (index // 4 + 0.5) * cell + index
        across, down = 0.4 * cell * math.cos(math.radians(15 * index)), 0.4 * cell * math.sin(math.radians(15 * index))
        ImageDraw.Draw(image).line((x - across, y - down, x + across, y + down), 0)
    return image


def marks(image, darker_than=128):
    """The box around each set of dark pixels that touch, if only at a corner."""
    dark = image.convert("L").point(lambda level: level < darker_than).tobytes()
    left_over = {divmod(found.start(), image.width) for found in re.finditer(b"\1", dark)}
    boxes = []
    while left_over:
        pixels = [left_over.pop()]
        for y, x in pixels:
            near = left_over & {(y + down, x + across) for down in (-1, 0, 1) for across in (-1, 0, 1)}
            left_over -= near
            pixels += near
        rows, columns = zip(*pixels, strict=True)
        boxes.append((min(columns), min(rows), max(columns) + 1, max(rows) + 1))
    return sorted(boxes)


def lengths(image, darker_than=128):
    """The longer side of each mark."""
    return [max(right - left, bottom - top) for left, top, right, bottom in marks(image, darker_than)]
