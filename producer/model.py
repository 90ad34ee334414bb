"""What passes between the producer's stages: a source's page, and a sheet that is ready to write."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from PIL.Image import Image

POINTS_PER_INCH = 72
# The share of a word's height that is taken to lie above its baseline.
ASCENT = 0.8
# Legal paper at 300 dpi. A page up to this size is drawn and read in one piece, which is fastest.
MAX_ORDINARY_PIXELS = 11_000_000
# A4 and Letter at 600 dpi, which fit in memory whole if they are grey.
MAX_FINE_PIXELS = 36_000_000
# Greys up to this, out of 255, all look black. It is what white paper comes to under a black box of 90% opacity.
MAX_BLACK_LEVEL = 26

Warn = Callable[[str], None]


def packed_stride(width: int) -> int:
    """The bytes in a row that has one bit for each pixel."""
    return (width + 7) // 8


class Area(NamedTuple):
    """A rectangle in points, measured from the top left corner."""

    left: float
    top: float
    width: float
    height: float

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def part(self, left: float, top: float, width: float, height: float, of: tuple[float, float]) -> "Area":
        """Where a rectangle falls when something of the size `of` fills this area."""
        scale_x = self.width / of[0]
        scale_y = self.height / of[1]
        return Area(self.left + left * scale_x, self.top + top * scale_y, width * scale_x, height * scale_y)


class PageSize(NamedTuple):
    """A page's size in points, as far as it is known before the page is decoded. It may yet be turned on its side."""

    width: float
    height: float
    sized: bool = True  # False if only the proportions are known.


class Word(NamedTuple):
    """A word of a page's text, and where it shows."""

    text: str
    area: Area


@dataclass(frozen=True, kw_only=True)
class Coded:
    """A compressed image."""

    codec: str  # g4, jbig2 or jpeg.
    width: int
    height: int
    data: bytes = field(repr=False)
    channels: int = 0  # 1 for grey, 3 for RGB. With none, the image is a stencil.
    inverted: bool = False  # The stencil's white runs are its ink.
    mask: "Coded | None" = None
    repeats: bool = False  # It is known to come again.

    @property
    def size(self) -> int:
        """The compressed bytes, with those of the mask."""
        if self.mask:
            return len(self.data) + self.mask.size
        return len(self.data)


class Draw(Protocol):
    """A function that gives a page as an image in mode 1, L or RGB. `gray` says that colour is not wanted."""

    def __call__(self, width: int, height: int, gray: bool) -> Image: ...


class DrawRows(Protocol):
    """A function that gives the rows from `top` up to `bottom` of what `Draw` would give, and holds little more."""

    def __call__(self, width: int, height: int, gray: bool, top: int, bottom: int) -> Image: ...


@dataclass(frozen=True, kw_only=True)
class Page:
    """A page as a source gives it, measured in points. It can be drawn only until the source gives the next one."""

    width: float
    height: float
    draw: Draw
    draw_rows: DrawRows | None = None  # For a page that is too large to hold whole. It is cheapest from the top down.
    pixels: tuple[int, int] | None = None  # If the page is a raster.
    picture_dpi: float | None = None  # If a page of a PDF shows nothing but images, the finest of their resolutions.
    heavy: bool = False  # Its source holds much memory for as long as it can be drawn.
    bilevel: bool = False
    sized: bool = True  # False if only the proportions are known.
    strips: tuple[Coded, ...] = ()  # The page as it is already coded, top to bottom, if that can pass through.
    rotate: int = 0  # What the strips need to be upright. The size and `draw` are upright already.
    words: Callable[[], list[Word]] = list


class Layer(NamedTuple):
    """An image, and where it goes on its sheet."""

    image: Coded
    area: Area


# Layers in painting order.
Band = list[Layer]


@dataclass(kw_only=True)
class Sheet:
    """A page of the fax, ready to write. Each band lies wholly below the one before."""

    width: float
    height: float
    bands: Iterable[Band]  # It may be a generator, which compresses each band when its turn comes.
    words: list[Word] = field(default_factory=list)
    rotate: int = 0
    originator: Coded | None = None  # The one of its images that is the Originator Identifier.
