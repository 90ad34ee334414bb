"""The files in the data folder. Every name in it is ours; none comes from a peer."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ippfax.common import files
from ippfax.storage import layout

_MARKER_SUFFIX = ".changing"


class Spool:
    """`is_listed` says whether the database has a row for the document of some name."""

    def __init__(self, root: Path, is_listed: Callable[[str], bool]) -> None:
        self.root = root.resolve()
        self.scratch = self.root / layout.SCRATCH
        self._is_listed = is_listed

    def create(self) -> None:
        for folder in (self.root, self.scratch, self.root / layout.FAXES, self.root / layout.PICTURES):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        close_to_others(self.root)

    def document(self, name: str) -> Path:
        year_and_month = name[:6]
        return self.root / layout.FAXES / year_and_month / f"{name}.pdf"

    def original(self, name: str) -> Path:
        """What the sender sent, if that had to be converted."""
        return self.document(name).with_suffix(".original")

    def thumbnail(self, name: str) -> Path:
        return self.root / layout.PICTURES / f"{name}.png"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def total_bytes(self) -> int:
        return shutil.disk_usage(self.root).total

    @contextmanager
    def temporary(self) -> Iterator[Path]:
        """A name to write to. Every file whose name contains it is removed afterwards, drafts and pages included."""
        path = self.scratch / secrets.token_hex(8)
        try:
            yield path
        finally:
            for name in os.listdir(self.scratch):
                if path.name in name:
                    (self.scratch / name).unlink(missing_ok=True)

    @contextmanager
    def changing(self, name: str) -> Iterator[None]:
        """Surrounds a change to both a document's files and its row. However it ends, files without a row go.

        The marker outlives a crash, so that `recover` can do the same.
        """
        marker = self._marker(name)
        marker.touch(0o600)
        try:
            yield
        finally:
            self._reconcile(marker)

    def is_changing(self, name: str) -> bool:
        """Whether a document's files and its row may disagree for now, or have done so since a crash."""
        return self._marker(name).exists()

    def keep(self, name: str, document: Path, original: Path | None = None) -> None:
        """Move files into the spool, and return only when they and their folder are on the disk."""
        folder = self.document(name).parent
        if not folder.exists():
            folder.mkdir(0o700, exist_ok=True)
            files.sync_folder(folder.parent)
        if original:
            _sync_and_move(original, self.original(name))
        _sync_and_move(document, self.document(name))
        files.sync_folder(folder)

    def keep_thumbnail(self, name: str, picture: bytes) -> None:
        """It is dropped again if its fax was deleted while it was being drawn."""
        with self.changing(name), self.temporary() as draft:
            with files.create(draft, private=True) as file:
                file.write(picture)
            draft.replace(self.thumbnail(name))

    def recover(self) -> None:
        """Clear up after a crash. Only marked files go, so a database that is lost or old costs no fax."""
        # A backup that a daemon runs in is one no longer, and its list of digests would condemn later copies of it.
        if (self.root / layout.MANIFEST).exists():
            (self.root / layout.MANIFEST).unlink()
        for path in list(self.scratch.iterdir()):
            if path.suffix == _MARKER_SUFFIX:
                self._reconcile(path)
            elif path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()

    def _marker(self, name: str) -> Path:
        return self.scratch / f"{name}{_MARKER_SUFFIX}"

    def _reconcile(self, marker: Path) -> None:
        name = marker.stem
        if not self._is_listed(name):
            for path in (self.document(name), self.original(name), self.thumbnail(name)):
                path.unlink(missing_ok=True)
        marker.unlink(missing_ok=True)


def is_shared(folder: Path) -> bool:
    """Such as /tmp, which must never be closed to other users."""
    return bool(folder.stat().st_mode & stat.S_ISVTX)


def close_to_others(folder: Path) -> None:
    if folder.stat().st_mode & 0o077 and not is_shared(folder):
        folder.chmod(0o700)


def _sync_and_move(source: Path, target: Path) -> None:
    with source.open("rb+") as file:  # Windows syncs only a file that is open for writing.
        os.fsync(file.fileno())
    source.replace(target)
