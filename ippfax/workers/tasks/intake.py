"""Turns what a sender or a user has uploaded into a fax that is known to print."""

import shutil
from collections.abc import Sequence
from dataclasses import replace

from ippfax.common.text import clean, count
from ippfax.consumer.parse.document import too_many_pages, too_many_pixels
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.options import Options
from ippfax.workers.requests import AcceptUpload, InputFile, Inspection, PrepareOutgoing
from ippfax.workers.reserve import Reserve
from ippfax.workers.tasks.inspection import MAX_TEXT_CHARACTERS, inspect, is_pdfis, text_of
from ippfax.workers.tasks.survey import Survey, survey_if_costly
from ippfax.workers.wire import Assignment

_MAX_NOTES = 20
_MAX_NOTE_BYTES = 500


def accept_upload(request: AcceptUpload, assignment: Assignment) -> Inspection:
    if is_pdfis(request.path):
        on_pixels = survey_if_costly(request.path, max_pages=request.max_pages, max_pixels=assignment.max_pixels)
        return inspect(request.path, request.max_pages, request.trusted_signers, on_pixels=on_pixels)
    if not request.kinds:
        raise Unsupported("the document is not PDF/is")
    upload = InputFile(path=request.path, name="the document")
    return _convert([upload], Options(), request, assignment)


def prepare_outgoing(request: PrepareOutgoing, assignment: Assignment) -> Inspection:
    heading = request.heading
    for file in request.inputs:
        if not is_pdfis(file.path):
            continue
        on_pixels = survey_if_costly(file.path, max_pages=request.max_pages, max_pixels=assignment.max_pixels)
        inspection = inspect(file.path, request.max_pages, on_pixels=on_pixels)
        if inspection.damage:  # Encoding a damaged fax again would hide the damage.
            page, fault = next(iter(inspection.damage.items()))
            raise Invalid(f"{file.name}: page {page} is damaged: {fault}")
        if len(request.inputs) == 1 and not heading.cover:
            with Reserve(request.out.parent, assignment.reserve_bytes).kept():
                shutil.copyfile(file.path, request.out)
            return inspection
    options = Options(
        sender=heading.sender,
        sender_uri=heading.sender_uri,
        recipient=heading.recipient,
        subject=heading.subject,
        message=heading.message,
        cover=heading.cover,
    )
    return _convert(request.inputs, options, request, assignment)


def _convert(
    inputs: Sequence[InputFile], options: Options, request: AcceptUpload | PrepareOutgoing, assignment: Assignment
) -> Inspection:
    # The producer brings Pillow with it, which a worker that sees only PDF/is never needs.
    from ippfax.producer.inputs import Named
    from ippfax.producer.inputs.pictures.resolution import NO_RESOLUTION
    from ippfax.producer.producer import Producer

    notes: list[str] = []
    named = [Named(path=file.path, name=file.name, kinds=request.kinds) for file in inputs]
    max_pages, max_pixels = request.max_pages, assignment.max_pixels
    reserve = Reserve(request.out.parent, assignment.reserve_bytes)
    with reserve.kept(), Producer(named, options, notes.append) as producer, request.out.open("wb") as fax:
        if (producer.expected_pages or 0) > max_pages:
            raise too_many_pages(max_pages)
        if max_pixels is not None and producer.expected_pixels() > max_pixels:
            raise too_many_pixels(max_pixels)
        # The files' own word is only the least that they come to, so the fax is measured as it is made.
        measuring = Survey(max_pages=max_pages, max_pixels=max_pixels)
        for chunk in reserve.guard(producer):
            measuring.feed(chunk)
            fax.write(chunk)
    inspection = inspect(request.out, max_pages)
    # The fax is only pixels, but it can still be found by the words of its sources.
    text = inspection.text or "\n".join(text_of(file.path) for file in inputs)[:MAX_TEXT_CHARACTERS]
    # A kept note marks the fax as one that may differ from its source, which a photo on a sheet of paper does not.
    harmless = {f"{file.name}: {NO_RESOLUTION}" for file in inputs}
    warnings = [note for note in notes if note not in harmless]
    return replace(inspection, converted=True, text=text, notes=_to_keep(warnings))


def _to_keep(notes: list[str]) -> tuple[str, ...]:
    """The first notes, and a count of the rest. They may quote a stranger's file, so each is made one safe line."""
    kept = [clean(note, _MAX_NOTE_BYTES) for note in notes[:_MAX_NOTES]]
    if len(notes) > _MAX_NOTES:
        kept.append(f"and at least {count(len(notes) - _MAX_NOTES, 'more warning')}")
    return tuple(kept)
