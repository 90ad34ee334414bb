"""Copies a data folder's files to another folder, privately and for good."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from ippfax.common import files
from ippfax.pdfis.errors import Error
from ippfax.storage import layout


class Unreadable(Error):
    """One file could not be read, which need not stop the others. A failure to write is an OSError."""


class Copier:
    """`digests` has the SHA-256 digest of each file that was copied, by its path within the folder."""

    def __init__(self, source: Path, target: Path) -> None:
        self.digests: dict[str, str] = {}
        self._source = source
        self._target = target

    def copy(self, path: Path) -> None:
        """Raises Unreadable, and then leaves no part of the file."""
        relative = path.relative_to(self._source)
        for folder in reversed(relative.parents):
            (self._target / folder).mkdir(files.PRIVATE_FOLDER_MODE, exist_ok=True)
        digest = hashlib.sha256()
        with files.replacing(self._target / relative, private=True) as copy:
            for chunk in _chunks(path):
                digest.update(chunk)
                copy.write(chunk)
            copy.flush()
            os.fsync(copy.fileno())
        self.digests[relative.as_posix()] = digest.hexdigest()

    def discard(self, path: Path) -> None:
        """Take back the copy of a file, if there is one."""
        relative = path.relative_to(self._source)
        if self.digests.pop(relative.as_posix(), None):
            (self._target / relative).unlink()

    def sync(self) -> None:
        """Make the names of the copies safe from a power cut."""
        for folder in {folder for name in self.digests for folder in Path(name).parents}:
            files.sync_folder(self._target / folder)


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def contents(folder: Path) -> list[Path]:
    """What a folder has, besides what every new file system has."""
    return [path for path in sorted(folder.iterdir()) if path.name != layout.LOST_AND_FOUND]


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from files.chunks(file)
    except OSError as error:
        raise Unreadable(f"{path} cannot be read: {error.strerror}") from None
