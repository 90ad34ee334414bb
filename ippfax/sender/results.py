"""What is said and kept about a fax once it has been sent: its results, receipts, history and report."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ippfax.common import text
from ippfax.export import reports
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.sender import history, receipt_files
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


@dataclass(frozen=True, kw_only=True)
class Records:
    """A fax's entries. `stored` is empty if they could not all be added to the history."""

    entries: list[history.Entry]
    stored: list[history.StoredEntry]
    first_page: bytes | None


def add_to_history(
    targets: Sequence[Target], document: Document, *, files: Sequence[str], note: Callable[[str], None]
) -> Records:
    first_page = None
    if document.is_complete:
        with only_noting("the picture of the first page could not be made", note):
            first_page = reports.page_picture(document.path, 1, _PICTURE_DPI, "gray")
    entries = _entries(targets, document, files)
    stored = []
    with only_noting("the fax could not be added to the history", note):
        stored = [history.read(history.add(entry, first_page))[0] for entry in entries]
    return Records(entries=entries, stored=stored, first_page=first_page)


def write_files(
    records: Records, *, receipt_name: str | None, report_name: str | None, note: Callable[[str], None]
) -> None:
    """Write the fax's receipts and its report, if they have names. Each may fail alone."""
    remedy = ", but `ippfax history` can write it" if records.stored else ""
    if receipt_name:
        for file in receipt_files.for_entries(records.entries, receipt_name):
            if file.warning:
                note(file.warning)
            if file.receipt:
                with only_noting(f"the receipt could not be written to {file.name}{remedy}", note):
                    file.save()
    if report_name:
        with only_noting(f"the report could not be written to {report_name}{remedy}", note):
            write_report(records.entries, records.first_page, report_name, note)


def _entries(targets: Sequence[Target], document: Document, files: Sequence[str]) -> list[history.Entry]:
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    entries = []
    for target in targets:
        entry = history.Entry(
            **vars(result_of(target, document)),
            time=now,
            sender=target.envelope.sender,
            subject=target.envelope.subject,
            files=[text.clean(name, _MAX_FILE_NAME_BYTES) for name in files],
            receipt=target.receipt,
        )
        # A server whose answer was lost may have the job all the same, and can be asked later.
        if target.job and target.state in (TargetState.QUEUED, TargetState.UNKNOWN):
            user = target.login.user if target.login else None
            entry = replace(entry, user=user, transmission=target.transmission, destinations=target.destinations)
        entries.append(entry)
    return entries
