"""What is said and kept about a fax once it has been sent: its results, receipts, history and report."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import text
from ippfax.export import reports
from ippfax.pdfis.errors import Error
from ippfax.sender import history
from ippfax.sender.document import Document
from ippfax.sender.report import save_report
from ippfax.sender.states import TargetState
from ippfax.sender.target import Target

_PICTURE_DPI = 75
_MAX_FILE_NAME_BYTES = 1000


@dataclass(frozen=True, kw_only=True)
class Result:
    """What became of a fax at one target. The fields are the keys of `send --json`, and a history entry's first."""

    state: TargetState
    job_id: int | None
    pages: int | None
    sha256: str | None
    destination: str
    address: str
    error: str | None


def result_of(target: Target, document: Document) -> Result:
    return Result(
        state=target.state,
        job_id=target.job_id,
        pages=document.pages if document.is_complete else None,
        sha256=document.sha256 or None,
        destination=target.name,
        address=str(target.address),
        error=str(target.error) if target.error else None,
    )


def keep_records(
    targets: Sequence[Target],
    document: Document,
    *,
    files: Sequence[str],
    receipt_name: str | None,
    report_name: str | None,
    note: Callable[[str], None],
) -> None:
    """Add the fax to the history, and write its receipts and its report if they have names.

    The fax has gone, and nothing that fails here may make it look as if it had not. So a failure is only noted.
    """
    if receipt_name:
        _save_receipts(targets, Path(receipt_name), note)
    try:
        numbers = _add_to_history(targets, document, files)
        if report_name:
            save_report(numbers, report_name, note)
    except (Error, OSError) as error:
        note(f"the fax could not be added to the history: {error}")


def _save_receipts(targets: Sequence[Target], path: Path, note: Callable[[str], None]) -> None:
    for number, target in enumerate(targets, 1):
        if not target.receipt:
            if target.state is TargetState.DELIVERED:
                note(f"{target.name} gave no valid receipt")
            continue
        own_path = path
        if len(targets) > 1:
            own_path = path.with_stem(f"{path.stem}-{number}")
        try:
            history.save_receipt(target.receipt, str(own_path))
        except (Error, OSError) as error:
            note(f"the receipt could not be written, but `ippfax history` has it: {error}")


def _add_to_history(targets: Sequence[Target], document: Document, files: Sequence[str]) -> list[int]:
    first_page = None
    if document.is_complete:
        first_page = reports.page_picture(document.path, 1, _PICTURE_DPI, "gray")
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    numbers = []
    for target in targets:
        entry = history.Entry(
            **vars(result_of(target, document)),
            time=now,
            sender=target.envelope.sender,
            subject=target.envelope.subject,
            files=[text.clean(name, _MAX_FILE_NAME_BYTES) for name in files],
            receipt=target.receipt,
        )
        numbers.append(history.add(entry, first_page))
    return numbers
