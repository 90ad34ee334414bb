"""Halftones grey rows for a fax line, and keeps their thin lines.

At the line's resolution a hairline of a grey or colour page is only a light shade. Dithering would leave dots of it,
or nothing. So a thin line on a light ground is made black first.
"""

from functools import reduce

from PIL import Image, ImageChops, ImageOps

from ippfax.pdfis.kernels import Bytes, paint

# A pixel is judged by those up to two away, and then by what is found of its neighbours, twice over.
_REACH = 4
# Darkness is from 0 to 255. A line of one pixel in #ccc at 300 dpi has 34, in one pixel or two together.
_MIN_LINE_DARKNESS = 28
_MAX_GROUND_DARKNESS = 64  # Where it is darker, this is a picture, whose shades must stay as they are.
_BLACK, _WHITE = 0, 255

_IS_LINE = [255 * (darkness >= _MIN_LINE_DARKNESS) for darkness in range(256)]
_IS_GROUND = [255 * (darkness <= _MAX_GROUND_DARKNESS) for darkness in range(256)]
_IS_LIGHT = [255 * (darkness < 128) for darkness in range(256)]
_IS_ZERO = [255] + [0] * 255


class LineKeeper:
    """Takes rows of grey, and gives packed rows. The last few wait for those below them, or for `flush`."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._halftoner = paint.Halftoner(width)
        self._paper = bytes([_WHITE]) * (_REACH * width)
        self._rows = self._paper  # Some that have gone, and then those that wait.

    def run(self, gray: Bytes) -> bytearray:
        rows = self._rows + bytes(gray)
        edge = len(self._paper)
        self._rows = rows[-2 * edge :]
        if len(rows) <= 2 * edge:
            return bytearray()
        if rows.translate(None, delete=bytes([_BLACK, _WHITE])):
            rows = _with_black_lines(Image.frombytes("L", (self._width, len(rows) // self._width), rows)).tobytes()
        return self._halftoner.run(rows[edge:-edge])

    def flush(self) -> bytearray:
        """The rows that wait, where no more grey follows them."""
        rows = self.run(self._paper)
        self._rows = self._paper
        return rows


def _with_black_lines(gray: Image.Image) -> Image.Image:
    darkness = ImageOps.invert(gray)
    upright, level = _lines(darkness, 1, 0), _lines(darkness, 0, 1)
    # What a line has left in the pixels beside it would become stray dots.
    beside = _any(_moved(upright, 1, 0), _moved(upright, -1, 0), _moved(level, 0, 1), _moved(level, 0, -1))
    gray = ImageChops.lighter(gray, _all(beside, darkness.point(_IS_LIGHT)))
    return ImageChops.subtract(gray, _any(upright, level))


def _lines(darkness: Image.Image, x: int, y: int) -> Image.Image:
    """A mask of the thin lines that are crossed by a step of `x` and `y`."""
    ground = _any(_moved(darkness, 2 * x, 2 * y), _moved(darkness, -2 * x, -2 * y))
    beside = _any(_moved(darkness, x, y), _moved(darkness, -x, -y))
    above_ground = ImageChops.add(ImageChops.subtract(darkness, ground), ImageChops.subtract(beside, ground))
    is_darkest = ImageChops.subtract(beside, darkness).point(_IS_ZERO)
    ridge = _all(is_darkest, above_ground.point(_IS_LINE), ground.point(_IS_GROUND))
    # A line goes on, straight or slanting. A grain of noise does not.
    near = _any(ridge, _moved(ridge, x, y), _moved(ridge, -x, -y))
    return _all(ridge, _any(_moved(near, y, x), _moved(near, -y, -x)))


def _moved(image: Image.Image, x: int, y: int) -> Image.Image:
    """Each pixel gets the value of the one at this distance. Beyond the edges that is 0."""
    return image.crop((x, y, image.width + x, image.height + y))


def _any(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.lighter, masks)


def _all(*masks: Image.Image) -> Image.Image:
    return reduce(ImageChops.darker, masks)
