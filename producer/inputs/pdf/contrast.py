"""How far a character must differ from its ground for a reader to see it. All levels are out of 255."""

from typing import cast

from PIL import Image, ImageChops

from ippfax.producer.model import MAX_BLACK_LEVEL

# In levels of grey. The palest grey of an office palette, F2F2F2, can just be read on white.
_MIN_DIFFERENCE = 12
# Dark greys are harder to tell apart. This holds where neither the character nor its ground reaches `_DARK_LEVEL`.
_MIN_DARK_DIFFERENCE = 40
_DARK_LEVEL = 80
# In red, green or blue alone. Black on pure blue, and red on green, are plain to see although their greys are alike.
_MIN_COLOR_DIFFERENCE = 80
_LEVELS = range(256)
_NEVER = 255

# For each grey of the lighter side, the largest difference that is not seen.
_UNSEEN_IN_GRAY = [(_MIN_DARK_DIFFERENCE if level < _DARK_LEVEL else _MIN_DIFFERENCE) - 1 for level in _LEVELS]
_UNSEEN_IN_COLOR = [_NEVER if level <= MAX_BLACK_LEVEL else _MIN_COLOR_DIFFERENCE - 1 for level in _LEVELS]


def marks(page: Image.Image, ground: Image.Image) -> Image.Image:
    """A picture that is zero wherever a reader could not tell the two apart: by grey in mode L, and else by colour."""
    difference = ImageChops.difference(page, ground)
    if page.mode == "L":
        return ImageChops.subtract(difference, ImageChops.lighter(page, ground).point(_UNSEEN_IN_GRAY))
    red, green, blue = difference.split()
    largest = ImageChops.lighter(ImageChops.lighter(red, green), blue)
    lighter = ImageChops.lighter(page.convert("L"), ground.convert("L"))
    return ImageChops.subtract(largest, lighter.point(_UNSEEN_IN_COLOR))


def is_plain(patch: Image.Image) -> bool:
    """Whether a reader would take a picture for one colour, by the same measure as `marks`."""
    darkest, lightest = _extremes(patch.convert("L"))
    if patch.mode == "L":
        return lightest - darkest <= _UNSEEN_IN_GRAY[lightest]
    return max(spread(channel) for channel in patch.split()) <= _UNSEEN_IN_COLOR[lightest]


def spread(gray: Image.Image) -> int:
    """The levels between a picture's darkest pixel and its lightest."""
    darkest, lightest = _extremes(gray)
    return lightest - darkest


def _extremes(gray: Image.Image) -> tuple[int, int]:
    return cast(tuple[int, int], gray.getextrema())
