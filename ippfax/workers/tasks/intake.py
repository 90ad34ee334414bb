"""Turns what a sender or a user has uploaded into a fax that is known to print.

`conversion` is imported only when it is needed, since a worker that sees only PDF/is is spared Pillow that way.
"""

import datetime
import shutil
from contextlib import ExitStack
from pathlib import Path

from ippfax.common.files import CHUNK_BYTES, chunks
from ippfax.model.print_options import ColorMode, Orientation, PrintOptions
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.options import Options
from ippfax.workers.requests import AcceptUpload, InputFile, Inspection, PrepareOutgoing
from ippfax.workers.reserve import Reserve
from ippfax.workers.tasks.inspection import inspect, is_pdfis
from ippfax.workers.tasks.survey import survey_if_costly
from ippfax.workers.wire import Assignment

_END = b"%%EOF"
# For each colour mode, the colours of a fax that is within it already.
_COLORS_WITHIN = {ColorMode.MONOCHROME: ("mono", "gray"), ColorMode.BI_LEVEL: ("mono",)}


def accept_upload(request: AcceptUpload, assignment: Assignment) -> Inspection:
    inputs = [InputFile(path=request.path, name="the document")]
    if request.further:
        paths = [request.path, *request.further]
        inputs = [InputFile(path=path, name=f"document {number}") for number, path in enumerate(paths, 1)]
    for file in inputs:
        if not is_pdfis(file.path):
            continue
        inspection = _inspect_unless_joined(file, request, assignment, request.trusted_signers)
        if inspection is None:
            continue
        if len(inputs) == 1 and (inspection.damage or _is_as_wanted(file.path, inspection, request)):
            return inspection
        _refuse_damage(file, inspection)
    if not request.kinds:
        raise Unsupported("the document is not PDF/is")
    from ippfax.workers.tasks.conversion import convert

    return convert(inputs, Options(), request, assignment)


def prepare_outgoing(request: PrepareOutgoing, assignment: Assignment) -> Inspection:
    heading = request.heading
    for file in request.inputs:
        if not is_pdfis(file.path):
            continue
        inspection = _inspect_unless_joined(file, request, assignment)
        if inspection is None:
            continue
        _refuse_damage(file, inspection)
        if len(request.inputs) == 1 and not heading.cover and _is_as_wanted(file.path, inspection, request):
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
        date=datetime.datetime.fromtimestamp(heading.date, datetime.UTC) if heading.date else None,
    )
    from ippfax.workers.tasks.conversion import convert

    return convert(request.inputs, options, request, assignment)


def _inspect_unless_joined(
    file: InputFile, request: AcceptUpload | PrepareOutgoing, assignment: Assignment, signers: Path | None = None
) -> Inspection | None:
    """None for a sound fax that other files follow, as in a print job. They all have to be converted."""

    def inspected(path: Path) -> Inspection:
        on_pixels = survey_if_costly(path, max_pages=request.max_pages, max_pixels=assignment.max_pixels)
        return inspect(path, request.max_pages, signers, on_pixels=on_pixels)

    if request.kinds == () or not _goes_on_after_end(file.path):
        return inspected(file.path)
    from ippfax.workers.tasks.conversion import parts_of

    with ExitStack() as stack:
        first, *others = parts_of(file, stack)
        inspection = inspected(first.path)
    if not others:
        return inspection
    _refuse_damage(first, inspection)
    return None


def _goes_on_after_end(fax: Path) -> bool:
    """PDF/is has no updates, so its first end is its only one."""
    overlap = b""
    with fax.open("rb") as file:
        for chunk in chunks(file):
            _, end, rest = (overlap + chunk).partition(_END)
            if end:
                return bool((rest + file.read(CHUNK_BYTES)).strip(b"\r\n\0 "))
            overlap = chunk[1 - len(_END) :]
    return False


def _refuse_damage(file: InputFile, inspection: Inspection) -> None:
    """Encoding a damaged fax again would hide the damage."""
    if inspection.damage:
        page, fault = next(iter(inspection.damage.items()))
        raise Invalid(f"{file.name}: page {page} is damaged: {fault}")


def _is_as_wanted(fax: Path, inspection: Inspection, request: AcceptUpload | PrepareOutgoing) -> bool:
    """Whether the print options would change nothing that shows. Encoding it again cannot raise its quality."""
    wanted = request.print_options
    if request.kinds == ():  # It may not be converted, so its client has been told which options are ignored.
        return True
    if wanted.orientation is not Orientation.PORTRAIT or _leaves_pages_out(wanted, inspection.pages):
        return False
    if inspection.color not in _COLORS_WITHIN.get(wanted.color_mode, (inspection.color,)):
        return False
    if not wanted.media:
        return True
    from ippfax.workers.tasks.conversion import has_other_paper

    return not has_other_paper(fax, wanted.media)


def _leaves_pages_out(wanted: PrintOptions, page_count: int) -> bool:
    if not wanted.page_ranges:
        return False
    chosen = sum(max(min(pages.last, page_count) - pages.first + 1, 0) for pages in wanted.page_ranges)
    return chosen < page_count
