"""Files to a fax, one page at a time."""

import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from typing import IO

from ippfax.pdfis.errors import Usage
from ippfax.producer import inputs as sources
from ippfax.producer.inputs import Input, Source
from ippfax.producer.layout.compose import Composer
from ippfax.producer.model import Page, Warn
from ippfax.producer.options import Options
from ippfax.producer.writers.base import Writer

_WRITERS = {"pdfis": "PdfisWriter", "pdfax": "PdfaxWriter", "pdfraster": "PdfrasterWriter"}


@dataclass(frozen=True)
class Encoded:
    pages: int
    size: int
    peak_cache_bytes: int


class Producer:
    """Iterate over it once for the document's bytes, inside a `with` block.

    Inputs in a list are all opened first, so that a bad one is named before any byte is made. From an
    iterator they are opened as their turn comes.
    """

    def __init__(self, inputs: Iterable[Input], options: Options, warn: Warn) -> None:
        self._options = options
        self._said: set[str] = set()
        self._tell = warn
        self._stack = ExitStack()
        self._when = datetime.datetime.now().astimezone()
        module = import_module(f"ippfax.producer.writers.{options.format}")
        self.writer: Writer = getattr(module, _WRITERS[options.format])(options, self._when, self._warn)
        self._sources: Iterable[Source] = (
            sources.open_source(item, options, self._warn, self._stack) for item in inputs
        )
        self._ahead = isinstance(inputs, Sized) or options.duplex_scan
        self.expected_pages: int | None = None

    def __enter__(self) -> "Producer":
        if self._ahead:
            with self._stack:
                self._sources = list(self._sources)
                self.expected_pages = sum(source.count for source in self._sources)
                self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.close()

    def _warn(self, message: str) -> None:
        if message not in self._said and len(self._said) < 200:
            self._said.add(message)
            self._tell(message)

    def fit_to(self, media: tuple[str, ...]) -> None:
        """Fit pages to these sheets, unless the options name their own."""
        self._options = replace(self._options, media=self._options.media or media or None)

    def preflight(self) -> None:
        """Decode every input once, to find damage that opening it does not show."""
        for _ in self._source_pages({}):
            pass

    def _source_pages(self, info: dict[str, str]) -> Iterator[tuple[str, Page]]:
        for source in self._sources:
            info |= {key: text for key, text in source.info.items() if text and key not in info}
            with sources.naming(source.name):
                yield from ((source.name, page) for page in source.pages())

    def _ordered(self, info: dict[str, str]) -> Iterator[tuple[str, Page, bool]]:
        """Each page with its file's name, and whether it is a back."""
        pages, cover = self._source_pages(info), []
        if self._options.cover:
            from ippfax.producer.layout.cover import cover as make_cover

            cover = make_cover(self._options, self.expected_pages, self._when)
        yield from (("the cover", sheet.page(), False) for sheet in cover)
        if not self._options.duplex_scan:
            yield from ((*item, False) for item in pages)
            return
        yield from ((*item, False) for item in islice(pages, ((self.expected_pages or 0) + 1) // 2))
        # The cover needs a back too, or every page would land on the wrong side.
        yield from (("the cover", type(sheet)(sheet.width, sheet.height).page(), True) for sheet in cover)
        yield from ((*item, True) for item in pages)

    def __iter__(self) -> Iterator[bytes]:
        options, writer = self._options, self.writer
        info = {key: text for key, text in (("Title", options.subject), ("Author", options.sender)) if text}
        if options.cover or options.sender_uri:
            from ippfax.producer.text.fonts import warn_of_missing

            texts = (options.sender, options.sender_uri, options.recipient, options.subject, options.message)
            warn_of_missing("".join(filter(None, texts if options.cover else texts[:2])), "the heading", self._warn)
        composer = Composer(options, self._when, self._warn)
        for name, page, back in self._ordered(info):
            side = 2 * len(writer.backs) + 2 if back else 2 * len(writer.fronts) + 1
            with sources.naming(name):
                for sheet in composer.sheets(page, side if options.duplex_scan else writer.pages + 1):
                    if not writer.pages:
                        yield from writer.begin(sheet, info)
                    yield from writer.page(sheet, back)
                    del sheet
            del page
        if not writer.pages:
            raise Usage("there is nothing to send: name a file, or ask for a cover sheet")
        yield from writer.end()


def encode(
    inputs: Input | Iterable[Input], out: IO[bytes], options: Options | None = None, *, warn: Warn | None = None
) -> Encoded:
    """Write a fax of `inputs` to `out`, which need not seek. Notes go to `warn`, or else are Python warnings."""
    several = isinstance(inputs, Iterable) and not isinstance(inputs, str | os.PathLike) and not hasattr(inputs, "read")
    listed: Iterable[Input] = inputs if several else [inputs]  # type: ignore[assignment, list-item]
    with Producer(listed, options or Options(), warn or warnings.warn) as producer:
        for chunk in producer:
            out.write(chunk)
    return Encoded(producer.writer.pages, producer.writer.out.position, producer.writer.peak_cache_bytes)
