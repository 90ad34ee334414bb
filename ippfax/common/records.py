"""Small JSON files that carry a version: pins, contacts, receipts."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import platformdirs

from ippfax.common import files
from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, Unsupported

VERSION = 1


def config_folder() -> Path:
    return platformdirs.user_config_path("ippfax", appauthor=False)


def state_folder() -> Path:
    return platformdirs.user_state_path("ippfax", appauthor=False)


def parse(data: bytes, name: str, what: str) -> dict[str, Any]:
    try:
        record = json.loads(text.decode(data, lambda _: None))
    except (ValueError, RecursionError, Invalid) as error:
        raise Invalid(f"{name} is not {what}: {error}") from None
    if not isinstance(record, dict) or type(record.get("version")) is not int:
        raise Invalid(f"{name} is not {what}: it has no version")
    if record["version"] > VERSION:
        raise Unsupported(f"{name} was written by a newer ippfax: upgrade to read it")
    return record


def read_table(path: Path, key: str) -> dict[str, dict[str, str]]:
    """A table of named entries, each with text fields. A file that does not exist is an empty table."""
    try:
        table = parse(path.read_bytes(), str(path), f"a file of {key}").get(key)
    except FileNotFoundError:
        return {}
    entries = table.values() if isinstance(table, dict) else [None]
    if not all(isinstance(entry, dict) and all(type(value) is str for value in entry.values()) for entry in entries):
        raise Invalid(f"{path} is not a file of {key}: mend it or move it away")
    return dict(table or {})


def lock(file: IO[bytes], wait: bool = True) -> None:
    """Hold a file against other processes until it is closed."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def open_private(path: Path) -> IO[bytes]:
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    return open(path, "ab", opener=lambda name, flags: os.open(name, flags, 0o600))


@contextmanager
def editing(path: Path, key: str) -> Iterator[dict[str, dict[str, str]]]:
    """Change a table. Two commands at once lose neither change."""
    with open_private(path.with_name(f".{path.name}.lock")) as guard:
        lock(guard)
        table = read_table(path, key)
        yield table
        files.write_private(
            path, json.dumps({"version": VERSION, key: table}, indent=2, ensure_ascii=False).encode() + b"\n"
        )
