"""Encodes uploaded files as a fax, as their job's print options ask. It brings Pillow and the producer with it."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ippfax.common.text import clean, count
from ippfax.consumer.parse.document import too_many_pages, too_many_pixels
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.page import PAGE_BREAK
from ippfax.model.print_options import ColorMode, Orientation, PrintOptions, Quality
from ippfax.pdfis import media
from ippfax.producer.inputs import Named, joined_job
from ippfax.producer.inputs.opening import open_source
from ippfax.producer.inputs.pictures.resolution import NO_RESOLUTION
from ippfax.producer.layout.page_setup import PageSetup
from ippfax.producer.options import Options
from ippfax.producer.producer import Producer
from ippfax.producer.selection import Selection
from ippfax.workers.requests import AcceptUpload, InputFile, Inspection, PrepareOutgoing
from ippfax.workers.reserve import Reserve
from ippfax.workers.tasks.inspection import MAX_TEXT_CHARACTERS, inspect, is_pdfis, text_of
from ippfax.workers.tasks.survey import Survey
from ippfax.workers.wire import Assignment

_TEXT_LEFT_OUT = "text follows its end, and is left out"
_MAX_NOTES = 20
_MAX_NOTE_BYTES = 500
_JPEG_QUALITY = {Quality.DRAFT: 60, Quality.NORMAL: Options.quality, Quality.HIGH: 95}
_RASTER_SIGNATURES = (b"RaS2", b"UNIR")
_LANDSCAPES = (Orientation.LANDSCAPE, Orientation.REVERSE_LANDSCAPE)
_REVERSED = (Orientation.REVERSE_PORTRAIT, Orientation.REVERSE_LANDSCAPE)


def convert(
    inputs: Sequence[InputFile], options: Options, request: AcceptUpload | PrepareOutgoing, assignment: Assignment
) -> Inspection:
    notes: list[str] = []
    max_pages, max_pixels = request.max_pages, assignment.max_pixels
    reserve = Reserve(request.out.parent, assignment.reserve_bytes)
    with reserve.kept(), ExitStack() as stack:
        files = [part for file in inputs for part in parts_of(file, stack)]
        notes += [f"{file.name}: {_TEXT_LEFT_OUT}" for file in files if joined_job.ends_in_text(file.path)]
        named = [Named(path=file.path, name=file.name, kinds=request.kinds) for file in files]
        options = _with_print_options(replace(options, password=request.password), request.print_options)
        setup = _page_setup(request.print_options, files)
        with Producer(named, options, notes.append, setup) as producer, request.out.open("wb") as fax:
            _check_size(producer, request, max_pixels)
            # The files' own word is only the least that they come to, so the fax is measured as it is made.
            measuring = Survey(max_pages=max_pages, max_pixels=max_pixels)
            for chunk in reserve.guard(producer):
                measuring.feed(chunk)
                fax.write(chunk)
            chosen = {source.name: pages for source, pages in producer.chosen()}
            is_excerpt = producer.pages_left_out() > 0
        inspection = inspect(request.out, max_pages)
        # The fax is only pixels, but it can still be found by the words of its sources.
        texts = (text_of(file.path, chosen.get(file.name, ()) if is_excerpt else None) for file in files)
        page_counts = [len(chosen.get(file.name, ())) for file in files]
        text = inspection.text or _joined(texts, page_counts, inspection.pages)
    # A kept note marks the fax as one that may differ from its source, which a photo on a sheet of paper does not.
    harmless = {f"{file.name}: {NO_RESOLUTION}" for file in files}
    warnings = [note for note in notes if note not in harmless]
    return replace(inspection, converted=True, text=text, notes=_to_keep(warnings), is_excerpt=is_excerpt)


def has_other_paper(fax: Path, media_name: str) -> bool:
    """Whether some page of a fax is not of this size, either way up."""
    sheet = media.named(media_name)
    with ExitStack() as stack:
        sizes = open_source(fax, Options(), lambda _: None, stack).sizes()
    return not all(sheet.matches(width, height) or sheet.matches(height, width) for width, height, _ in sizes)


def parts_of(file: InputFile, stack: ExitStack) -> list[InputFile]:
    paths = joined_job.files_in(file.path, stack, starts_with_fax=is_pdfis(file.path))
    if len(paths) == 1:
        return [file]
    return [InputFile(path=path, name=f"part {number} of {file.name}") for number, path in enumerate(paths, 1)]


def _joined(texts: Iterable[str], page_counts: list[int], fax_pages: int) -> str:
    """The sources' texts as the fax's. If a page has become several, no word's page is known."""
    text = ""
    for of_source, pages in zip(texts, page_counts, strict=True):
        text += of_source + PAGE_BREAK * (pages - of_source.count(PAGE_BREAK))
    if text.isspace():
        return ""
    if sum(page_counts) != fax_pages:
        text = text.replace(PAGE_BREAK, "\n")
    return text[:MAX_TEXT_CHARACTERS]


def _with_print_options(options: Options, wanted: PrintOptions) -> Options:
    options = replace(options, media=wanted.media, quality=_JPEG_QUALITY[wanted.quality])
    if wanted.dpi != PrintOptions.dpi:  # At the default, a scan keeps its own pixels.
        options = replace(options, dpi=wanted.dpi)
    if wanted.color_mode is ColorMode.BI_LEVEL:
        options = replace(options, mode="bilevel")
    return options


def _page_setup(wanted: PrintOptions, files: list[InputFile]) -> PageSetup:
    return PageSetup(
        selection=Selection.of((pages.first, pages.last) for pages in wanted.page_ranges),
        monochrome=wanted.color_mode is ColorMode.MONOCHROME,
        landscape=wanted.orientation in _LANDSCAPES,
        upside_down=wanted.orientation in _REVERSED,
        laid_out=frozenset(file.name for file in files if _is_raster(file.path)),
    )


def _is_raster(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _RASTER_SIGNATURES


def _check_size(producer: Producer, request: AcceptUpload | PrepareOutgoing, max_pixels: int | None) -> None:
    if request.print_options.page_ranges and not producer.expected_pages:
        pages = count(producer.pages_left_out(), "page")
        raise StatusError(f"page-ranges names no page of the job, which has {pages}", Status.ATTRIBUTES_NOT_SUPPORTED)
    if (producer.expected_pages or 0) > request.max_pages:
        raise too_many_pages(request.max_pages)
    if max_pixels is not None and not request.print_options.page_ranges and producer.expected_pixels() > max_pixels:
        raise too_many_pixels(max_pixels)


def _to_keep(notes: list[str]) -> tuple[str, ...]:
    """The first notes, and a count of the rest. They may quote a stranger's file, so each is made one safe line."""
    kept = [clean(note, _MAX_NOTE_BYTES) for note in notes[:_MAX_NOTES]]
    if len(notes) > _MAX_NOTES:
        kept.append(f"and at least {count(len(notes) - _MAX_NOTES, 'more warning')}")
    return tuple(kept)
