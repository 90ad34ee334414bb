"""Writes a fax's receipts to the files that the user has named."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ippfax.common import files
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.sender.history import Entry, StoredEntry
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.states import TargetState

if TYPE_CHECKING:  # It would load cryptography.
    from ippfax.ipp.receipt import Receipt


class ReceiptFile(NamedTuple):
    """One recipient's receipt, if it gave one, and the name of the file for it."""

    name: str
    receipt: "Receipt | None"
    warning: str | None

    def save(self) -> None:
        with files.output(self.name) as out:
            out.write(json.dumps(self.receipt, indent=2).encode() + b"\n")


def for_entries(entries: Sequence[Entry], name: str) -> list[ReceiptFile]:
    """One for each recipient. If there are several, r.json becomes r-1.json, r-2.json and so on."""
    found = []
    for entry in entries:
        found += [ReceiptFile(name, item.receipt, _relayed_warning(item)) for item in entry.destinations]
        if not entry.destinations:
            is_missing = entry.state is TargetState.DELIVERED and not entry.receipt
            warning = f"{entry.destination} gave no valid receipt" if is_missing else None
            found.append(ReceiptFile(name, entry.receipt, warning))
    if len(found) == 1:
        return found
    path = Path(name)
    return [file._replace(name=str(path.with_stem(f"{path.stem}-{number}"))) for number, file in enumerate(found, 1)]


def _relayed_warning(destination: RemoteDestination) -> str | None:
    if destination.receipt_caveat:
        return f"mind the receipt for {destination.uri}: {destination.receipt_caveat}"
    if destination.receipt:
        return None
    if destination.state == TargetState.DELIVERED:
        return f"the server has passed on no valid receipt for {destination.uri}"
    return f"there is no receipt for {destination.uri}, whose state is {destination.state}"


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
