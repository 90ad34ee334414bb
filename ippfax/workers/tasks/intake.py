"""Turns what a sender or a user has uploaded into a fax that is known to print."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ippfax.consumer.parse.document import too_many_pages
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.options import Options
from ippfax.workers.requests import AcceptUpload, InputFile, Inspection, PrepareOutgoing
from ippfax.workers.tasks.inspection import MAX_TEXT_CHARACTERS, inspect, is_pdfis, text_of

_MAX_NOTES = 20


def accept_upload(request: AcceptUpload) -> Inspection:
    if is_pdfis(request.path):
        return inspect(request.path, request.max_pages, request.trusted_signers)
    if not request.kinds:
        raise Unsupported("the document is not PDF/is")
    upload = InputFile(path=request.path, name="the document")
    return _convert([upload], request.out, Options(), request.kinds, request.max_pages)


def prepare_outgoing(request: PrepareOutgoing) -> Inspection:
    heading = request.heading
    for file in request.inputs:
        if not is_pdfis(file.path):
            continue
        inspection = inspect(file.path, request.max_pages)
        if inspection.damage:  # Encoding a damaged fax again would hide the damage.
            page, fault = next(iter(inspection.damage.items()))
            raise Invalid(f"{file.name}: page {page} is damaged: {fault}")
        if len(request.inputs) == 1 and not heading.cover:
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
    return _convert(request.inputs, request.out, options, request.kinds, request.max_pages)


def _convert(
    inputs: Sequence[InputFile], out: Path, options: Options, kinds: tuple[str, ...] | None, max_pages: int
) -> Inspection:
    # The producer brings Pillow with it, which a worker that sees only PDF/is never needs.
    from ippfax.producer.inputs import Named
    from ippfax.producer.producer import Producer

    notes: list[str] = []
    named = [Named(path=file.path, name=file.name, kinds=kinds) for file in inputs]
    with Producer(named, options, notes.append) as producer, out.open("wb") as fax:
        for chunk in producer:
            if max(producer.expected_pages or 0, producer.writer.pages) > max_pages:
                raise too_many_pages(max_pages)
            fax.write(chunk)
    inspection = inspect(out, max_pages)
    # The fax is only pixels, but it can still be found by the words of its sources.
    text = inspection.text or "\n".join(text_of(file.path) for file in inputs)[:MAX_TEXT_CHARACTERS]
    return replace(inspection, converted=True, text=text, notes=tuple(notes[:_MAX_NOTES]))
