"""The data folder. Every name in it is ours; none comes from a peer."""

import datetime
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ippfax.common import files


def now() -> str:
    return stamp(datetime.datetime.now(datetime.UTC))


def stamp(when: datetime.datetime) -> str:
    """A time as the database has it, in a form that sorts."""
    return when.astimezone(datetime.UTC).replace(tzinfo=None).isoformat(timespec="seconds") + "Z"


def new_name() -> str:
    return f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(5)}"


class Spool:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.scratch = self.root / "scratch"

    def create(self) -> None:
        for folder in (self.root, self.scratch, self.root / "faxes", self.root / "pictures"):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        if self.root.stat().st_mode & 0o077 and not self.root.stat().st_mode & 0o1000:  # Never a shared /tmp.
            self.root.chmod(0o700)

    def document(self, name: str) -> Path:
        return self.root / "faxes" / name[:6] / f"{name}.pdf"

    def original(self, name: str) -> Path:
        """What the sender sent, if that had to be converted."""
        return self.document(name).with_suffix(".original")

    def thumbnail(self, name: str) -> Path:
        return self.root / "pictures" / f"{name}.png"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    @contextmanager
    def temporary(self) -> Iterator[Path]:
        """A name to write to. Whatever begins with it is removed afterwards."""
        path = self.scratch / secrets.token_hex(8)
        try:
            yield path
        finally:
            for name in os.listdir(self.scratch):
                if path.name in name:
                    (self.scratch / name).unlink(missing_ok=True)

    @contextmanager
    def changing(self, name: str, is_listed: Callable[[str], bool]) -> Iterator[None]:
        """Around a change to both a fax's files and its row. If it is cut short, the row decides."""
        marker = self.scratch / f"{name}.changing"
        marker.touch(0o600)
        try:
            yield
        finally:
            self._settle(marker, is_listed)

    def _settle(self, marker: Path, is_listed: Callable[[str], bool]) -> None:
        if not is_listed(marker.stem):
            for path in (self.document(marker.stem), self.original(marker.stem), self.thumbnail(marker.stem)):
                path.unlink(missing_ok=True)
        marker.unlink(missing_ok=True)

    def keep(self, name: str, document: Path, original: Path | None = None) -> None:
        """Move files into the spool, and return only when they and their folder are on the disk."""
        folder = self.document(name).parent
        if not folder.exists():
            folder.mkdir(0o700, exist_ok=True)
            files.sync_folder(folder.parent)
        for source, target in ((original, self.original(name)), (document, self.document(name))):
            if source:
                with source.open("rb+") as file:
                    os.fsync(file.fileno())
                source.replace(target)
        files.sync_folder(folder)

    def recover(self, is_listed: Callable[[str], bool]) -> None:
        """Clear up after a crash. Only marked files go, so a database that is lost or old costs no fax."""
        for path in list(self.scratch.iterdir()):
            if path.suffix == ".changing":
                self._settle(path, is_listed)
            elif path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
