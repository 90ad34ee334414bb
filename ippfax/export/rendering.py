"""Renders a fax into a file. The command line, the inbox and the sinks all come through here."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

from ippfax.common import files
from ippfax.consumer.consumer import Consumer, render
from ippfax.consumer.events import Event, PageEnd, PageStart, Rows
from ippfax.consumer.formats import FORMATS, Details, pages
from ippfax.export.rendition import RECODED, Rendition
from ippfax.pdfis import limits


class Rendering:
    """The events of one document, in reading order if `spooled` allows pages to wait."""

    def __init__(self, consumer: Consumer, source: IO[bytes], spooled: bool, details: Details | None = None) -> None:
        self.consumer = consumer
        self.details = replace(details or Details(), info=consumer.info)
        self.order: list[int] = []
        self.damage: list[str] = []
        self._source = source
        self._spooled = spooled

    def __iter__(self) -> Iterator[Event]:
        events = render(files.chunks(self._source), self.consumer)
        events = chain([next(events)], events)
        if self._spooled and self.consumer.duplex:
            from ippfax.consumer.raster.duplex import reading_order

            events = reading_order(events)
        for event in events:
            if isinstance(event, PageStart) and event.sheet == 1:
                self.order.append(event.number)
            elif isinstance(event, PageEnd) and event.problems and len(self.damage) < 100:
                self.damage.append(f"page {event.number} is damaged: {event.problems[0]}")
            yield event

    def write(self, format: str, out: IO[bytes]) -> None:
        events = iter(self)
        # Nothing is written until a page begins, so that what is not a fax makes no output.
        for chunk in FORMATS[format].write(chain([next(events)], events), self.details):
            out.write(chunk)
            out.flush()

    def save(self, format: str, name: str) -> list[str]:
        """Write to a file, or to one for each page if the format needs that. Returns their names."""
        if not FORMATS[format].file_per_page or name == "-" or (Path(name).exists() and not Path(name).is_file()):
            with files.output(name) as out:
                self.write(format, out)
            return [name]
        drafts: list[tuple[Path, PageStart]] = []
        try:
            for start, rows in pages(self):
                drafts.append((files.beside(Path(name)), start))
                self._save_page(format, drafts[-1][0], name, start, rows)
            return [str(draft.replace(_page_name(name, start, len(drafts)))) for draft, start in drafts]
        finally:
            for draft, _ in drafts:
                draft.unlink(missing_ok=True)

    def _save_page(self, format: str, draft: Path, name: str, start: PageStart, rows: Iterable[Rows]) -> None:
        try:
            with files.create(draft) as out:
                out.writelines(FORMATS[format].write(chain([start], rows), self.details))
        except OSError as error:
            error.filename = name
            raise


def save(fax: Path, name: str, rendition: Rendition) -> list[str]:
    """Write a stored fax in some form. Returns the names of the files."""
    with fax.open("rb") as source:
        if rendition.format in FORMATS:
            return Rendering(Consumer(rendition.device()), source, True, rendition.details()).save(
                rendition.format, name
            )
        with files.output(name) as out:
            if rendition.format in RECODED:
                _recode(fax, out, rendition)
            else:
                out.writelines(files.chunks(source))
    return [name]


def _recode(fax: Path, out: IO[bytes], rendition: Rendition) -> None:
    import tempfile

    from ippfax.consumer.checker import check
    from ippfax.producer.options import Options
    from ippfax.producer.producer import encode

    mode = {"mono": "bilevel", "gray": "gray"}.get(rendition.color or "", "auto")
    dpi = rendition.dpi if rendition.dpi > limits.MIN_DPI else None
    with tempfile.TemporaryDirectory() as folder:
        if check(fax, profile="pdfis").damage:  # Only our own consumer marks a damaged page.
            fax = Path(*save(fax, f"{folder}/marked", Rendition("flatpdf")))
        options = Options(mode=mode, dpi=dpi, media=rendition.media, **RECODED[rendition.format])
        encode(fax, out, options, warn=lambda _: None)


def _page_name(name: str, start: PageStart, count: int) -> Path:
    path, sheet = Path(name), f"-{start.sheet}" if start.sheet > 1 else ""
    numbered, found = re.subn(r"%0?\d?d", lambda form: form[0] % start.number + sheet, path.name)
    if found or count == 1:
        return path.with_name(numbered)
    return path.with_stem(f"{path.stem}-{start.number:0{max(len(str(count)), 3)}}{sheet}")
