"""One page on its way to the device's sheets: painted, then turned, split and turned again, as far as it needs.

Whether a page has ink in the printer's margins is known only at its end. So for a device with margins the page waits,
still compressed, and is painted once to look and once to print. One that has no room to wait is shrunk unseen.
"""

from collections.abc import Iterator
from functools import partial

from ippfax.consumer.events import Device, Event, PageEnd, describe
from ippfax.consumer.parse.page import Page
from ippfax.consumer.parse.streams import Budget
from ippfax.consumer.raster import margins
from ippfax.consumer.raster.layout import Layout, through
from ippfax.consumer.raster.painter import Painter
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, OverLimit

# What may wait in memory. It is short of the cache, so that waiting is never what puts a page over that limit.
_MAX_WAITING_BYTES = limits.CACHE_BYTES * 3 // 4
# Each image that waits has some memory besides its data and, once memory is full, a temporary file of its own.
_MAX_WAITING_IMAGES = 1000
_MAX_SPILLING_IMAGES = 100


class PageRenderer:
    """Gives the events of one page, as far as the page has come. `budget` is that of the document's data."""

    def __init__(self, page: Page, device: Device, budget: Budget) -> None:
        self.failed = False
        self.is_shrunk = False  # Into the printable area.
        self._page = page
        self._budget = budget
        self._lay_out = partial(Layout, page, device, spill=budget.spill)
        self._layout = self._lay_out(within_margins=False)
        self._painter: Painter | None = None

    def advance(self, *, final: bool) -> Iterator[Event]:
        """The events that are ready. `final` says that the page has ended, so that nothing more is waited for."""
        try:
            if not self._painter and not self._choose_layout(final=final):
                return
            yield from through([*self._layout.splitting, *self._layout.turning], self._paint(final=final))
        except Error:
            self.failed = True
            raise

    def _choose_layout(self, *, final: bool) -> bool:
        """False means that more of the page must come first."""
        self._check_size()
        if not self._layout.may_lose(self._layout.area):
            return True
        if final:
            self.is_shrunk = self._has_images_in_margins() and self._has_ink_in_margins()
        elif self._can_wait():
            return False
        else:
            self.is_shrunk = not self._page.sealed or self._has_images_in_margins()
        if self.is_shrunk:
            self._layout = self._lay_out(within_margins=True)
        return True

    def _can_wait(self) -> bool:
        images = len(self._page.placements)
        if self._budget.held <= _MAX_WAITING_BYTES:
            return images <= _MAX_WAITING_IMAGES
        return self._budget.spill and images <= _MAX_SPILLING_IMAGES

    def _has_images_in_margins(self) -> bool:
        painter = Painter(self._page, self._layout, is_trial=True)
        return any(map(self._layout.may_lose, painter.covered()))

    def _has_ink_in_margins(self) -> bool:
        layout = self._lay_out(within_margins=False)  # The trial has stages of its own, since it may leave them early.

        def trial() -> Iterator[Event]:
            yield layout.start
            yield from Painter(self._page, layout, is_trial=True).advance(final=True)
            yield PageEnd(self._page.number)

        return margins.has_ink_in(layout.insets, through(layout.splitting, trial()))

    def _paint(self, *, final: bool) -> Iterator[Event]:
        if not self._painter:
            self._painter = Painter(self._page, self._layout)
            yield self._layout.start
        yield from self._painter.advance(final=final)
        if final:
            yield PageEnd(self._page.number, describe(self._page.problems))

    def _check_size(self) -> None:
        """A page that a receiver would acknowledge is drawn at any resolution."""
        if self._page.square_inches <= limits.MAX_FAX_SQUARE_INCHES:
            return
        if self._layout.start.width * self._layout.start.height > limits.MAX_PAGE_PIXELS:
            raise OverLimit(f"page {self._page.number} is over the limit on pixels at this resolution")
