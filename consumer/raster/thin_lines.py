"""Halftones grey or colour rows for a fax line, and keeps their thin lines.

At the line's resolution a hairline of a grey or colour page is only a light shade. Dithering would leave dots of it,
or nothing. So a thin line on a light ground is made black first. Yellow is nearly white as a grey, so lines are
also looked for in each pixel's darkest channel.
"""

from functools import reduce

from PIL import Image, ImageChops, ImageOps

from ippfax.pdfis.kernels import Bytes, paint

# How far away a pixel can change what becomes of another: along a faint line, twice its half length, and two more.
_REACH = 10
_HALF_FAINT_LENGTH = 4
# JPEG's ripples run beside an edge as a line would, but have that edge or a stronger ripple this near.
_CLEAR_DISTANCES = (3, 4, 5, 6, 7)
# Darkness is from 0 to 255. A line of one pixel in #ccc at 300 dpi has 34, in one pixel or two together.
_MIN_LINE_DARKNESS = 28
_MIN_FAINT_DARKNESS = 12  # One of 0.25 pt in 10% grey has 17.
# JPEG is much noisier in colour than in grey.
_MIN_COLOR_DARKNESS = 96
_MIN_FAINT_COLOR_DARKNESS = 48
_MAX_GROUND_DARKNESS = 64  # Where it is darker, this is a picture, whose shades must stay as they are.
_BLACK, _WHITE = 0, 255

_IS_LINE = [255 * (darkness >= _MIN_LINE_DARKNESS) for darkness in range(256)]
_IS_FAINT_LINE = [255 * (darkness >= _MIN_FAINT_DARKNESS) for darkness in range(256)]
_IS_COLOR_LINE = [255 * (darkness >= _MIN_COLOR_DARKNESS) for darkness in range(256)]
_IS_FAINT_COLOR_LINE = [255 * (darkness >= _MIN_FAINT_COLOR_DARKNESS) for darkness in range(256)]
_IS_GROUND = [255 * (darkness <= _MAX_GROUND_DARKNESS) for darkness in range(256)]
_IS_LIGHT = [255 * (darkness < 128) for darkness in range(256)]
_IS_ZERO = [255] + [0] * 255


class LineKeeper:
    """Takes rows of grey or RGB, and gives packed rows. The last few wait for those below them, or for `flush`."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._halftoner = paint.Halftoner(width)
        self._paper = bytes([_WHITE]) * (_REACH * width)
        self._rows = self._paper  # Some that have gone, and then those that wait.
        self._darkest = self._paper  # The same rows, as each pixel's darkest channel.

    def run(self, pixels: Bytes, channels: int = 1) -> bytearray:
        if channels == 1:
            rows, darkest = self._rows + bytes(pixels), self._darkest + bytes(pixels)
        else:
            rgb = Image.frombytes("RGB", (self._width, len(pixels) // (3 * self._width)), bytes(pixels))
            rows, darkest = self._rows + paint.to_gray(pixels), self._darkest + _all(*rgb.split()).tobytes()
        edge = len(self._paper)
        self._rows, self._darkest = rows[-2 * edge :], darkest[-2 * edge :]
        if len(rows) <= 2 * edge:
            return bytearray()
        if rows.translate(None, delete=bytes([_BLACK, _WHITE])):
            size = (self._width, len(rows) // self._width)
            gray = Image.frombytes("L", size, rows)
            rows = _with_black_lines(gray, None if darkest == rows else Image.frombytes("L", size, darkest)).tobytes()
        return self._halftoner.run(rows[edge:-edge])

    def flush(self) -> bytearray:
        """The rows that wait, where no more grey follows them."""
        rows = self.run(self._paper)
        self._rows = self._darkest = self._paper
        return rows


def _with_black_lines(gray: Image.Image, darkest: Image.Image | None) -> Image.Image:
    darkness = ImageOps.invert(gray)
    color = ImageOps.invert(darkest) if darkest else None
    upright, level = _lines(darkness, color, 1, 0), _lines(darkness, color, 0, 1)
    # What a line has left in the pixels beside it would become stray dots.
    beside = _any(_moved(upright, 1, 0), _moved(upright, -1, 0), _moved(level, 0, 1), _moved(level, 0, -1))
    gray = ImageChops.lighter(gray, _all(beside, darkness.point(_IS_LIGHT)))
    return ImageChops.subtract(gray, _any(upright, level))


def _lines(darkness: Image.Image, color: Image.Image | None, x: int, y: int) -> Image.Image:
    """A mask of the thin lines that are crossed by a step of `x` and `y`. `color` is the darkest channel's darkness."""
    found = _continuing(_ridges(darkness, x, y, (2,), _IS_LINE), x, y)
    pale = _long(_ridges(darkness, x, y, _CLEAR_DISTANCES, _IS_FAINT_LINE), x, y)
    if color:
        strong = _continuing(_ridges(color, x, y, (3,), _IS_COLOR_LINE), x, y)
        pale = _any(pale, strong, _long(_ridges(color, x, y, _CLEAR_DISTANCES, _IS_FAINT_COLOR_LINE), x, y))
    # A line that is found in two ways must not become wider for it.
    has_line = _any(_moved(found, x, y), _moved(found, -x, -y))
    return _any(found, _all(ImageChops.subtract(pale, has_line), darkness.point(_IS_LIGHT)))


def _ridges(darkness: Image.Image, x: int, y: int, distances: tuple[int, ...], is_line: list[int]) -> Image.Image:
    """The pixels that are darker than those beside them, and stand out from a light ground at these distances."""
    ground = _any(*(_moved(darkness, side * far * x, side * far * y) for far in distances for side in (1, -1)))
    beside = _any(_moved(darkness, x, y), _moved(darkness, -x, -y))
    above_ground = ImageChops.add(ImageChops.subtract(darkness, ground), ImageChops.subtract(beside, ground))
    is_darkest = ImageChops.subtract(beside, darkness).point(_IS_ZERO)
    return _all(is_darkest, above_ground.point(is_line), ground.point(_IS_GROUND))


def _continuing(ridge: Image.Image, x: int, y: int) -> Image.Image:
    """A line goes on, straight or slanting. A grain of noise does not."""
    near = _any(ridge, _moved(ridge, x, y), _moved(ridge, -x, -y))
    return _all(ridge, _any(_moved(near, y, x), _moved(near, -y, -x)))


def _long(ridge: Image.Image, x: int, y: int) -> Image.Image:
    """What is as faint as noise is a line only if it runs nearly straight for a millimetre."""
    if not ridge.getbbox():
        return ridge
    steps = range(-_HALF_FAINT_LENGTH, _HALF_FAINT_LENGTH + 1)
    near = _any(ridge, _moved(ridge, x, y), _moved(ridge, -x, -y))
    middles = _all(*(_moved(near, step * y, step * x) for step in steps))
    return _all(ridge, _any(*(_moved(middles, step * y, step * x) for step in steps)))


def _moved(image: Image.Image, x: int, y: int) -> Image.Image:
    """Each pixel gets the value of the one at this distance. Beyond the edges that is 0."""
    return image.crop((x, y, image.width + x, image.height + y))


def _any(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.lighter, masks)


def _all(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.darker, masks)
