"""Objects to pages: where each begins and ends, and how long each object lives (sections 5 and 6)."""

from collections import deque
from collections.abc import Iterator

from ippfax.consumer.parse import decryption, dialects, reader
from ippfax.consumer.parse.assembly import Assembly, Watcher, number_of
from ippfax.consumer.parse.cache import Cache, Entry
from ippfax.consumer.parse.content import Box
from ippfax.consumer.parse.page import MAX_PROBLEMS, Page
from ippfax.consumer.parse.streams import Budget, Stream
from ippfax.pdfis import limits, media
from ippfax.pdfis.errors import Error, Invalid, OverLimit, Truncated, Unsupported
from ippfax.pdfis.ledger import Ledger
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import from_text, references

_INFO_KEYS = ("Title", "Author", "Subject")


class Document:
    """Follows a document as it arrives. Whoever uses the pages looks at `page` and `ended` after each step.

    With `enforce` off, a cache overflow is only recorded in the ledger, for the checker to report.
    """

    def __init__(
        self,
        *,
        spill: bool = True,
        enforce: bool = True,
        watch: Watcher | None = None,
        max_pages: int = limits.MAX_PAGES,
        max_pixels: int | None = None,
        secret: Secret | None = None,
    ) -> None:
        self.dialect = dialects.PDFIS
        self.header: Entry | None = None
        self.info: dict[str, str] = {}
        self.pages = 0
        self.problems: list[Error] = []  # Faults outside any page.
        self.ended: deque[Page] = deque()
        self.assembly: Assembly | None = None
        self.entry: Entry | None = None  # The object that is being read, or the last one.
        self.cache = Cache()
        self.ledger = Ledger()
        self.last_cache_sum = 0  # The cache sum at the end of the last object, before that let anything go.
        self.budget = Budget(spill=spill)
        self.decryption: decryption.Decryption | None = None
        self._secret = secret or Secret()
        self._reader = reader.Reader()
        self._enforce = enforce
        self._watch = watch
        self._max_pages = min(max_pages, limits.MAX_PAGES)
        self._max_pixels = max_pixels
        self._ended_pixels = 0  # Of the pages that have ended.
        self._next_page: int | None = None  # The object that the last `Fis_NextPage` named.
        self._page_objects: list[int] = []  # These go when the open page ends.
        self._fronts: int | None = None  # How many a duplex document has. Known once the backs begin.
        self._last_box = Box(0, 0, media.A4.width, media.A4.height)  # For a page whose own size is lost.
        self._listed_pages: object = None  # The `Count` of the page tree's root.
        self._catalog_seen = False
        self._trailer_seen = False

    @property
    def page(self) -> Page | None:
        return self.assembly.page if self.assembly else None

    @property
    def pixels(self) -> int:
        """What the pages cost, as far as they have come."""
        if self.page:
            return self._ended_pixels + self.page.pixels
        return self._ended_pixels

    @property
    def duplex(self) -> bool:
        return self.header is not None and self.header.get("Fis_Duplex") is True

    def feed(self, data: bytes | memoryview) -> Iterator[reader.Event]:
        """Take more input, or `b""` at its end. Each event is given after it has had its effect."""
        if not (self.decryption and self.decryption.held):
            yield from self._read(data)
        elif data:
            self.decryption.held.append(bytes(data))
        if not data:
            yield from self._finish()

    def _finish(self) -> Iterator[reader.Event]:
        if self.decryption and self.decryption.held:
            for block in self.decryption.release(self._reader.unread):
                yield from self._read(block)
            yield from self._read(b"")
        if not self._trailer_seen:
            raise Truncated(f"the document ends early, after {self.pages} pages began", offset=self._reader.offset)

    def _read(self, data: bytes | memoryview) -> Iterator[reader.Event]:
        for event in self._reader.feed(data):
            match event:
                case reader.StreamData():
                    self._data(event)
                case reader.Between():
                    if event.kind not in ("skipped", "xref"):
                        self.ledger.add_filler(len(event.raw))
                case _ if self._trailer_seen:
                    raise _incremental_update(event.offset)
                case reader.ObjectStart():
                    self._start(event)
                case reader.ObjectEnd():
                    self._end(event)
                case reader.Broken():
                    self._broken(event)
                case reader.Trailer():
                    self._trailer(event)
            if self._max_pixels is not None and self.pixels > self._max_pixels:
                raise too_many_pixels(self._max_pixels)
            yield event
            if self.decryption and self.decryption.held:
                return

    def abandon(self, error: Error) -> None:
        """End the page that is open, since nothing more will be read."""
        if self.entry and self.entry.stream:
            self.entry.stream.complete = True
        if self.page:
            # A copy, since `damage` strips the traceback, and the caller may still raise the error.
            self.page.damage(Error(error.message, rule=error.rule, object=error.object, offset=error.offset))
            self._close_page()

    def _recognise(self, entry: Entry) -> None:
        dialect = dialects.recognise(entry.value)
        if dialect:
            self.dialect = dialect
            self.header = entry
            self._next_page = number_of(entry.get("Fis_NextPage"))
        elif self._enforce:
            raise Unsupported("not a PDF/is document, but ordinary PDF: `ippfax encode` converts it")

    def _start(self, event: reader.ObjectStart) -> None:
        entry = Entry(event.number, event.offset, event.value, stream=None)
        self.entry = entry
        if not self.header:
            self._recognise(entry)
        if event.has_stream:
            entry.stream = Stream(self.budget)
        if self.decryption:
            self.decryption.begin(entry)
        elif self.dialect is dialects.PDFAX and self.header and not self.pages and decryption.is_dictionary(entry):
            self.decryption = decryption.Decryption(entry, self.header, self._secret, self.budget)
        entry.cached = entry.get(self.dialect.cache_key) is True
        if self.cache.seen(entry.number):
            self._damage(Invalid("two objects have the same number", object=entry.number, offset=entry.offset))
        self._follow_structure(entry)
        if self.assembly and not entry.cached:
            self._page_objects.append(entry.number)
        self.cache.add(entry)
        if self.assembly and entry.is_image:
            self.assembly.arrived(entry.number)

    def _follow_structure(self, entry: Entry) -> None:
        """Act on an object that begins a page, ends the pages, or describes the document."""
        kind = None if entry.stream else entry.get("Type")
        if kind == "Catalog":
            self._close_page()
            self.ledger.release_all()
            self.cache.entries.clear()
            self._catalog_seen = True
        elif kind == "Page" or (kind is None and entry.number == self._next_page and entry.get("MediaBox")):
            self._open_page(entry)
        elif entry.stream and "Fis_NextCS" in entry.value and not self.assembly:
            self._open_page(Entry(0, entry.offset, {}, stream=None), Invalid("the page's dictionary is lost"))
        elif kind == "Pages" and entry.get("Parent") is None:
            self._listed_pages = entry.get("Count")
        elif self.header and entry.number == number_of(self.header.get("Info")) and isinstance(entry.value, dict):
            for key in _INFO_KEYS:
                if entry.get(key):
                    self.info[key] = from_text(entry.get(key))

    def _data(self, event: reader.StreamData) -> None:
        entry = self.entry
        assert entry and entry.stream
        if not entry.is_image and not self.ledger.fits(event.offset - entry.offset):
            self._overflow(entry)
        if self.decryption:
            entry.stream.append(self.decryption.decrypt_data(event.raw))
        else:
            entry.stream.append(event.raw)

    def _overflow(self, entry: Entry) -> None:
        if self._enforce and self.dialect.chained:
            message = f"cache overflow: the document needs more than the {limits.CACHE_BYTES:,} bytes allowed"
            raise OverLimit(message, rule="5", object=entry.number, offset=entry.offset)

    def _end(self, event: reader.ObjectEnd) -> None:
        entry = self.entry
        assert entry
        entry.size = event.offset + len(event.raw) - entry.offset
        if entry.stream:
            entry.stream.complete = True
        if event.fault:
            self._damage(event.fault)
        self.ledger.add(entry.number, entry.size, image=entry.is_image and self.dialect.chained, cached=entry.cached)
        self.last_cache_sum = self.ledger.used
        if self.last_cache_sum > limits.CACHE_BYTES:
            self._overflow(entry)
        if self._catalog_seen and not self.assembly:
            self.cache.discard(entry.number)
        self._arrived(entry.number)

    def _broken(self, event: reader.Broken) -> None:
        """Guess from an object's text what it was meant to be, so that the pages around it survive."""
        text = event.text
        if not self.header and not self.cache.entries:
            value = {"Type": "Fis_PDFis"} if b"Fis_" in text else None
            self._recognise(Entry(event.number, event.offset, value, stream=None))
        # After the last page, `Fis_NextPage` names the catalog.
        announced_as_page = event.number == self._next_page and b"/Catalog" not in text and b"/Pages" not in text
        looks_like_page = b"/MediaBox" in text and b"/Kids" not in text
        if announced_as_page or looks_like_page:
            self._open_page(Entry(event.number, event.offset, {}, stream=None))
        self._damage(event.error)
        self.cache.add_broken(event.number)
        self._arrived(event.number)

    def _arrived(self, number: int) -> None:
        if self.assembly:
            self.assembly.arrived(number)
            if self.dialect.chained and number == self.assembly.resources:
                self._close_page()

    def _trailer(self, event: reader.Trailer) -> None:
        if not self.header and self._enforce:
            raise Unsupported("not a PDF/is document: it has no PDF/is dictionary")
        self._close_page()
        self._trailer_seen = True
        if event.value is None:
            self._damage(Invalid("the trailer is broken", rule="4.7", offset=event.offset))
        elif "Prev" in event.value:
            raise _incremental_update(event.offset)
        if event.value and "Encrypt" in event.value and not self.decryption and self._enforce:
            raise Invalid("the document is encrypted, but did not say so before its pages", offset=event.offset)
        if not self.pages:
            raise Invalid("the document has no pages", rule="4.9", offset=event.offset)
        if type(self._listed_pages) is int and self._listed_pages != self.pages:
            message = f"the page tree lists {self._listed_pages} pages, but {self.pages} came"
            self._damage(Invalid(message, rule="4.9", offset=event.offset))

    def _damage(self, error: Error) -> None:
        if self.page:
            self.page.damage(error)
        elif len(self.problems) < MAX_PROBLEMS:
            self.problems.append(error)

    def _open_page(self, entry: Entry, fault: Error | None = None) -> None:
        self._close_page()
        if self.pages >= self._max_pages:
            raise too_many_pages(self._max_pages)
        if self.duplex and self._fronts is None and entry.get("Fis_Duplex") is True:
            self._fronts = self.pages
        self.pages += 1
        page = Page(self._place_in_reading_order(), entry)
        if fault:
            page.damage(fault.at(None, entry.offset))
        if not entry.value:  # The dictionary is lost. The page is most likely the size of the one before.
            page.box = self._last_box
        self._next_page = number_of(entry.get("Fis_NextPage"))
        for released in set(references(entry.get("PDFax_cache"))) & self.ledger.cached.keys():
            self.ledger.release(released)
            self.cache.discard(released)
        self.ledger.begin_page()
        self.assembly = Assembly(page, self.dialect, self.cache, self.ledger, self._watch)

    def _place_in_reading_order(self) -> int:
        """The number of the page that began last. A duplex document has all its fronts first (section 4.10.1)."""
        if not self.duplex:
            return self.pages
        if self._fronts is None:
            return 2 * self.pages - 1
        return 2 * (self.pages - self._fronts)

    def _close_page(self) -> None:
        if not self.assembly:
            return
        self.assembly.close(self._last_box)
        self._last_box = self.assembly.page.box or self._last_box
        self._ended_pixels += self.assembly.page.pixels
        self.ended.append(self.assembly.page)
        self.assembly = None
        self.ledger.end_page()
        while self._page_objects:
            self.cache.discard(self._page_objects.pop())


def too_many_pages(max_pages: int) -> OverLimit:
    return OverLimit(f"the document has more than the limit of {max_pages:,} pages")


def too_many_pixels(max_pixels: int) -> OverLimit:
    return OverLimit(f"the document has more than the limit of {max_pixels:,} pixels")


def _incremental_update(offset: int) -> Invalid:
    return Invalid("the document has an incremental update, which PDF/is forbids", rule="7.1.10", offset=offset)
