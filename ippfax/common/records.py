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
# Entries by name, each with text fields.
Table = dict[str, dict[str, str]]


def config_folder() -> Path:
    return platformdirs.user_config_path("ippfax", appauthor=False)


def state_folder() -> Path:
    return platformdirs.user_state_path("ippfax", appauthor=False)


def parse(data: bytes, name: str, what: str) -> dict[str, Any]:
    """A record of a version that we can read. `name` and `what` are for the error: "NAME is not WHAT"."""
    try:
        record = json.loads(text.decode(data, lambda _: None))
    except (ValueError, RecursionError, Invalid) as error:
        raise Invalid(f"{name} is not {what}: {error}") from None
    if not isinstance(record, dict) or type(record.get("version")) is not int:
        raise Invalid(f"{name} is not {what}: it has no version")
    if record["version"] > VERSION:
        raise Unsupported(f"{name} was written by a newer ippfax: upgrade to read it")
    return record


def read_table(path: Path, key: str) -> Table:
    """The table under `key`. A file that does not exist is an empty table."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return {}
    table = parse(data, str(path), f"a file of {key}").get(key)
    if not isinstance(table, dict) or not all(map(_is_entry, table.values())):
        raise Invalid(f"{path} is not a file of {key}: mend it or move it away")
    return table


def _is_entry(entry: object) -> bool:
    return isinstance(entry, dict) and all(isinstance(value, str) for value in entry.values())


def lock(file: IO[bytes], *, wait: bool = True) -> None:
    """Hold a file against other processes until it is closed."""
    if sys.platform == "win32":
        import msvcrt  # Only Windows has it.

        mode = msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK
        msvcrt.locking(file.fileno(), mode, 1)
    else:
        import fcntl  # Windows does not have it.

        mode = fcntl.LOCK_EX
        if not wait:
            mode |= fcntl.LOCK_NB
        fcntl.flock(file, mode)


def open_private(path: Path) -> IO[bytes]:
    """A file to append to. If it or its folder is new, only we can read it."""
    path.parent.mkdir(files.PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
    return open(path, "ab", opener=lambda name, flags: os.open(name, flags, files.PRIVATE_FILE_MODE))


@contextmanager
def editing(path: Path, key: str) -> Iterator[Table]:
    """A table that is written back if the block ends well. Two commands at once lose neither change."""
    # The lock has a file of its own, because each write replaces the table's file.
    with open_private(path.with_name(f".{path.name}.lock")) as lock_file:
        lock(lock_file)
        table = read_table(path, key)
        yield table
        content = json.dumps({"version": VERSION, key: table}, indent=2, ensure_ascii=False)
        files.write_private(path, content.encode() + b"\n")
