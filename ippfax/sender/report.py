"""The printable transmission report of a fax in the history."""

from collections.abc import Callable, Iterator, Sequence

from ippfax.common import files, text
from ippfax.export import reports
from ippfax.sender import history, settings
from ippfax.sender.history import Entry


def save_report(numbers: Sequence[int], name: str, note: Callable[[str], None]) -> None:
    """Write one report for these entries, which are one fax to several recipients."""
    found = [history.read(number) for number in numbers]
    entries = [stored.entry for stored, _ in found]
    _, first_page = found[0]
    write_report(entries, first_page, name, note)


def write_report(entries: list[Entry], first_page: bytes | None, name: str, note: Callable[[str], None]) -> None:
    """The same, for entries that need not be in the history."""
    with files.output(name) as out:
        reports.write_report(out, list(_fields(entries)), first_page, settings.load(note).media)


def _fields(entries: list[Entry]) -> Iterator[tuple[str, str | None]]:
    fax = entries[0]
    yield "From", fax.sender
    yield "Subject", fax.subject
    yield "Files", ", ".join("standard input" if name == "-" else name for name in fax.files)
    yield "Date", text.local_time(fax.time)
    yield "Pages", str(fax.pages or "")
    for entry in entries:
        outcome = entry.error or f"job {entry.job_id}"
        yield entry.state.value, f"{_recipient(entry)}: {outcome}"
        if entry.receipt:
            signer = entry.receipt["receiver_fingerprint"]
            yield "Receipt", f"signed at {entry.receipt['time']} by the holder of the certificate {signer}"
    yield "SHA-256", fax.sha256


def _recipient(entry: Entry) -> str:
    if "://" in entry.destination:
        return entry.address
    return f"{entry.destination} ({entry.address})"
