"""One page as far as it is known: its size, what is placed on it, and what is wrong with it."""

import math
from collections import Counter
from dataclasses import dataclass, field

from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.content import Box, Draw
from ippfax.consumer.parse.images import Image
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit

# Producers round coordinates. This is under one pixel at 1200 dpi.
SLACK = 0.05
# The faults that are kept for one page, and for the rest of the document.
MAX_PROBLEMS = 20


@dataclass(eq=False, kw_only=True)
class Placement:
    """One `Do`. It is settled once it has its image or has failed; whoever draws it then takes the image."""

    draw: Draw
    band: int  # An index into the page's bands.
    offset: int  # Of the content stream.
    number: int | None = None  # Of the image's object, once the name has been looked up.
    entry: Entry | None = None  # The image's object, while it waits for others.
    image: Image | None = None
    settled: bool = False

    def take_image(self) -> Image | None:
        """Hand the image over, so that the page does not keep its data alive."""
        image = self.image
        self.image = None
        return image


@dataclass(eq=False, kw_only=True)
class Band:
    """A horizontal part of a page, whose images leave the cache together (section 4.11.3.1)."""

    bottom: float | None = None  # From the band operator.
    closed: bool = False  # Nothing more will be placed in it.
    due: set[int] = field(default_factory=set)  # Images and masks that have yet to end.
    images: set[int] = field(default_factory=set)  # Images and masks that have yet to be discarded.
    unsettled: int = 0  # A count of placements.


class Page:
    """A page, which grows as its objects come."""

    def __init__(self, number: int, entry: Entry) -> None:
        self.number = number  # In reading order.
        self.entry = entry
        self.box: Box | None = None
        self.rotate = 0
        self.placements: list[Placement] = []
        self.bands = [Band()]
        self.frontier = math.inf  # Nothing more can be placed above this.
        self.uses: Counter[int] = Counter()  # How often each image or mask is drawn, by object number.
        self.problems: list[Error] = []
        self.image_pixels = 0  # Of each image and mask, as often as it is drawn.
        self._lowest_edge = math.inf

    @property
    def sealed(self) -> bool:
        """Whether nothing more will be placed on the page."""
        return self.bands[-1].closed

    @property
    def square_inches(self) -> float:
        """0 until the page's size is known."""
        if not self.box:
            return 0
        return (self.box.right - self.box.left) * (self.box.top - self.box.bottom) / 72**2

    @property
    def pixels(self) -> int:
        """What the page costs: its images' pixels or, since even a blank page is drawn, its own at the least dpi."""
        # Images past the limit for one page are never decoded.
        decoded = min(self.image_pixels, limits.MAX_PAGE_PIXELS)
        return max(decoded, round(self.square_inches * limits.MIN_DPI**2))

    def damage(self, error: Error) -> None:
        """Record a fault, unless the same object is known to break the same rule."""
        is_repeat = any(known.object == error.object and known.rule == error.rule for known in self.problems)
        if len(self.problems) < MAX_PROBLEMS and not is_repeat:
            # A traceback would keep alive whatever the failed code was holding.
            error.__context__ = None
            self.problems.append(error.with_traceback(None))

    def place(self, draw: Draw, offset: int) -> Placement:
        if len(self.placements) >= limits.MAX_IMAGES_PER_PAGE:
            raise OverLimit(f"a page has more than the limit of {limits.MAX_IMAGES_PER_PAGE:,} images")
        placement = Placement(draw=draw, band=len(self.bands) - 1, offset=offset)
        if self.box and self.frontier + SLACK < min(draw.box.top, self.box.top):
            self.damage(Invalid("an image reaches into a band that has ended", rule="4.11.3.1", offset=offset))
        self.placements.append(placement)
        self.bands[-1].unsettled += 1
        self._lowest_edge = min(self._lowest_edge, draw.box.bottom)
        return placement

    def end_band(self, bottom: float) -> None:
        if len(self.bands) > limits.MAX_IMAGES_PER_PAGE:
            raise OverLimit(f"a page has more than the limit of {limits.MAX_IMAGES_PER_PAGE:,} bands")
        self.bands[-1].bottom = bottom
        self.bands[-1].closed = True
        self.bands.append(Band())

    def end_stream(self) -> None:
        """A content stream has run: move the frontier down past the bands that have ended."""
        if len(self.bands) < 2:
            return
        bottom = self.bands[-2].bottom
        if bottom is not None:
            # The draft leaves open whether Y counts from the origin or from the MediaBox. Stopping at the
            # lowest image is right either way.
            self.frontier = min(self.frontier, max(bottom, self._lowest_edge))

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
        """Record a fault if too many images cross one row."""
        if len(self.placements) <= limits.MAX_IMAGES_PER_ROW:
            return
        # Going up the page, the depth rises at each image's bottom edge and falls at its top.
        edges = []
        for placement in self.placements:
            box = placement.draw.box
            edges += [(box.bottom + SLACK, +1), (box.top - SLACK, -1)]
        depth = 0
        for _, change in sorted(edges):
            depth += change
            if depth > limits.MAX_IMAGES_PER_ROW:
                self.damage(too_many_layers().at(self.entry.number, self.entry.offset))
                return


def too_many_layers() -> OverLimit:
    return OverLimit(f"more than the limit of {limits.MAX_IMAGES_PER_ROW} images cross one row")
