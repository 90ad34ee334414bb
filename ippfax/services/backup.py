"""Saves a data folder, while faxes may be arriving in it and being deleted."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import files
from ippfax.model import times
from ippfax.model.errors import DiskError
from ippfax.pdfis.errors import Error, Invalid
from ippfax.storage import copying, layout, manifest, spool
from ippfax.storage.catalog import Catalog, ListedFile
from ippfax.storage.copying import Copier, Unreadable
from ippfax.storage.survey import BadFile, Fault, Survey

# The database gets its name last, so that not even a program which ignores our marker opens half a backup.
_DRAFT = f"{layout.DATABASE}.part"


@dataclass(frozen=True, kw_only=True)
class Saved:
    """What a backup has. It is sound only if it has no `problems`."""

    faxes: int
    jobs: int
    problems: list[str]


def back_up(data_folder: Path, target: Path) -> Saved:
    """`target` must be new or empty: a backup is never changed, so a bad day cannot spoil a good day's."""
    source = Survey(data_folder)
    target = target.resolve()
    layout.check_whole(source.root)
    if target.is_relative_to(source.root):
        raise Invalid(f"{target} is inside the data folder, and would be lost with it: name a folder elsewhere")
    with _claimed(target):
        return _Backup(source, target).make()


@contextmanager
def _claimed(target: Path) -> Iterator[None]:
    """The folder is marked as unfinished during the block, and is emptied again if that fails."""
    if target.exists():
        _check_empty(target)
    is_new = not target.exists()
    target.mkdir(files.PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
    with suppress(PermissionError):  # It may be somebody else's. All that goes into it is private anyway.
        spool.close_to_others(target)
    marker = target / layout.UNFINISHED_BACKUP
    files.create(marker, private=True).close()  # Of two backups that begin together, this fails for one.
    files.sync_folder(target)
    try:
        yield
    except BaseException:
        for path in copying.contents(target):
            if path != marker:
                copying.remove(path)
        marker.unlink()
        if is_new:
            target.rmdir()
        raise
    marker.unlink()
    files.sync_folder(target)
    files.sync_folder(target.parent)


def _check_empty(target: Path) -> None:
    layout.check_whole(target)
    if (target / layout.MANIFEST).exists():
        raise Invalid(f"{target} holds a backup already: name a new folder, such as one with today's date")
    if copying.contents(target):
        raise Invalid(f"{target} is not empty: name a new folder, such as one with today's date")


class _Backup:
    """It copies the database first, and then the files that this copy lists. Later faxes are left for the next."""

    def __init__(self, source: Survey, target: Path) -> None:
        self._source = source
        self._target = target
        self._copier = Copier(source.root, target)
        self._draft = target / _DRAFT
        self._problems: list[str] = []
        self._unsaved: list[str] = []

    def make(self) -> Saved:
        created = times.now()
        try:
            listed = self._save_database()
        except (DiskError, Invalid) as error:
            self._save_wreck(error)
            listed = []
        else:
            listed = self._save_documents(listed)
            self._save_orphans(listed)
        for extra in layout.extras(self._source.root):
            self._save_all(extra)
        self._finish(created)
        return Saved(
            faxes=len({file.fax_id for file in listed} - {None}),
            jobs=len({file.job_id for file in listed} - {None}),
            problems=self._problems,
        )

    def _save_database(self) -> list[ListedFile]:
        self._source.catalog.check()
        try:
            self._source.catalog.copy_to(self._draft)
        except DiskError as error:  # It has just been read whole, so the fault is the target's.
            raise Error(f"cannot copy the database to {self._target}, which may be full: {error}") from None
        return Catalog(self._draft).files()

    def _save_wreck(self, error: Error) -> None:
        """Without a database to go by, every file is saved as it is, for whoever tries to mend it."""
        self._problems.append(f"{error}; its files were saved unchecked, and `ippfax restore` will not take them")
        self._draft.unlink(missing_ok=True)
        for name in (layout.FAXES, layout.LOG, layout.DATABASE):
            self._save_all(self._source.root / name)

    def _save_documents(self, listed: list[ListedFile]) -> list[ListedFile]:
        """Gives those that are still listed afterwards."""
        deleted = set()
        for file in listed:
            bad = self._save_document(file)
            if bad and self._source.catalog.lists(file.name):
                self._problems.append(str(bad))
            elif bad:
                deleted.add(file.name)
        self._source.catalog.repeat_deletions(self._draft, deleted)
        for name in deleted:
            self._copier.discard(self._source.spool.document(name))
            self._copier.discard(self._source.spool.original(name))
        return [file for file in listed if file.name not in deleted]

    def _save_document(self, file: ListedFile) -> BadFile | None:
        """One that is damaged is saved too, since most of it may still be legible."""
        path = self._source.path(file)
        relative = path.relative_to(self._source.root)
        if not path.is_file():
            return BadFile(listed=file, path=relative, fault=Fault.MISSING)
        try:
            self._copier.copy(path)
        except Unreadable:
            return BadFile(listed=file, path=relative, fault=Fault.UNREADABLE)
        if self._copier.digests[relative.as_posix()] != file.sha256:
            return BadFile(listed=file, path=relative, fault=Fault.CHANGED)
        return None

    def _save_orphans(self, listed: list[ListedFile]) -> None:
        """A document without a row may be the only copy of a fax, as after a database has been lost."""
        try:
            unlisted = self._source.unlisted(listed)
        except OSError as error:
            self._note_unsaved(self._source.root / layout.FAXES, f"{error.filename} cannot be read: {error.strerror}")
            return
        for path in filter(self._source.is_orphan, unlisted):
            self._save_all(path)

    def _save_all(self, top: Path) -> None:
        try:
            paths = list(layout.files_in(top))
        except OSError as error:
            self._note_unsaved(top, f"{error.filename} cannot be read: {error.strerror}")
            return
        for path in paths:
            try:
                self._copier.copy(path)
            except Unreadable as error:
                if path.exists():
                    self._note_unsaved(path, str(error))

    def _note_unsaved(self, path: Path, problem: str) -> None:
        self._unsaved.append(path.relative_to(self._source.root).as_posix())
        self._problems.append(problem)

    def _finish(self, created: str) -> None:
        self._copier.sync()
        digests = dict(self._copier.digests)
        if self._draft.exists():
            digests[layout.DATABASE] = copying.digest_of(self._draft)
            self._draft.rename(self._target / layout.DATABASE)
        manifest.write(self._target, manifest.Manifest(created=created, sha256=digests, unsaved=self._unsaved))
