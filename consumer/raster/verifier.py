"""Decodes every image of a page and draws none: the cheapest proof that the page can be printed."""

from collections import deque
from collections.abc import Callable

from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.consumer.raster.planes import Source
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Error

Inspector = Callable[[Placement, Image, Decoder | None], None]


class PageVerifier:
    """Decodes one page's images as they come, and records their damage on the page.

    `inspect` is shown each image and mask, with its decoder if it was decoded just now.
    """

    def __init__(self, page: Page, inspect: Inspector | None = None) -> None:
        self.page = page
        self._inspect = inspect
        self._placements_seen = 0
        self._queue: deque[tuple[Placement, Image]] = deque()
        self._source: Source | None = None

    def advance(self) -> None:
        """Decode as far as the page has come."""
        self._queue_images()
        while self._queue:
            placement, image = self._queue[0]
            try:
                if not image.entry.sound and not self._decode(image):
                    return
            except Error as error:
                self.page.damage(error.at(image.entry.number, image.entry.offset))
            if self._inspect:
                decoder = self._source.decoder if self._source else None
                self._inspect(placement, image, decoder)
            self._queue.popleft()
            self._source = None

    def _queue_images(self) -> None:
        placements = self.page.placements
        while self._placements_seen < len(placements):
            placement = placements[self._placements_seen]
            if not placement.settled:
                return
            image = placement.take_image()
            if image:
                if image.mask:
                    self._queue.append((placement, image.mask))
                self._queue.append((placement, image))
            self._placements_seen += 1

    def _decode(self, image: Image) -> bool:
        """Whether the image could be decoded to its end. False means that more of its data has yet to come."""
        if not self._source:
            # A sound image is never decoded twice, and a damaged one fails either way, so the data can go.
            self._source = Source(image, forget=True)
        source = self._source
        while source.decoder.row < source.decoder.height:
            if not source.feed():
                return False
            source.decoder.validate()
        image.entry.sound = True
        return True
