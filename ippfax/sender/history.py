"""What this user has sent: one JSON file a fax and recipient, with its receipt and first page."""

import base64
import json
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from ippfax.common import files, records
from ippfax.pdfis.errors import Error, Invalid


def _folder() -> Path:
    return records.state_folder() / "history"


def _numbers() -> list[int]:
    return sorted((int(path.stem) for path in _folder().glob("*.json") if path.stem.isdecimal()), reverse=True)


def add(entry: dict[str, Any], picture: bytes | None) -> int:
    _folder().mkdir(0o700, parents=True, exist_ok=True)
    record = {"version": records.VERSION, **entry, "first_page": picture and base64.b64encode(picture).decode()}
    for number in count(max(_numbers(), default=0) + 1):
        try:
            with files.create(_folder() / f"{number}.json", private=True) as file:
                file.write(json.dumps(record, indent=2).encode())
        except FileExistsError:
            continue
        break
    return number


def read(number: int) -> tuple[dict[str, Any], bytes | None]:
    """An entry, and its first page as PNG."""
    path = _folder() / f"{number}.json"
    if not path.exists():
        raise Invalid(f"there is no fax {number} in the history: see `ippfax history`")
    entry = records.parse(path.read_bytes(), str(path), "a history entry")
    picture = entry.pop("first_page", None)
    del entry["version"]
    return {"id": number, **entry}, base64.b64decode(picture) if picture else None


def latest(most: int, warn: Callable[[str], None]) -> list[dict[str, Any]]:
    entries = []
    for number in _numbers()[:most]:
        try:
            entries.append(read(number)[0])
        except Error as error:
            warn(str(error))
    return entries
