"""Renders a fax into a file. The command line, the inbox and the sinks all come through here."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

from ippfax.common import files
from ippfax.consumer.consumer import Consumer, render
from ippfax.consumer.events import Event, PageEnd, PageStart, Rows
from ippfax.consumer.formats import FORMATS, Details, pages
from ippfax.export import continuation
from ippfax.export.rendition import RECODED, Rendition
from ippfax.pdfis import limits

# Everything that is written passes through one of these, which can stop it by raising an error.
Guard = Callable[[Iterable[bytes]], Iterator[bytes]]

_MAX_DAMAGE_NOTES = 100
_MIN_PAGE_NUMBER_DIGITS = 3
# The producer's mode for each colour that asks for one.
_MODES = {"mono": "bilevel", "gray": "gray"}


class Rendering:
    """The events of one document, in reading order if `spooled` allows pages to wait.

    As the events go by, `order` gets each page's number, and `damage` a note for each damaged page.
    """

    def __init__(
        self,
        consumer: Consumer,
        source: IO[bytes],
        *,
        spooled: bool,
        details: Details | None = None,
        guard: Guard = iter,
    ) -> None:
        self.consumer = consumer
        self.details = replace(details or Details(), info=consumer.info)
        self.order: list[int] = []
        self.damage: list[str] = []
        self._continued: set[int] = set()
        self.sheets = 0
        self._source = source
        self._spooled = spooled
        self._guard = guard

    def __iter__(self) -> Iterator[Event]:
        # Whether the document is duplex is known only once its first page has begun.
        events = _started(render(files.chunks(self._source), self.consumer))
        if self._spooled and self.consumer.duplex:
            # Saves 6 ms and 0.7 MB for a document that is in order.
            from ippfax.consumer.raster.duplex import reading_order

            events = reading_order(events)
        for event in events:
            if isinstance(event, PageStart):
                self.sheets += 1
                if event.sheet == 1:
                    self.order.append(event.number)
                else:
                    self._continued.add(event.number)
            elif isinstance(event, PageEnd) and event.problems and len(self.damage) < _MAX_DAMAGE_NOTES:
                self.damage.append(f"page {event.number} is damaged: {event.problems[0]}")
            yield event

    def continuation_note(self) -> str | None:
        """Which pages have taken more than one sheet, if any."""
        if not self._continued:
            return None
        return continuation.note(sorted(self._continued), self.sheets)

    def write(self, format: str, out: IO[bytes]) -> None:
        # Nothing is written until a page begins, so that what is not a fax makes no output.
        events = _started(iter(self))
        for chunk in self._guard(FORMATS[format].write(events, self.details)):
            out.write(chunk)
            out.flush()

    def save(self, format: str, name: str) -> list[str]:
        """Write to a file, or to one for each page if the format needs that. Returns their names."""
        if FORMATS[format].file_per_page and _is_ordinary_file(name):
            return self._save_pages(format, name)
        with files.output(name) as out:
            self.write(format, out)
        return [name]

    def _save_pages(self, format: str, name: str) -> list[str]:
        # The files get their names last, since those depend on how many there are.
        drafts: list[tuple[Path, PageStart]] = []
        try:
            for start, rows in pages(self):
                draft = files.beside(Path(name))
                drafts.append((draft, start))
                self._save_page(format, draft, name, start, rows)
            names = []
            for draft, start in drafts:
                path = _page_path(Path(name), start, len(drafts))
                draft.replace(path)
                names.append(str(path))
            return names
        finally:
            for draft, _ in drafts:
                draft.unlink(missing_ok=True)

    def _save_page(self, format: str, draft: Path, name: str, start: PageStart, rows: Iterable[Rows]) -> None:
        try:
            with files.create(draft) as out:
                out.writelines(self._guard(FORMATS[format].write(chain([start], rows), self.details)))
        except OSError as error:
            error.filename = name  # The draft's name would mean nothing to the user.
            raise


def save(
    fax: Path,
    name: str,
    rendition: Rendition,
    *,
    guard: Guard = iter,
    note: Callable[[str], None] = lambda _: None,
    on_sheets: Callable[[int], None] = lambda _: None,
) -> list[str]:
    """Write a stored fax in some form. Returns the names of the files.

    `note` is told of pages that were shrunk or cut, and `on_sheets` how many sheets a raster has come to.
    """
    with fax.open("rb") as source:
        if rendition.format in FORMATS:
            consumer = Consumer(rendition.device())
            rendering = Rendering(consumer, source, spooled=True, details=rendition.details(), guard=guard)
            names = rendering.save(rendition.format, name)
            if shrunk := shrinking_note(consumer):
                note(shrunk)
            if continued := rendering.continuation_note():
                note(continued)
            on_sheets(rendering.sheets)
            return names
        with files.output(name) as out:
            if rendition.format in RECODED:
                _recode(fax, out, rendition, guard)
            else:
                out.writelines(guard(files.chunks(source)))
    return [name]


def shrinking_note(consumer: Consumer) -> str | None:
    """Which pages have been shrunk into the printable area, if any."""
    numbers = sorted(consumer.shrunk_pages)
    if not numbers:
        return None
    subject = continuation.named(numbers) + (" was" if len(numbers) == 1 else " were")
    return f"{subject} shrunk to keep ink out of the margins of {consumer.device.margins}"


def _recode(fax: Path, out: IO[bytes], rendition: Rendition, guard: Guard) -> None:
    # Rendering needs none of these, and starts 70 ms sooner and 5 MB smaller without them.
    import tempfile

    from ippfax.consumer.checker import check
    from ippfax.producer.options import Options
    from ippfax.producer.producer import Producer

    recoding = RECODED[rendition.format]
    with tempfile.TemporaryDirectory() as folder:
        if check(fax, profile="pdfis").damage:  # Only our own consumer marks a damaged page.
            marked = Path(folder, "marked")
            save(fax, str(marked), Rendition("flatpdf"), guard=guard)
            fax = marked
        options = Options(
            format=recoding.format,
            pdfa=recoding.pdfa,
            mode=_MODES.get(rendition.color or "", "auto"),
            # With None, a scan keeps its own resolution.
            dpi=min(rendition.dpi, limits.MAX_DPI) if rendition.dpi > limits.MIN_DPI else None,
            media=rendition.media,
            reduce_large_pages=True,
        )
        with Producer([fax], options, warn=lambda _: None) as producer:
            out.writelines(guard(producer))


def _started(events: Iterator[Event]) -> Iterator[Event]:
    """The same events, with the first one made already."""
    first = next(events)
    return chain([first], events)


def _is_ordinary_file(name: str) -> bool:
    """Whether the name is free or is a file's, and so is not standard output, a pipe, a device or a folder."""
    path = Path(name)
    return name != "-" and (path.is_file() or not path.exists())


def _page_path(path: Path, start: PageStart, count: int) -> Path:
    """The file for one of `count` sheets: numbered where the name has %d, or else at its end."""
    sheet = f"-{start.sheet}" if start.sheet > 1 else ""
    numbered, placeholders = re.subn(r"%0?\d?d", lambda form: form[0] % start.number + sheet, path.name)
    if placeholders or count == 1:
        return path.with_name(numbered)
    digits = max(len(str(count)), _MIN_PAGE_NUMBER_DIGITS)
    return path.with_stem(f"{path.stem}-{start.number:0{digits}}{sheet}")
