"""Writes a fax's receipts to the files that the user has named."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ippfax.common import files
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.sender.history import Entry, StoredEntry
from ippfax.sender.states import TargetState

if TYPE_CHECKING:  # It would load cryptography.
    from ippfax.ipp.receipt import Receipt


class ReceiptFile(NamedTuple):
    """One recipient's receipt, if it gave one, and the name of the file for it."""

    name: str
    recipient: str
    is_delivered: bool
    receipt: "Receipt | None"
    caveat: str | None = None

    @property
    def warning(self) -> str | None:
        if self.caveat:
            return f"mind the receipt for {self.recipient}: {self.caveat}"
        if self.is_delivered and not self.receipt:
            return f"{self.recipient} gave no valid receipt"
        return None

    def save(self) -> None:
        with files.output(self.name) as out:
            out.write(json.dumps(self.receipt, indent=2).encode() + b"\n")


def for_entries(entries: Sequence[Entry], name: str) -> list[ReceiptFile]:
    """One for each recipient. If there are several, r.json becomes r-1.json, r-2.json and so on."""
    found = []
    for entry in entries:
        for item in entry.destinations:
            is_delivered = item.state == TargetState.DELIVERED
            found.append(ReceiptFile(name, item.uri, is_delivered, item.receipt, item.receipt_caveat))
        if not entry.destinations:
            found.append(ReceiptFile(name, entry.destination, entry.state is TargetState.DELIVERED, entry.receipt))
    if len(found) == 1:
        return found
    path = Path(name)
    return [file._replace(name=str(path.with_stem(f"{path.stem}-{number}"))) for number, file in enumerate(found, 1)]


def for_stored(stored: StoredEntry, name: str) -> list[ReceiptFile]:
    """The same for one entry, or an error that says why it has no receipt."""
    entry = stored.entry
    found = for_entries([entry], name)
    if any(file.receipt for file in found):
        if name == "-" and len(found) > 1:
            raise Usage(f"fax {stored.number} has a receipt for each recipient: name a file, such as receipt.json")
        return found
    if entry.is_open:
        reason = "it is queued at a server: see `ippfax queue list`"
    elif entry.state is TargetState.DELIVERED and entry.destinations:
        reason = "the server says that it was delivered, and has passed on none. A telephone call never gives one"
    else:
        reason = f"it is {entry.state}"
    raise Invalid(f"fax {stored.number} has no receipt: {reason}")
