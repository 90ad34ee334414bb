"""One page on its way to the device's sheets: painted, then turned, split and turned again, as far as it needs."""

from collections.abc import Callable, Iterable, Iterator

from ippfax.consumer.events import Device, Event, PageEnd, PageStart, describe
from ippfax.consumer.parse.page import Page
from ippfax.consumer.parse.streams import Budget
from ippfax.consumer.raster import fitting
from ippfax.consumer.raster.painter import Painter
from ippfax.consumer.raster.planes import Rect
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, OverLimit

Stage = Callable[[Iterable[Event]], Iterator[Event]]

_LANDSCAPE_DEGREES = 270  # Clockwise. IPP's landscape is a quarter turn the other way.


class PageRenderer:
    """Gives the events of one page, as far as the page has come."""

    def __init__(self, page: Page, device: Device, *, spill: bool) -> None:
        assert page.box
        self.failed = False
        self._page = page
        self._begun = False

        # The page is fitted as it is seen, which is after its own `Rotate`.
        sideways = page.rotate in (90, 270)
        page_width = page.box.right - page.box.left
        page_height = page.box.top - page.box.bottom
        if sideways:
            page_width, page_height = page_height, page_width
        fit = fitting.fit(page_width, page_height, device)
        sheet_width = _pixels(fit.width, device.dpi)
        sheet_height = _pixels(fit.height, device.dpi)
        # A page up to a point larger than the sheet is the sheet's size.
        shown_width = min(_pixels(page_width * fit.scale, device.dpi), sheet_width)
        shown_height = min(_pixels(page_height * fit.scale, device.dpi), sheet_height * fit.sheets)
        canvas_width = sheet_width
        canvas_height = sheet_height if fit.sheets == 1 else shown_height

        # It is painted as it is stored, which is before its `Rotate`, and in the middle of the canvas.
        if sideways:
            shown_width, shown_height = shown_height, shown_width
            canvas_width, canvas_height = canvas_height, canvas_width
        left = (canvas_width - shown_width) // 2
        top = (canvas_height - shown_height) // 2
        self._start = PageStart(page.number, canvas_width, canvas_height, device.dpi, device.color, media=fit.name)
        self._painter = Painter(page, self._start, Rect(left, top, left + shown_width, top + shown_height))

        sheet_turn = _LANDSCAPE_DEGREES if fit.turned else 0
        if fit.sheets == 1:
            self._stages = _turning((page.rotate + sheet_turn) % 360, spill=spill)
        else:
            self._stages = [
                *_turning(page.rotate, spill=spill),
                fitting.Splitter(sheet_height),
                *_turning(sheet_turn, spill=spill),
            ]

    def advance(self, *, final: bool) -> Iterator[Event]:
        """The events that are ready. `final` says that the page has ended, so that nothing more is waited for."""
        events = self._paint(final=final)
        for stage in self._stages:
            events = stage(events)
        try:
            yield from events
        except Error:
            self.failed = True
            raise

    def _paint(self, *, final: bool) -> Iterator[Event]:
        if not self._begun:
            self._check_size()
            self._begun = True
            yield self._start
        yield from self._painter.advance(final=final)
        if final:
            yield PageEnd(self._page.number, describe(self._page.problems))

    def _check_size(self) -> None:
        """A page that a receiver would acknowledge is drawn at any resolution."""
        if self._page.square_inches <= limits.MAX_FAX_SQUARE_INCHES:
            return
        if self._start.width * self._start.height > limits.MAX_PAGE_PIXELS:
            raise OverLimit(f"page {self._page.number} is over the limit on pixels at this resolution")


def _pixels(points: float, dpi: int) -> int:
    return max(round(points * dpi / 72), 1)


def _turning(degrees: int, *, spill: bool) -> list[Stage]:
    """The stages that turn a page clockwise: one, or none for 0 degrees."""
    if not degrees:
        return []
    from ippfax.consumer.raster.rotation import Rotator  # Saves Pillow's 2 MB where no page turns.

    budget = Budget(spill=spill)
    if spill:
        budget.held = limits.CACHE_BYTES  # The heap is for the cache, so all but the smallest pages spill.
    return [Rotator(degrees, budget)]
