"""Compares the files in a data folder with its database. It changes nothing, and a daemon may be at work."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from ippfax.model.errors import DiskError, DocumentChanged, DocumentMissing
from ippfax.storage import integrity, layout
from ippfax.storage.catalog import Catalog, ListedFile
from ippfax.storage.spool import Spool


class Fault(StrEnum):
    """What can be wrong with a file, as the end of a sentence about it."""

    MISSING = "is missing"
    CHANGED = "is damaged: its SHA-256 digest has changed"
    UNREADABLE = "cannot be read"


@dataclass(frozen=True, kw_only=True)
class BadFile:
    """`path` starts at the data folder."""

    listed: ListedFile
    path: Path
    fault: Fault

    def __str__(self) -> str:
        return f"the document of {self.listed.label} ({self.path}) {self.fault}"


class Survey:
    def __init__(self, root: Path, *, ignore_log: bool = False) -> None:
        self.root = root.resolve()
        self.catalog = Catalog(self.root / layout.DATABASE, ignore_log=ignore_log)
        self.spool = Spool(self.root, self.catalog.lists)

    def path(self, listed: ListedFile) -> Path:
        if listed.is_original:
            return self.spool.original(listed.name)
        return self.spool.document(listed.name)

    def examine(self, listed: ListedFile) -> BadFile | None:
        """A file that is missing may have been deleted since it was listed: ask `catalog.lists` afterwards."""
        path = self.path(listed)
        if fault := fault_of(path, listed.sha256):
            return BadFile(listed=listed, path=path.relative_to(self.root), fault=fault)
        return None

    def unlisted(self, listed: Iterable[ListedFile]) -> list[Path]:
        """The files among the documents that are none of these. Some may only be new: see `is_orphan`."""
        expected = set(map(self.path, listed))
        return [path for path in layout.files_in(self.root / layout.FAXES) if path not in expected]

    def is_orphan(self, path: Path) -> bool:
        """Whether a file that has been seen has no row, and is neither arriving nor being deleted.

        An arrival puts the file before the row, and a deletion takes the row before the file. Both have a marker
        from start to end, so the order of these questions leaves neither a gap.
        """
        name = path.stem
        if path not in (self.spool.document(name), self.spool.original(name)):
            return path.exists()
        if self.spool.is_changing(name) or self.catalog.lists(name) or self.spool.is_changing(name):
            return False
        return path.exists()


def fault_of(path: Path, sha256: str) -> Fault | None:
    try:
        integrity.verify(path, sha256, path.name)
    except DocumentMissing:
        return Fault.MISSING
    except DocumentChanged:
        return Fault.CHANGED
    except DiskError:
        return Fault.UNREADABLE
    return None
