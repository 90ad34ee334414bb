"""One page as far as it is known: its size, what is placed on it, and what is wrong with it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate

from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.content import Box, Draw
from ippfax.consumer.parse.images import Image
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit

# Producers round coordinates. This is under one pixel at 1200 dpi.
SLACK = 0.05


@dataclass(eq=False)
class Placement:
    """One `Do`. It is settled once it has its image or has failed; whoever draws it then takes the image."""

    draw: Draw
    band: int
    offset: int
    number: int | None = None
    entry: Entry | None = None
    image: Image | None = None
    settled: bool = False


@dataclass(eq=False)
class Band:
    bottom: float | None = None  # From the band operator.
    closed: bool = False  # Nothing more will be placed in it.
    due: set[int] = field(default_factory=set)  # Images and masks that have yet to end.
    images: set[int] = field(default_factory=set)
    unsettled: int = 0


class Page:
    def __init__(self, number: int, entry: Entry) -> None:
        self.number = number  # In reading order.
        self.entry = entry
        self.box: Box | None = None
        self.rotate = 0
        self.placements: list[Placement] = []
        self.bands = [Band()]
        self.frontier = math.inf  # Nothing more can be placed above this.
        self.uses: Counter[int] = Counter()
        self.problems: list[Error] = []
        self._lowest = math.inf

    @property
    def sealed(self) -> bool:
        return self.bands[-1].closed

    def damage(self, error: Error) -> None:
        same = (known.object == error.object and known.rule == error.rule for known in self.problems)
        if len(self.problems) < 20 and not any(same):
            # A traceback would keep alive whatever the failed code was holding.
            error.__context__ = None
            self.problems.append(error.with_traceback(None))

    def place(self, draw: Draw, offset: int) -> Placement:
        if len(self.placements) >= limits.IMAGES_PER_PAGE:
            raise OverLimit(f"a page has more than the limit of {limits.IMAGES_PER_PAGE:,} images")
        placement = Placement(draw, len(self.bands) - 1, offset)
        if self.box and self.frontier + SLACK < min(draw.box[3], self.box[3]):
            self.damage(Invalid("an image reaches into a band that has ended", rule="4.11.3.1", offset=offset))
        self.placements.append(placement)
        self.bands[-1].unsettled += 1
        self._lowest = min(self._lowest, draw.box[1])
        return placement

    def end_band(self, bottom: float) -> None:
        if len(self.bands) > limits.IMAGES_PER_PAGE:
            raise OverLimit(f"a page has more than the limit of {limits.IMAGES_PER_PAGE:,} bands")
        self.bands[-1].bottom, self.bands[-1].closed = bottom, True
        self.bands.append(Band())

    def end_stream(self) -> None:
        # The draft leaves open whether Y counts from the origin or from the MediaBox. Stopping at the
        # lowest image is right either way.
        if len(self.bands) > 1 and (bottom := self.bands[-2].bottom) is not None:
            self.frontier = min(self.frontier, max(bottom, self._lowest))

    def seal(self) -> None:
        self.bands[-1].closed = True
        self.frontier = -math.inf

    def is_only_reader(self, placement: Placement, image: Image) -> bool:
        """Whether nobody else can want this image's data, so that it can go as soon as it is decoded."""
        band = self.bands[placement.band]
        may_be_mask = image.space is None and band.unsettled > 0
        shared = image.entry.cached or self.uses[image.entry.number] > 1 or image.color_key is not None
        return band.closed and not shared and not may_be_mask

    def check_overlap(self) -> None:
        if len(self.placements) > limits.IMAGES_PER_ROW:
            boxes = [placement.draw.box for placement in self.placements]
            edges = sorted([(box[1] + SLACK, 1) for box in boxes] + [(box[3] - SLACK, -1) for box in boxes])
            if max(accumulate(step for _, step in edges)) > limits.IMAGES_PER_ROW:
                self.damage(too_many_layers().at(self.entry.number, self.entry.offset))


def too_many_layers() -> OverLimit:
    return OverLimit(f"more than the limit of {limits.IMAGES_PER_ROW} images cross one row")
