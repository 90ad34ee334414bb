"""The printable transmission report of a fax in the history."""

from collections.abc import Callable, Iterator

from ippfax.common import files, text
from ippfax.export import reports
from ippfax.ipp.receipt import Receipt
from ippfax.sender import settings
from ippfax.sender.history import Entry


def write_report(entries: list[Entry], first_page: bytes | None, name: str, note: Callable[[str], None]) -> None:
    """Write one report for these entries, which are one fax to several recipients."""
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
        if entry.destinations and entry.checked:
            yield from _server_fields(entry)
            continue
        outcome = entry.error or f"job {entry.job_id}"
        yield entry.state.value, f"{_recipient(entry)}: {outcome}"
        if entry.receipt:
            yield "Receipt", _signed(entry.receipt)
    yield "SHA-256", fax.sha256


def _server_fields(entry: Entry) -> Iterator[tuple[str, str | None]]:
    """All of this is the server's word, and only a receipt's signature has been checked here."""
    yield "To", entry.destination
    yield (
        "Server",
        f"job {entry.job_id} at {entry.address}, which gave this outcome at {text.local_time(entry.checked)}",
    )
    for item in entry.destinations:
        # The banner counts the labels that it knows, and would pass over a newer server's word.
        label = item.state if item.is_open else item.target_state.value
        yield label, ": ".join(filter(None, (item.uri, item.details(entry.pages))))
        if item.receipt:
            signed = f"{_signed(item.receipt)}, and passed on by the server"
            if item.receipt_caveat:
                signed += f". Mind that {item.receipt_caveat}"
            yield "Receipt", signed


def _signed(receipt: Receipt) -> str:
    return f"signed at {receipt['time']} by the holder of the certificate {receipt['receiver_fingerprint']}"


def _recipient(entry: Entry) -> str:
    if "://" in entry.destination:
        return entry.address
    return f"{entry.destination} ({entry.address})"
