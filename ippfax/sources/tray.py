"""The files of a watched folder. It may be a share, so every function here can hang.

A file is claimed by renaming it into a folder of its own under `.ippfax`. That folder's name is the file's key: it
survives a crash, and a later file with the same name and content gets another.
"""

import errno
import os
import re
import secrets
import stat
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ippfax.common import files
from ippfax.sources.base import SourceDown
from ippfax.sources.writers import open_file

CLAIMS = ".ippfax"
SET_ASIDE = "unreadable"
_REASON_SUFFIX = ".reason.txt"
_CLAIM = re.compile(r"[0-9a-f]{32}_\d+_-?\d+")
# What programs call a file until it is whole, and what desktops leave in every folder.
_PASSED_OVER = re.compile(
    r"[.~].*|.*~|.*\.(?:tmp|temp|part|partial|filepart|crdownload|download|lock|lck)|thumbs\.db|desktop\.ini",
    re.IGNORECASE | re.DOTALL,
)
_MAX_NAME_BYTES = 220  # A number and the reason's suffix must still fit.


class Changed(Exception):
    """The file is no longer as it was listed."""


@dataclass(frozen=True, kw_only=True)
class Stamp:
    """It differs once the file has been touched. Its times are only compared, since a share's clock may be wrong."""

    size: int
    modified: int
    changed: int
    is_ordinary: bool

    @property
    def content(self) -> str:
        """The part that renaming leaves alone."""
        return f"{self.size}_{self.modified}"


def _stamp(status: os.stat_result) -> Stamp:
    return Stamp(
        size=status.st_size,
        modified=status.st_mtime_ns,
        changed=status.st_ctime_ns,
        is_ordinary=stat.S_ISREG(status.st_mode),
    )


def read(path: Path, stamp: Stamp, offset: int, size: int) -> bytes:
    """Each piece opens the file again, so that a read which hangs leaves nothing for its caller to close."""
    with open_file(path) as file:
        file.seek(offset)
        piece = file.read(size)
    _check_unchanged(path, stamp)
    return piece


def _check_unchanged(path: Path, stamp: Stamp) -> None:
    if _stamp(path.lstat()) != stamp:
        raise Changed


class Tray:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def check(self) -> None:
        """A folder that is missing is not made, since it may be a share that is not mounted yet."""
        try:
            os.scandir(self.folder).close()
        except OSError as error:
            raise SourceDown(f"cannot read {self.folder}: {error.strerror}") from None
        if not os.access(self.folder, os.W_OK | os.X_OK):
            raise SourceDown(f"{self.folder} is not writable, so no file can be taken out of it")

    def list(self) -> dict[Path, Stamp]:
        """The files that wait, claimed or not, oldest first."""
        self.check()
        paths = [path for path in self.folder.iterdir() if not _PASSED_OVER.fullmatch(path.name)]
        for claim in self._claims():
            paths += claim.iterdir()
            with suppress(OSError):
                claim.rmdir()  # A crash has left it, if it is empty.
        stamps = {}
        for path in paths:
            with suppress(FileNotFoundError):
                status = path.lstat()
                if not stat.S_ISDIR(status.st_mode):
                    stamps[path] = _stamp(status)
        return dict(sorted(stamps.items(), key=lambda item: (item[1].modified, item[0])))

    def is_claimed(self, path: Path) -> bool:
        return path.parent != self.folder

    def is_as_claimed(self, path: Path, stamp: Stamp) -> bool:
        return self.is_claimed(path) and path.parent.name.partition("_")[2] == stamp.content

    def claim(self, path: Path, stamp: Stamp) -> tuple[Path, Stamp]:
        _check_unchanged(path, stamp)
        claim = self._own_folder(CLAIMS) / f"{secrets.token_hex(16)}_{stamp.content}"
        claim.mkdir()
        claimed = path.rename(claim / path.name)
        # If a power cut undid the claim once the fax was stored, the file would be taken again.
        for folder in (claim, claim.parent, self.folder):
            _sync(folder)
        after = _stamp(claimed.lstat())
        if after.content != stamp.content:
            raise Changed
        return claimed, after

    def remove(self, claimed: Path, stamp: Stamp) -> None:
        _check_unchanged(claimed, stamp)
        claimed.unlink()
        with suppress(OSError):  # The next listing tries again.
            claimed.parent.rmdir()

    def set_aside(self, path: Path, stamp: Stamp, reason: str) -> Path:
        """The reason is written first, so that no crash leaves a file there without one."""
        _check_unchanged(path, stamp)
        target = _free_name(self._own_folder(SET_ASIDE), path.name)
        with files.replacing(target.with_name(target.name + _REASON_SUFFIX)) as note:
            note.write(f"This file could not become a fax: {reason}\n".encode())
        return path.rename(target)

    def _claims(self) -> "tuple[Path, ...]":
        claims = self.folder / CLAIMS
        if not os.path.lexists(claims):
            return ()
        named = (path for path in self._own_folder(CLAIMS).iterdir() if _CLAIM.fullmatch(path.name))
        return tuple(path for path in named if stat.S_ISDIR(path.lstat().st_mode))

    def _own_folder(self, name: str) -> Path:
        """Others can write here, and must not be able to lead us elsewhere by a link."""
        folder = self.folder / name
        with suppress(FileExistsError):
            folder.mkdir(files.PRIVATE_FOLDER_MODE if name == CLAIMS else 0o777)
        if not stat.S_ISDIR(folder.lstat().st_mode):
            raise SourceDown(f"{folder} must be a folder: remove it")
        return folder


def _free_name(folder: Path, name: str) -> Path:
    short = Path(os.fsencode(name)[-_MAX_NAME_BYTES:].decode(errors="ignore") or "file")
    numbered = (f"{short.stem}-{number}{short.suffix}" for number in count(2))
    candidate = folder / short
    while os.path.lexists(candidate):
        candidate = folder / next(numbered)
    return candidate


def _sync(folder: Path) -> None:
    try:
        files.sync_folder(folder)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some shares have no such step.
            raise
