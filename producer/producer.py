"""Files to a fax, one page at a time."""

import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, NamedTuple, cast

from ippfax.pdfis.errors import Error, Usage
from ippfax.producer.inputs import Input, Source
from ippfax.producer.inputs.opening import naming, open_source
from ippfax.producer.layout import oversize
from ippfax.producer.layout.compose import Composer
from ippfax.producer.layout.counting import UNKNOWN_SIZE, PageCount, count_pages
from ippfax.producer.layout.page_setup import PageSetup
from ippfax.producer.model import Page, PageSize, Warn
from ippfax.producer.options import Options
from ippfax.producer.selection import Selection
from ippfax.producer.writers.base import Writer

if TYPE_CHECKING:
    from PIL.Image import Image

    from ippfax.producer.layout.cover import Cover
    from ippfax.producer.layout.stamps import HeadLines

# For each format, the class in the module of that name in `writers`. Only the one in use is imported, since
# PDF/raster's takes 30 ms and 5 MB.
_WRITERS = {"pdfis": "PdfisWriter", "pdfax": "PdfaxWriter", "pdfraster": "PdfrasterWriter"}
# Each warning is remembered so that it is given only once, and that memory has to be bounded.
_MAX_WARNINGS = 200


@dataclass(frozen=True)
class Encoded:
    """What `encode` wrote."""

    pages: int
    size: int
    peak_cache_bytes: int


class _Side(NamedTuple):
    """A page, the name that messages call its file by, and whether it is the back of a duplex scan."""

    name: str
    page: Page
    back: bool


