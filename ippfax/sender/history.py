"""What this user has sent: one JSON file for each fax and recipient, with its receipt and first page."""

import base64
import datetime
import json
from collections.abc import Callable, Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ippfax.common import files, records
from ippfax.pdfis.errors import Error, Invalid
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.states import TargetState

if TYPE_CHECKING:  # Listing the history checks no signature, and saves 35 ms and 10 MB without cryptography.
    from ippfax.ipp.receipt import Receipt

# For so long after it was sent, a fax that has ended may yet bounce, or be tried again from the web.
_MAY_CHANGE_FOR = datetime.timedelta(days=7)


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
    # The rest is for a fax that went through a server. Release 0.1.0 wrote none of it.
    user: str | None = None  # Our login there.
    transmission: str | None = None  # Our id for the job, which no other job has.
    checked: str | None = None  # When the server last told us of it.
    destinations: tuple[RemoteDestination, ...] = ()

    @property
    def is_open(self) -> bool:
        return self.state is TargetState.QUEUED

    @property
    def went_through_server(self) -> bool:
        return bool(self.is_open or self.transmission or self.checked)

    @property
    def server_may_know_more(self) -> bool:
        return self.went_through_server and self.state is not TargetState.DELIVERED

    @property
    def is_recent(self) -> bool:
        age = datetime.datetime.now(datetime.UTC) - datetime.datetime.fromisoformat(self.time).astimezone()
        return age < _MAY_CHANGE_FOR


@dataclass(frozen=True, kw_only=True)
class StoredEntry:
    """An entry as it is read back. `as_json` has all that the file has but the picture, known to us or not."""

    number: int
    entry: Entry
    as_json: Mapping[str, object] = field(repr=False)


def _folder() -> Path:
    return records.state_folder() / "history"


def _path(number: int) -> Path:
    return _folder() / f"{number}.json"


def _numbers() -> list[int]:
    return sorted(int(path.stem) for path in _folder().glob("*.json") if path.stem.isdecimal())


def add(entry: Entry, first_page: bytes | None) -> int:
    """Store an entry, with a picture of its first page as PNG. Returns its number."""
    _folder().mkdir(files.PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
    record = {"version": records.VERSION, **asdict(entry), "first_page": None}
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
        entry = _entry(record)
    except (KeyError, ValueError, TypeError):
        raise Invalid(f"{path} is not a history entry: mend it or move it away") from None
    stored = StoredEntry(number=number, entry=entry, as_json={"id": number, **record})
    if not picture:
        return stored, None
    return stored, base64.b64decode(picture)


def _entry(record: dict[str, Any]) -> Entry:
    values = _known_values(Entry, record)
    values["state"] = TargetState(values["state"])
    values["destinations"] = tuple(
        RemoteDestination(**_known_values(RemoteDestination, item)) for item in record.get("destinations", ())
    )
    entry = Entry(**values)
    for time in filter(None, (entry.time, entry.checked, *(item.next_try for item in entry.destinations))):
        datetime.datetime.fromisoformat(time)
    return entry


def _known_values(kind: type[Entry | RemoteDestination], record: dict[str, Any]) -> dict[str, Any]:
    return {item.name: record[item.name] for item in fields(kind) if item.name in record or item.default is MISSING}


def revise(stored: StoredEntry, entry: Entry, warn: Callable[[str], None]) -> StoredEntry:
    """Put a later state of an entry in its file. If that cannot be written, the later state is still returned."""
    path = _path(stored.number)
    try:
        record = records.parse(path.read_bytes(), str(path), "a history entry") | asdict(entry)
        files.write_private(path, json.dumps(record, indent=2).encode())
    except (Error, OSError) as error:
        warn(f"the outcome of fax {stored.number} could not be stored: {getattr(error, 'strerror', None) or error}")
    return replace(stored, entry=entry, as_json={**stored.as_json, **asdict(entry)})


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
