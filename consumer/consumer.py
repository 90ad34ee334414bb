"""The consumer: feed it bytes, and take pages and rows."""

from collections import deque
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Device, Event, describe
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.page import Page
from ippfax.consumer.raster.sheets import PageRenderer
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error
from ippfax.pdfis.secret import Secret

_PIECE_BYTES = 65_536  # The parser copies what it is given, so it is given little at a time.


class Consumer:
    """Renders one PDF/is or PDFax document as it arrives.

    The caller reads the document and writes the output. The consumer works only as its events are taken, and opens
    no input but the key and the certificate that `secret` names.

    By default it spills to a temporary file what it has to hold and has no room for: stream data beyond 4.25 MiB,
    such as a large image that comes before its palette, and a page that must be turned, beyond 256 KiB compressed.
    With `spill=False` it writes no file. Each of the two may then take 4.25 MiB of memory, and more raises OverLimit.
    """

    def __init__(
        self,
        device: Device | None = None,
        *,
        spill: bool = True,
        max_pages: int = limits.MAX_PAGES,
        max_pixels: int | None = None,
        secret: Secret | None = None,
        most_pages: int | None = None,
    ) -> None:
        if most_pages is not None:  # The name that release 0.1.0 gave to `max_pages`.
            max_pages = most_pages
        self.device = device or Device()
        self.invalid_pages: list[int] = []
        self.shrunk_pages: list[int] = []  # Those that had to be fitted within the device's margins.
        self._document = Document(spill=spill, max_pages=max_pages, max_pixels=max_pixels, secret=secret)
        self._input: deque[memoryview] = deque()
        self._events: Iterator[Event] = iter(())
        self._renderer: PageRenderer | None = None
        self._failure: Error | None = None

    @property
    def pages(self) -> int:
        """The pages that have begun."""
        return self._document.pages

    @property
    def peak_cache_bytes(self) -> int:
        """The highest that the cache sum of section 5 has been."""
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
        for start in range(0, len(view), _PIECE_BYTES):
            self._input.append(view[start : start + _PIECE_BYTES])
        return self._drain()

    def close(self) -> Iterator[Event]:
        """Say that the input has ended, and give the last events."""
        self._input.append(memoryview(b""))
        return self._drain()

    def _drain(self) -> Iterator[Event]:
        # The work is kept in `_events`, so that a caller who drops this iterator loses nothing.
        while True:
            # Not `yield from`, which would close `_events` along with this iterator.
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
            if not (self._renderer and self._renderer.failed):
                self._document.abandon(error)
                yield from self._paint()

    def _paint(self) -> Iterator[Event]:
        while self._document.ended:
            page = self._document.ended.popleft()
            yield from self._advance(page, final=True)
            if self._renderer and self._renderer.is_shrunk:
                self.shrunk_pages.append(page.number)
            self._renderer = None
            if page.problems:
                self.invalid_pages.append(page.number)
        open_page = self._document.page
        if open_page and open_page.box:
            yield from self._advance(open_page, final=False)

    def _advance(self, page: Page, *, final: bool) -> Iterator[Event]:
        if not self._renderer:
            self._renderer = PageRenderer(page, self.device, self._document.budget)
        return self._renderer.advance(final=final)


class OnePage(Consumer):
    """Draws only the page with this number. The others cost no more than parsing them.

    The page is turned clockwise by `turn` degrees, besides its own `Rotate`.
    """

    def __init__(self, device: Device, number: int, *, turn: int = 0) -> None:
        super().__init__(device)
        self._turn = turn
        self._number = number

    def _advance(self, page: Page, *, final: bool) -> Iterator[Event]:
        if page.number != self._number:
            return iter(())
        if not self._renderer:
            page.rotate = (page.rotate + self._turn) % 360
        return super()._advance(page, final=final)


def render(chunks: Iterable[bytes], consumer: Consumer) -> Iterator[Event]:
    """All the events of the document that `chunks` make up."""
    for chunk in chunks:
        yield from consumer.feed(chunk)
    yield from consumer.close()
