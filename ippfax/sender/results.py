"""What is said and kept about a fax once it has been sent: its results, receipts, history and report."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import text
from ippfax.export import reports
from ippfax.ipp.receipt import Receipt
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.sender import history
from ippfax.sender.document import Document
from ippfax.sender.report import write_report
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


def exit_status(targets: Sequence[Target]) -> int:
    """The highest of the targets'. But 1 and 2 say that nothing was sent, so they become 3 if anybody has the fax."""
    worst = max(target.exit_status for target in targets)
    has_gone = any(target.state in (TargetState.DELIVERED, TargetState.QUEUED) for target in targets)
    if worst and has_gone:
        return max(worst, NotDelivered.exit_status)
    return worst


@contextmanager
def only_noting(what: str, note: Callable[[str], None]) -> Iterator[None]:
    """Once a fax has gone, nothing that fails may make it look as if it had not. `what` begins the note."""
    try:
        yield
    except Error as error:
        note(f"{what}: {error}")
    except OSError as error:
        note(f"{what}: {error.strerror or error}")
    except MemoryError:
        note(f"{what}: there is not enough memory")


def keep_records(
    targets: Sequence[Target],
    document: Document,
    *,
    files: Sequence[str],
    receipt_name: str | None,
    report_name: str | None,
    note: Callable[[str], None],
) -> None:
    """Add the fax to the history, and write its receipts and its report if they have names. Each may fail alone."""
    first_page = None
    if document.is_complete:
        with only_noting("the picture of the first page could not be made", note):
            first_page = reports.page_picture(document.path, 1, _PICTURE_DPI, "gray")
    entries = _entries(targets, document, files)
    is_in_history = False
    with only_noting("the fax could not be added to the history", note):
        for entry in entries:
            history.add(entry, first_page)
        is_in_history = True
    remedy = ", but `ippfax history` can write it" if is_in_history else ""
    if receipt_name:
        for path, receipt in _receipts(targets, Path(receipt_name), note):
            with only_noting(f"the receipt could not be written to {path}{remedy}", note):
                history.save_receipt(receipt, str(path))
    if report_name:
        with only_noting(f"the report could not be written to {report_name}{remedy}", note):
            write_report(entries, first_page, report_name, note)


def _receipts(targets: Sequence[Target], path: Path, note: Callable[[str], None]) -> Iterator[tuple[Path, Receipt]]:
    for number, target in enumerate(targets, 1):
        if not target.receipt:
            if target.state is TargetState.DELIVERED:
                note(f"{target.name} gave no valid receipt")
        elif len(targets) > 1:
            yield path.with_stem(f"{path.stem}-{number}"), target.receipt
        else:
            yield path, target.receipt


def _entries(targets: Sequence[Target], document: Document, files: Sequence[str]) -> list[history.Entry]:
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    return [
        history.Entry(
            **vars(result_of(target, document)),
            time=now,
            sender=target.envelope.sender,
            subject=target.envelope.subject,
            files=[text.clean(name, _MAX_FILE_NAME_BYTES) for name in files],
            receipt=target.receipt,
        )
        for target in targets
    ]
