"""Operations on maps: grey images, most often with one pixel for each small square of a page.

A mask is a map that has 255 where it marks something, and 0 elsewhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import cast

from PIL import Image, ImageChops

from ippfax.pdfis.kernels import Bytes, flood, morphology, strokes

Box = tuple[int, int, int, int]  # Left, top, right and bottom, as Pillow has them.

_ONLY_FILLED = [255 * (value == flood.FILLED) for value in range(256)]


@dataclass(frozen=True)
class Part:
    """A connected part of a mask: a box around it, and a mask of that box's size."""

    box: Box
    mask: Image.Image

    @cached_property
    def area(self) -> int:
        return count(self.mask)

    def histogram(self, image: Image.Image) -> list[int]:
        """The values that a map of the whole page has in this part."""
        return image.crop(self.box).histogram(self.mask)

    def count(self, mask: Image.Image) -> int:
        """How much of this part a mask of the whole page marks."""
        return self.histogram(mask)[255]

    def with_mask(self, mask: Image.Image) -> "Part":
        return Part(self.box, mask)

    def mark(self, mask: Image.Image) -> None:
        """Add this part to a mask of the whole page."""
        mask.paste(255, self.box, self.mask)

    def unmark(self, mask: Image.Image) -> None:
        mask.paste(0, self.box, self.mask)


def view(values: Bytes, width: int) -> Image.Image:
    """The map that has these values, without a copy of them."""
    size = width, len(values) // width
    return Image.frombuffer("L", size, cast(bytes, values), "raw", "L", 0, 1)  # It takes any buffer.


def at_least(image: Image.Image, level: int) -> Image.Image:
    """255 wherever the image reaches `level`, and 0 elsewhere."""
    return image.point([0] * level + [255] * (256 - level))


def below(image: Image.Image, level: int) -> Image.Image:
    return image.point([255] * level + [0] * (256 - level))


def both(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.darker, masks)


def either(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.lighter, masks)


def without(mask: Image.Image, *others: Image.Image) -> Image.Image:
    return ImageChops.subtract(mask, either(*others))


def count(mask: Image.Image) -> int:
    return mask.histogram()[255]


def dilated(image: Image.Image, by: int = 1) -> Image.Image:
    values = bytearray(image.tobytes())
    morphology.dilate(values, image.width, by)
    return view(values, image.width)


def eroded(image: Image.Image, by: int = 1) -> Image.Image:
    return ImageChops.invert(dilated(ImageChops.invert(image), by))


def closed(image: Image.Image, by: int) -> Image.Image:
    """The map without its dark marks of up to twice `by` in width."""
    return eroded(dilated(image, by), by)


def opened(image: Image.Image, by: int) -> Image.Image:
    """The map without its light marks of up to twice `by` in width."""
    return dilated(eroded(image, by), by)


def filled(image: Image.Image) -> Image.Image:
    """The map with each enclosed dark area raised to the level of its rim. A mask loses its holes."""
    return view(morphology.fill_basins(image.tobytes(), image.width), image.width)


def darkness(image: Image.Image, ground: Image.Image) -> Image.Image:
    """How far one map lies below another, from 0 for not at all to 255 for black."""
    return view(strokes.darkness(image.tobytes(), ground.tobytes()), image.width)


def steepness(image: Image.Image) -> Image.Image:
    """The darkness of the darkest pixel against the lightest, among each one and its eight neighbours."""
    return darkness(eroded(image), dilated(image))


def flat(image: Image.Image) -> Image.Image:
    """Marks each pixel that has the same value as all its eight neighbours."""
    return below(ImageChops.difference(dilated(image), eroded(image)), 1)


def border(size: tuple[int, int]) -> Image.Image:
    """A mask of the outermost pixels."""
    width, height = size
    mask = Image.new("L", size, 255)
    if width > 2 and height > 2:
        mask.paste(0, (1, 1, width - 1, height - 1))
    return mask


def grown(box: Box, by: int, size: tuple[int, int]) -> Box:
    """A box with a margin, as far as a map of this size has room for one."""
    left, top, right, bottom = box
    width, height = size
    return max(left - by, 0), max(top - by, 0), min(right + by, width), min(bottom + by, height)


def parts(mask: Image.Image, *, min_area: int = 1, margin: int = 0) -> Iterator[Part]:
    """The connected parts of a mask, from the top down, each in a box that has a margin."""
    marks = bytearray(mask.tobytes())
    image = view(marks, mask.width)
    at = marks.find(flood.SEED)
    while at >= 0:
        left, top, right, bottom = flood.fill(marks, mask.width, at)
        if (right - left) * (bottom - top) >= min_area:
            box = grown((left, top, right, bottom), margin, mask.size)
            part = Part(box, image.crop(box).point(_ONLY_FILLED))
            if part.area >= min_area:
                yield part
        flood.clear(marks, mask.width, left, top, right, bottom)
        at = marks.find(flood.SEED, at)


def reached(mask: Image.Image, seeds: Image.Image) -> Image.Image:
    """The seeds, and the parts of a mask that touch them."""
    marks = bytearray(either(mask.point([flood.EMPTY] * 255 + [flood.WEAK]), seeds).tobytes())
    flood.fill_seeded(marks, mask.width)
    return view(marks, mask.width).point(_ONLY_FILLED)


def hull(mask: Image.Image) -> Image.Image:
    """The convex hull of what a mask marks, by Andrew's monotone chain."""
    values = mask.tobytes()
    starts = [start for start in range(0, len(values), mask.width) if values.find(255, start, start + mask.width) >= 0]
    left_ends = [values.find(255, start, start + mask.width) for start in starts]
    right_ends = [values.rfind(255, start, start + mask.width) for start in reversed(starts)]
    outline: list[tuple[int, int]] = []
    for ends in (left_ends, right_ends):
        chain: list[tuple[int, int]] = []
        for at in ends:
            y, x = divmod(at, mask.width)
            while len(chain) > 1 and _turn(chain[-2], chain[-1], (x, y)) >= 0:
                chain.pop()
            chain.append((x, y))
        outline += chain
    result = Image.new("L", mask.size)
    if outline:
        from PIL import ImageDraw  # It brings in FreeType, which takes 7 ms and 2 MB.

        ImageDraw.Draw(result).polygon(outline, fill=255)
    return result


def _turn(first: tuple[int, int], second: tuple[int, int], third: tuple[int, int]) -> int:
    """Above 0 if a path through three points turns clockwise on the page."""
    return (second[0] - first[0]) * (third[1] - first[1]) - (second[1] - first[1]) * (third[0] - first[0])


def count_parts(mask: Image.Image) -> int:
    return flood.fill_seeded(bytearray(mask.tobytes()), mask.width)


def quantile(histogram: list[int], share: float) -> int:
    """The lowest value that this share of a histogram does not pass."""
    wanted = share * sum(histogram)
    seen = 0
    for value, number in enumerate(histogram):
        seen += number
        if seen >= wanted:
            return value
    return len(histogram) - 1


def total(histogram: list[int]) -> int:
    """The sum of the values that a histogram counts."""
    return sum(value * number for value, number in enumerate(histogram))
