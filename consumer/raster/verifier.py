"""Decodes every image of a page and draws none: the cheapest proof that the page can be printed."""

from collections import deque
from collections.abc import Callable

from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.consumer.raster.layers import Source
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Error

Inspector = Callable[[Placement, Image, Decoder | None], None]


class PageVerifier:
    """`inspect` is shown each image and mask, with its decoder if it was decoded just now."""

    def __init__(self, page: Page, inspect: Inspector | None = None) -> None:
        self.page = page
        self._inspect = inspect
        self._next = 0
        self._queue: deque[tuple[Placement, Image]] = deque()
        self._source: Source | None = None

    def advance(self) -> None:
        placements = self.page.placements
        while self._next < len(placements) and (placement := placements[self._next]).settled:
            image, placement.image = placement.image, None
            self._queue += [(placement, part) for part in (image and image.mask, image) if part]
            self._next += 1
        while self._queue:
            placement, image = self._queue[0]
            try:
                if not image.entry.sound and not self._decode(image):
                    return
            except Error as error:
                self.page.damage(error.at(image.entry.number, image.entry.offset))
            if self._inspect:
                self._inspect(placement, image, self._source.decoder if self._source else None)
            self._queue.popleft()
            self._source = None

    def _decode(self, image: Image) -> bool:
        # A sound image is never decoded twice, and a damaged one fails either way, so the data can go.
        source = self._source = self._source or Source(image, forget=True)
        while source.decoder.row < source.decoder.height:
            if not source.feed():
                return False
            source.decoder.validate()
        image.entry.sound = True
        return True
