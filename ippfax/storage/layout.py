"""What each name in a data folder is for. A backup has the same names."""

import os
from collections.abc import Iterator
from pathlib import Path

from ippfax.pdfis.errors import Invalid

DATABASE = "spool.sqlite"
# SQLite applies these to whatever database has the name, so they must never be parted from their own.
LOG = f"{DATABASE}-wal"
LOG_INDEX = f"{DATABASE}-shm"
JOURNAL = f"{DATABASE}-journal"
DATABASE_FILES = (DATABASE, LOG, LOG_INDEX, JOURNAL)

FAXES = "faxes"
PICTURES = "pictures"
SCRATCH = "scratch"
UNFILED = "unfiled"
LOCK = "lock"
IDENTITY = "identity.pem"
UUID = "uuid"

MANIFEST = "backup.json"
UNFINISHED_BACKUP = "backup.unfinished"
UNFINISHED_RESTORE = "restore.unfinished"
STAGING = ".restoring"
REPLACED_PREFIX = "replaced-"  # Of the folders to which `restore` moves the data that it finds.
LOST_AND_FOUND = "lost+found"  # The top of a file system has it, and only root may read it.

_NOT_EXTRA = {
    *DATABASE_FILES,
    FAXES,
    PICTURES,
    SCRATCH,
    UNFILED,
    LOCK,
    MANIFEST,
    UNFINISHED_BACKUP,
    UNFINISHED_RESTORE,
    STAGING,
    LOST_AND_FOUND,
}


def check_whole(root: Path) -> None:
    """Refuse a folder that has only a part of a receiver's data."""
    if (root / UNFINISHED_BACKUP).exists():
        raise Invalid(f"{root} is a backup that was never finished: remove it, and use or make another")
    if (root / UNFINISHED_RESTORE).exists():
        raise Invalid(f"a restore into {root} was cut short: run `ippfax restore --force` again")


def extras(root: Path) -> list[Path]:
    """Whatever is worth keeping besides the database and the documents: the key, the pins, and all that is unknown."""
    return [
        path
        for path in sorted(root.iterdir())
        if path.name not in _NOT_EXTRA and not path.name.startswith(REPLACED_PREFIX) and not _is_passing(path)
    ]


def walk(top: Path) -> Iterator[Path]:
    """`top` and everything in it, while others may be changing it. Only at the top is a link to a folder followed."""
    yield top
    try:
        names = sorted(os.listdir(top))
    except (FileNotFoundError, NotADirectoryError):
        return
    for name in names:
        path = top / name
        if path.is_dir() and not path.is_symlink():
            yield from walk(path)
        else:
            yield path


def files_in(top: Path) -> Iterator[Path]:
    """Only ordinary files, since reading a pipe or a device may never end."""
    return (path for path in walk(top) if path.is_file())


def _is_passing(path: Path) -> bool:
    """The drafts and the locks of `common`."""
    return path.name.startswith(".") and path.suffix in (".part", ".lock")
