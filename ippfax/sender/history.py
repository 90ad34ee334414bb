"""What this user has sent: one JSON file for each fax and recipient, with its receipt and first page."""

import base64
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

from ippfax.common import files, records
from ippfax.pdfis.errors import Error, Invalid
from ippfax.sender.states import TargetState

if TYPE_CHECKING:  # Listing the history checks no signature, and saves 35 ms and 10 MB without cryptography.
    from ippfax.ipp.receipt import Receipt


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One fax to one target. The fields are the keys of its file, in their order."""

    state: TargetState
    job_id: int | None
    pages: int | None  # None, like the digest, if the fax was never encoded to its end.
    sha256: str | None
    destination: str  # As the user named it.
    address: str
    error: str | None
    time: str
    sender: str | None
    subject: str | None
    files: list[str]
    receipt: "Receipt | None"


@dataclass(frozen=True, kw_only=True)
class StoredEntry:
    """An entry as it is read back. `as_json` has all that the file has but the picture, known to us or not."""

    number: int
    entry: Entry
    as_json: Mapping[str, object] = field(repr=False)

    def receipt(self) -> "Receipt":
        """The receipt, or an error that says why there is none."""
        if self.entry.state is TargetState.QUEUED:
            raise Invalid(f"fax {self.number} went through a server, which keeps the receipt: see `ippfax queue list`")
        if not self.entry.receipt:
            raise Invalid(f"fax {self.number} has no receipt: it is {self.entry.state}")
        return self.entry.receipt


def _folder() -> Path:
    return records.state_folder() / "history"


def _path(number: int) -> Path:
    return _folder() / f"{number}.json"


def _numbers() -> list[int]:
    return sorted(int(path.stem) for path in _folder().glob("*.json") if path.stem.isdecimal())


def add(entry: Entry, first_page: bytes | None) -> int:
    """Store an entry, with a picture of its first page as PNG. Returns its number."""
    _folder().mkdir(files.PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
    record = {"version": records.VERSION, **vars(entry), "first_page": None}
    if first_page:
        record["first_page"] = base64.b64encode(first_page).decode()
    number = max(_numbers(), default=0) + 1
    while True:
        try:
            with files.create(_path(number), private=True) as file:
                file.write(json.dumps(record, indent=2).encode())
            return number
        except FileExistsError:  # Another command has just taken the number.
            number += 1


def read(number: int) -> tuple[StoredEntry, bytes | None]:
    """An entry, and its first page as PNG."""
    path = _path(number)
    if not path.exists():
        raise Invalid(f"there is no fax {number} in the history: see `ippfax history`")
    record = records.parse(path.read_bytes(), str(path), "a history entry")
    del record["version"]
    picture = record.pop("first_page", None)
    try:
        values = {item.name: record[item.name] for item in fields(Entry)}
        values["state"] = TargetState(values["state"])
    except (KeyError, ValueError):
        raise Invalid(f"{path} is not a history entry: mend it or move it away") from None
    stored = StoredEntry(number=number, entry=Entry(**values), as_json={"id": number, **record})
    if not picture:
        return stored, None
    return stored, base64.b64decode(picture)


def latest(limit: int, warn: Callable[[str], None]) -> list[StoredEntry]:
    """The last entries, oldest first. One that cannot be read is reported and left out."""
    entries = []
    for number in reversed(_numbers()[-limit:]):
        try:
            stored, _ = read(number)
        except Error as error:
            warn(str(error))
        else:
            entries.append(stored)
    entries.reverse()
    return entries


def save_receipt(receipt: "Receipt", name: str) -> None:
    """Write a receipt to a file that the user named."""
    with files.output(name) as out:
        out.write(json.dumps(receipt, indent=2).encode() + b"\n")
