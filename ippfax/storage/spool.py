"""The files in the data folder. Every name in it is ours; none comes from a peer."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ippfax.common import files

_MARKER_SUFFIX = ".changing"


class Spool:
    """`is_listed` says whether the database has a row for the document of some name."""

    def __init__(self, root: Path, is_listed: Callable[[str], bool]) -> None:
        self.root = root.resolve()
        self.scratch = self.root / "scratch"
        self._is_listed = is_listed

    def create(self) -> None:
        for folder in (self.root, self.scratch, self.root / "faxes", self.root / "pictures"):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        mode = self.root.stat().st_mode
        is_shared = mode & stat.S_ISVTX  # Such as /tmp, which must never be closed to other users.
        if mode & 0o077 and not is_shared:
            self.root.chmod(0o700)

    def document(self, name: str) -> Path:
        year_and_month = name[:6]
        return self.root / "faxes" / year_and_month / f"{name}.pdf"

    def original(self, name: str) -> Path:
        """What the sender sent, if that had to be converted."""
        return self.document(name).with_suffix(".original")

    def thumbnail(self, name: str) -> Path:
        return self.root / "pictures" / f"{name}.png"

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
        marker = self.scratch / f"{name}{_MARKER_SUFFIX}"
        marker.touch(0o600)
        try:
            yield
        finally:
            self._reconcile(marker)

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
        for path in list(self.scratch.iterdir()):
            if path.suffix == _MARKER_SUFFIX:
                self._reconcile(path)
            elif path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()

    def _reconcile(self, marker: Path) -> None:
        name = marker.stem
        if not self._is_listed(name):
            for path in (self.document(name), self.original(name), self.thumbnail(name)):
                path.unlink(missing_ok=True)
        marker.unlink(missing_ok=True)


def _sync_and_move(source: Path, target: Path) -> None:
    with source.open("rb+") as file:  # Windows syncs only a file that is open for writing.
        os.fsync(file.fileno())
    source.replace(target)
