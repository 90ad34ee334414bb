"""What passes between the producer's stages: a source's page, and a sheet that is ready to write."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from PIL.Image import Image

Warn = Callable[[str], None]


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
        across, down = self.width / of[0], self.height / of[1]
        return Area(self.left + left * across, self.top + top * down, width * across, height * down)


class Word(NamedTuple):
    text: str
    area: Area


@dataclass(frozen=True)
class Coded:
    """A compressed image. With no `channels` it is a stencil, and `inverted` says that its white runs are ink."""

    codec: str
    width: int
    height: int
    data: bytes = field(repr=False)
    channels: int = 0
    inverted: bool = False
    mask: "Coded | None" = None
    repeats: bool = False  # It is known to come again.

    @property
    def size(self) -> int:
        return len(self.data) + (self.mask.size if self.mask else 0)


@dataclass(frozen=True)
class Page:
    """A page as a source gives it. It can be drawn only until the source gives the next one.

    `draw(width, height, gray)` gives an image in mode 1, L or RGB; `gray` says that colour is not wanted.
    """

    width: float
    height: float
    draw: Callable[[int, int, bool], Image]
    pixels: tuple[int, int] | None = None  # If the page is a raster.
    bilevel: bool = False
    sized: bool = True  # False if only the proportions are known.
    strips: tuple[Coded, ...] = ()  # The page as it is already coded, top to bottom, if that can pass through.
    rotate: int = 0  # What the strips need to be upright. The size and `draw` are upright already.
    words: Callable[[], list[Word]] = list


class Layer(NamedTuple):
    image: Coded
    area: Area


@dataclass
class Sheet:
    """Each band is its layers in painting order, and lies wholly below the one before."""

    width: float
    height: float
    bands: Iterable[list[Layer]]
    words: list[Word] = field(default_factory=list)
    rotate: int = 0
    originator: Coded | None = None