class Producer:
    """A fax in the making. Iterate over it once for the document's bytes, inside a `with` block.

    Inputs in a list are all opened first, so that a bad one is named before any byte is made. From an
    iterator they are opened as their turn comes.
    """

    def __init__(self, inputs: Iterable[Input], options: Options, warn: Warn, setup: PageSetup | None = None) -> None:
        self._options = options
        self._setup = setup or PageSetup(selection=Selection.parse(options.pages))
        self._selection = self._setup.selection
        self._warnings: set[str] = set()
        self._on_warning = warn
        self._stack = ExitStack()
        now = datetime.datetime.now().astimezone()
        self._when = options.date.astimezone() if options.date else now  # For the cover and the head lines.
        self.writer = _writer_class(options.format)(options, now, self._warn)
        self._sources: Iterable[Source] = (open_source(item, options, self._warn, self._stack) for item in inputs)
        # Only the count of the pages tells where a duplex scan's backs begin, or whether those chosen exist.
        self._open_first = isinstance(inputs, Sized) or options.duplex_scan or options.pages is not None
        self.expected_pages: int | None = None
        self._logo: Image | None = None

    def __enter__(self) -> "Producer":
        if self._options.cover and self._options.logo:
            from ippfax.producer.inputs.logo import read_logo  # Few faxes need it.

            self._logo = read_logo(self._options.logo, self._warn)
        if self._open_first:
            with self._stack:  # If one input is bad, this cleans up after those before it.
                self._sources = list(self._sources)
                self._check_selection(sum(source.count for source in self._sources))
                self.expected_pages = sum(len(wanted) for _, wanted in self.chosen())
                self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.close()

    def __iter__(self) -> Iterator[bytes]:
        writer = self.writer
        info: dict[str, str] = {}
        if self._options.subject:
            info["Title"] = self._options.subject
        if self._options.sender:
            info["Author"] = self._options.sender
        self._check_heading()
        sizes = self._sizes_ahead()
        following = count_pages(sizes, self._options) if self._open_first else None
        cover = self._cover(sizes, following)
        total = self._total(cover, following)
        composer = Composer(self._options, self._head_lines(total), self._warn)
        for name, page, back in self._sides(cover, info):
            with naming(name):
                for sheet in composer.sheets(page, self._next_page_number(back)):
                    if not writer.pages:
                        yield from writer.begin(sheet, info)
                    yield from writer.page(sheet, back)
                    del sheet  # Or its pixels would stay in memory while the next is drawn.
            del page
        if not writer.pages:
            raise Usage("there is nothing to send: name a file, or ask for a cover sheet")
        yield from writer.end()

    def fit_to(self, media: tuple[str, ...]) -> None:
        """Fit pages to these sheets, unless the options name their own."""
        if not self._options.media:
            self._options = replace(self._options, media=media or None)

    def expected_pixels(self) -> int:
        """The least that the pages come to at their own size, found without drawing them. It needs a list of inputs."""
        assert self._open_first
        pixels = 0
        for source in self._sources:
            with naming(source.name):
                pixels += source.pixels()
        return pixels

    def pages_left_out(self) -> int:
        """How many of the inputs' pages are not chosen. It needs a list of inputs."""
        assert self._open_first
        return sum(source.count for source in self._sources) - (self.expected_pages or 0)

    def preflight(self) -> None:
        """Decode every input once, to find damage that opening it does not show."""
        for _ in self._source_pages({}):
            pass

    def _warn(self, message: str) -> None:
        if message not in self._warnings and len(self._warnings) < _MAX_WARNINGS:
            self._warnings.add(message)
            self._on_warning(message)

    def _sizes_ahead(self) -> list[PageSize]:
        """The sizes of the pages to send, for a cover or head lines. Of an iterator, only its first input's."""
        if not self._options.cover and not self._options.sender_uri:
            return []
        if self._open_first:
            known = list(self.chosen())
        elif self._options.cover:
            rest = iter(self._sources)
            first = list(islice(rest, 1))
            self._sources = chain(first, rest)
            known = [(source, list(range(source.count))) for source in first]
        else:
            return []
        sizes = []
        for source, wanted in known:
            try:
                of_source = source.sizes()
            except Error:  # The bad page is named when its turn comes, if it is among those chosen.
                of_source = [UNKNOWN_SIZE] * source.count
            sizes += [of_source[index] for index in wanted]
        return sizes

    def _cover(self, sizes: list[PageSize], following: PageCount | None) -> "Cover | None":
        if not self._options.cover:
            return None
        from ippfax.producer.layout.cover import Cover  # FreeType takes 7 ms and 2 MB.

        return Cover(self._options, sizes, following, self._when, self._logo)

    def _total(self, cover: "Cover | None", following: PageCount | None) -> int | None:
        """The count of all the sheets, if that is certain."""
        if not following or not following.certain:
            return None
        if not cover:
            return following.pages
        own = count_pages(cover.sizes(), self._options)
        if not own.certain:
            return None
        sides = 2 if self._options.duplex_scan else 1
        return sides * own.pages + following.pages

    def _head_lines(self, total: int | None) -> "HeadLines | None":
        if not self._options.sender_uri:
            return None
        from ippfax.producer.layout.stamps import HeadLines  # FreeType takes 7 ms and 2 MB.

        return HeadLines(self._options, self._when, total, self._warn)

    def _check_heading(self) -> None:
        """Warn of characters on the cover or in the head lines that no font has."""
        options = self._options
        if not options.cover and not options.sender_uri:
            return
        from ippfax.producer.text.fonts import warn_of_missing  # FreeType takes 7 ms and 2 MB.

        texts = [options.sender, options.sender_uri, options.organisation, options.telephone]
        if options.cover:
            texts += [options.recipient, options.subject, options.message, options.notice]
        warn_of_missing("".join(text for text in texts if text), "the heading", self._warn)

    def _check_selection(self, count: int) -> None:
        if self._options.pages is None:
            return
        self._selection.check_within(count)
        if not self._selection.in_order:
            self._warn("the pages that --pages names go once each, in the document's own order")

    def chosen(self) -> Iterator[tuple[Source, list[int]]]:
        """Each source that has pages to send, with their indices."""
        pages_before = 0
        for source in self._sources:
            if wanted := self._selection.indices(pages_before, source.count):
                yield source, wanted
            pages_before += source.count

    def _source_pages(self, info: dict[str, str]) -> Iterator[tuple[str, Page]]:
        """Each page with its file's name. What `info` lacks is filled in from each file as its turn comes."""
        for source, wanted in self.chosen():
            for key, text in source.info.items():
                if text:
                    info.setdefault(key, text)
            with naming(source.name):
                for page in source.pages(wanted):
                    yield source.name, self._setup.applied_to(self._straightened(page), source.name)
                    del page  # Or its pixels would stay in memory while the next is decoded.

    def _straightened(self, page: Page) -> Page:
        if not self._options.straighten:
            return page
        from ippfax.producer.imaging.straightening import straightened  # Few faxes need it.

        return straightened(oversize.without_false_size(page, self._options, self._warn), self._warn)

    def _sides(self, cover: "Cover | None", info: dict[str, str]) -> Iterator[_Side]:
        """The pages in the order of writing. In a duplex scan all fronts come before all backs (section 4.10.1)."""
        pages = self._source_pages(info)
        if cover:
            for page in cover.fronts():
                yield _Side("the cover", page, back=False)
        if not self._options.duplex_scan:
            yield from _as_sides(pages, back=False)
            return
        fronts = ((self.expected_pages or 0) + 1) // 2
        yield from _as_sides(islice(pages, fronts), back=False)
        # The cover needs a back too, or every page would land on the wrong side.
        if cover:
            for page in cover.backs():
                yield _Side("the cover", page, back=True)
        yield from _as_sides(pages, back=True)

    def _next_page_number(self, back: bool) -> int:
        """The number that the next sheet has in reading order."""
        if not self._options.duplex_scan:
            return self.writer.pages + 1
        if back:
            return 2 * len(self.writer.backs) + 2
        return 2 * len(self.writer.fronts) + 1


def _as_sides(pages: Iterable[tuple[str, Page]], *, back: bool) -> Iterator[_Side]:
    for name, page in pages:
        yield _Side(name, page, back)
        del page  # Or its pixels would stay in memory while the next is decoded.


def _writer_class(format: str) -> type[Writer]:
    module = import_module(f"ippfax.producer.writers.{format}")
    return cast(type[Writer], getattr(module, _WRITERS[format]))


def _as_several(inputs: Input | Iterable[Input]) -> Iterable[Input]:
    # A path and an open file are each one input, although a string and a file can be iterated over.
    if isinstance(inputs, str | os.PathLike) or hasattr(inputs, "read") or not isinstance(inputs, Iterable):
        return [cast(Input, inputs)]
    return inputs


def encode(
    inputs: Input | Iterable[Input], out: IO[bytes], options: Options | None = None, *, warn: Warn | None = None
) -> Encoded:
    """Write a fax of `inputs` to `out`, which need not seek. Notes go to `warn`, or else are Python warnings."""
    with Producer(_as_several(inputs), options or Options(), warn or warnings.warn) as producer:
        for chunk in producer:
            out.write(chunk)
    writer = producer.writer
    return Encoded(pages=writer.pages, size=writer.out.position, peak_cache_bytes=writer.peak_cache_bytes)
