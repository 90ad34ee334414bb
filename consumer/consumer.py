"""The consumer: feed it bytes, and take pages and rows."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ippfax.consumer.events import Device, Event, PageEnd, PageStart, describe
from ippfax.consumer.parse.cache import Budget
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.page import Page
from ippfax.consumer.raster import fitting
from ippfax.consumer.raster.layers import Rect
from ippfax.consumer.raster.painter import Painter
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, OverLimit
from ippfax.pdfis.secret import Secret

PIECE = 65_536
N = TypeVar("N", int, float)
Stage = Callable[[Iterable[Event]], Iterator[Event]]


class Consumer:
    """Renders one PDF/is or PDFax document as it arrives. It does no I/O, and works only as its events are taken.

    What cannot stream goes to a temporary file; with `spill=False` it is refused instead.
    """

    def __init__(
        self,
        device: Device | None = None,
        *,
        spill: bool = True,
        max_pages: int = limits.PAGES,
        secret: Secret | None = None,
        most_pages: int | None = None,
    ) -> None:
        if most_pages is not None:  # The name that release 0.1.0 gave to `max_pages`.
            max_pages = most_pages
        self.device = device or Device()
        self.invalid_pages: list[int] = []
        self._document = Document(spill=spill, max_pages=max_pages, secret=secret)
        self._input: deque[memoryview] = deque()
        self._events: Iterator[Event] = iter(())
        self._sheet: _Sheet | None = None
        self._failure: Error | None = None

    @property
    def pages(self) -> int:
        """The pages that have begun."""
        return self._document.pages

    @property
    def peak_cache_bytes(self) -> int:
        return self._document.ledger.peak

    @property
    def problems(self) -> tuple[str, ...]:
        """Damage outside any page."""
        return describe(self._document.problems)

    @property
    def duplex(self) -> bool:
        """Whether all the fronts come before the backs."""
        return self._document.duplex

    @property
    def info(self) -> dict[str, str]:
        """The document's Title, Author and Subject, where it has them."""
        return self._document.info

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[Event]:
        """Take the next bytes, and give the events that they complete.

        An error that ends the document is raised after the open page has been finished and marked.
        """
        view = memoryview(bytes(data))
        self._input += (view[at : at + PIECE] for at in range(0, len(view), PIECE))
        return self._drain()

    def close(self) -> Iterator[Event]:
        """Say that the input has ended, and give the last events."""
        self._input.append(memoryview(b""))
        return self._drain()

    def _drain(self) -> Iterator[Event]:
        # The work is kept in `_events`, so that a caller who drops this iterator loses nothing.
        while True:
            while (event := next(self._events, None)) is not None:
                yield event
            if self._failure:
                raise self._failure
            if not self._input:
                return
            self._events = self._step(self._input.popleft())

    def _step(self, piece: memoryview) -> Iterator[Event]:
        try:
            for _ in self._document.feed(piece):
                yield from self._paint()
        except Error as error:
            self._failure = error
            if not (self._sheet and self._sheet.failed):
                self._document.abandon(error)
                yield from self._paint()

    def _paint(self) -> Iterator[Event]:
        while self._document.ended:
            page = self._document.ended.popleft()
            yield from self._advance(page, True)
            self._sheet = None
            if page.problems:
                self.invalid_pages.append(page.number)
        if (current := self._document.page) and current.box:
            yield from self._advance(current, False)

    def _advance(self, page: Page, final: bool) -> Iterator[Event]:
        self._sheet = self._sheet or _Sheet(page, self.device, self._document.budget.spill)
        return self._sheet.advance(final)


class OnePage(Consumer):
    """Draws only the page with this number. The others cost no more than parsing them."""

    def __init__(self, device: Device, number: int) -> None:
        super().__init__(device)
        self._number = number

    def _advance(self, page: Page, final: bool) -> Iterator[Event]:
        return super()._advance(page, final) if page.number == self._number else iter(())


class _Sheet:
    """One page on its way out: painted, then turned, split and turned again, as far as it needs."""

    def __init__(self, page: Page, device: Device, spill: bool) -> None:
        assert page.box
        self.failed = False
        self._page = page
        self._begun = False

        def turned(across: N, down: N) -> tuple[N, N]:
            return (down, across) if page.rotate % 180 else (across, down)

        size = turned(page.box[2] - page.box[0], page.box[3] - page.box[1])
        fit = fitting.fit(size[0], size[1], device)

        def pixels(points: float) -> int:
            return max(round(points * device.dpi / 72), 1)

        width, height = pixels(fit.width), pixels(fit.height)
        # A page up to a point larger than the sheet is the sheet's size.
        shown = min(pixels(size[0] * fit.scale), width), min(pixels(size[1] * fit.scale), height * fit.sheets)
        canvas, shown = turned(width, height if fit.sheets == 1 else shown[1]), turned(*shown)
        left, top = ((room - used) // 2 for room, used in zip(canvas, shown, strict=True))
        self._start = PageStart(page.number, canvas[0], canvas[1], device.dpi, device.color, media=fit.name)
        self._too_large = canvas[0] * canvas[1] > limits.PAGE_PIXELS
        self._painter = Painter(page, self._start, Rect(left, top, left + shown[0], top + shown[1]))
        turn = 270 if fit.turned else 0  # As IPP's landscape does.
        if fit.sheets == 1:
            self._stages = _turning((page.rotate + turn) % 360, spill)
        else:
            self._stages = [*_turning(page.rotate, spill), fitting.Splitter(height), *_turning(turn, spill)]

    def advance(self, final: bool) -> Iterator[Event]:
        events = self._painted(final)
        for stage in self._stages:
            events = stage(events)
        try:
            yield from events
        except Error:
            self.failed = True
            raise

    def _painted(self, final: bool) -> Iterator[Event]:
        if self._too_large:
            raise OverLimit(f"page {self._page.number} is over the limit on pixels at this resolution")
        if not self._begun:
            self._begun = True
            yield self._start
        yield from self._painter.advance(final)
        if final:
            yield PageEnd(self._page.number, describe(self._page.problems))


def _turning(degrees: int, spill: bool) -> list[Stage]:
    if not degrees:
        return []
    from ippfax.consumer.raster.rotation import Rotator

    budget = Budget(spill)
    if spill:
        budget.held = limits.CACHE_BYTES  # The heap is for the cache, so all but the smallest pages spill.
    return [Rotator(degrees, budget)]


def render(chunks: Iterable[bytes], consumer: Consumer) -> Iterator[Event]:
    for chunk in chunks:
        yield from consumer.feed(chunk)
    yield from consumer.close()
