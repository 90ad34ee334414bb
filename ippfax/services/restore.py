"""Checks a backup, and puts it in a data folder without destroying what is there."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import files, records
from ippfax.model import times
from ippfax.model.delivery import OPEN_DELIVERY_STATES
from ippfax.pdfis.errors import Error, Invalid
from ippfax.storage import copying, layout, manifest, spool
from ippfax.storage.catalog import Catalog
from ippfax.storage.copying import Copier, Unreadable
from ippfax.storage.manifest import Manifest
from ippfax.storage.survey import Fault, Survey, fault_of

# These belong to one database, so they make way even if the backup has nothing of their name.
_TIED_TO_DATABASE = (*layout.DATABASE_FILES, layout.FAXES, layout.PICTURES, layout.SCRATCH)
# Without that database these are of no use to anybody, so nobody is asked before they are moved aside.
_LEFTOVERS = (layout.LOG, layout.LOG_INDEX, layout.JOURNAL, layout.PICTURES, layout.SCRATCH)


@dataclass(frozen=True, kw_only=True)
class Backup:
    """A backup that has been checked. Its database is sound, and `problems` says what else is not."""

    root: Path
    catalog: Catalog
    digests: dict[str, str]  # Of each file to restore besides the database, by its path within `root`.
    problems: list[str]
    faxes: int
    jobs: int
    open_deliveries: int

    @property
    def has_key(self) -> bool:
        return layout.IDENTITY in self.digests


def check(folder: Path) -> Backup:
    """It takes what `ippfax backup` made, and any plain copy of a data folder."""
    layout.check_whole(folder)
    if not (folder / layout.DATABASE).is_file():
        raise Invalid(f"{folder} is not a backup: it has no {layout.DATABASE}")
    recorded = manifest.read(folder)
    # A plain copy needs the log that was copied with it. Our own database is whole, so any log beside it is stale.
    survey = Survey(folder, ignore_log=recorded is not None)
    survey.catalog.check()
    listed = survey.catalog.files()

    problems = []
    digests = {}
    for file in listed:
        path = survey.path(file)
        if not _is_within(path, survey.root / layout.FAXES):
            raise Invalid(f"the database in {folder} is damaged: {file.label} has the name {file.name!r}")
        name = path.relative_to(survey.root).as_posix()
        bad = survey.examine(file)
        if bad is None:
            digests[name] = file.sha256
            continue
        problems.append(str(bad))
        if bad.fault is Fault.CHANGED:
            digests[name] = copying.digest_of(path)

    others = survey.unlisted(listed)
    for extra in layout.extras(survey.root):
        others += layout.files_in(extra)
    other_digests = {path.relative_to(survey.root).as_posix(): copying.digest_of(path) for path in others}
    if recorded:
        documents = {survey.path(file).relative_to(survey.root).as_posix() for file in listed}
        problems += _differences(survey.root, recorded, documents)
    return Backup(
        root=survey.root,
        catalog=survey.catalog,
        digests=digests | other_digests,
        problems=problems,
        faxes=len({file.fax_id for file in listed} - {None}),
        jobs=len({file.job_id for file in listed} - {None}),
        open_deliveries=sum(item.state in OPEN_DELIVERY_STATES for item in survey.catalog.undelivered()),
    )


def restore(backup: Backup, data_folder: Path, *, replace: bool) -> Path | None:
    """Gives the folder to which it has moved what was in the way, if anything was.

    It all happens inside the data folder, which may be a mount point, or in a folder that we may not write to.
    """
    root = data_folder.resolve()
    _check_apart(backup.root, root)
    if not (root / layout.LOCK).exists():
        _check_vacant(backup, root, replace=replace)  # Before the lock is made, so that a refusal leaves nothing.
    with _locked(root):
        _check_vacant(backup, root, replace=replace)
        staging = root / layout.STAGING
        try:
            _stage(backup, staging)
            _give_to_owner(root, staging)
            spool.close_to_others(root)
            return _exchange(root, staging, _in_the_way(backup, root))
        finally:
            copying.remove(staging)


def _is_within(path: Path, folder: Path) -> bool:
    return path.is_relative_to(folder) and ".." not in path.parts


def _differences(root: Path, recorded: Manifest, documents: set[str]) -> Iterator[str]:
    """`documents` are left out, since the database has their digests, and knows whose they are."""
    for name in recorded.unsaved:
        yield f"{name} could not be read when the backup was made"
    for name, sha256 in recorded.sha256.items():
        if not _is_within(root / name, root):
            raise Invalid(f"{root / layout.MANIFEST} is damaged: it lists {name!r}")
        if name not in documents and (fault := fault_of(root / name, sha256)):
            yield f"{name} {fault}"


def _check_apart(source: Path, root: Path) -> None:
    is_set_aside = source.parent == root and source.name.startswith(layout.REPLACED_PREFIX)
    if root.is_relative_to(source) or (source.is_relative_to(root) and not is_set_aside):
        raise Invalid(f"{source} and the data folder {root} overlap: keep the backup somewhere else")


def _in_the_way(backup: Backup, root: Path) -> list[Path]:
    """Anything else stays, such as a configuration, or a key that the backup lacks."""
    names = {*_TIED_TO_DATABASE, *(Path(name).parts[0] for name in backup.digests)}
    return [root / name for name in sorted(names) if os.path.lexists(root / name)]


def _check_vacant(backup: Backup, root: Path, *, replace: bool) -> None:
    has_data = any(any(layout.files_in(path)) for path in _in_the_way(backup, root) if path.name not in _LEFTOVERS)
    if has_data and not replace:
        raise Invalid(f"{root} has data already: add --force to move that aside, or name another --data-dir")


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    """It is the daemon's own lock, so that none can start in the meantime either."""
    with records.open_private(root / layout.LOCK) as file:
        try:
            records.lock(file, wait=False)
        except BlockingIOError:
            raise Error(f"a receiver is running in {root}, or another restore is: stop it first") from None
        _give_to_owner(root, root / layout.LOCK)
        yield


def _stage(backup: Backup, staging: Path) -> None:
    copying.remove(staging)  # A crash may have left one.
    staging.mkdir(files.PRIVATE_FOLDER_MODE)
    backup.catalog.copy_to(staging / layout.DATABASE)
    copier = Copier(backup.root, staging)
    for name in backup.digests:
        copier.copy(backup.root / name)
    if copier.digests != backup.digests:
        raise Unreadable(f"{backup.root} has changed since it was checked, so nothing was restored")
    copier.sync()


def _give_to_owner(root: Path, top: Path) -> None:
    """Files of root's own would lock the daemon out."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return
    owner = root.stat()
    if owner.st_uid == 0 and (root / layout.DATABASE).exists():
        owner = (root / layout.DATABASE).stat()
    # The deepest go first, so that the owner cannot reach a path before we have finished with it.
    for path in reversed(list(layout.walk(top))):
        os.lchown(path, owner.st_uid, owner.st_gid)


def _exchange(root: Path, staging: Path, old: list[Path]) -> Path | None:
    """A failure puts everything back. After a crash, the marker keeps a daemon from starting on half of each."""
    aside = None
    moves = []
    if old:
        stamp = times.now().replace(":", "")
        aside = Path(tempfile.mkdtemp(prefix=f"{layout.REPLACED_PREFIX}{stamp}-", dir=root))
        _give_to_owner(root, aside)
        moves += [(path, aside / path.name) for path in old]
    moves += [(path, root / path.name) for path in staging.iterdir()]

    marker = root / layout.UNFINISHED_RESTORE
    was_unfinished = marker.exists()
    marker.touch(files.PRIVATE_FILE_MODE)
    files.sync_folder(root)
    try:
        _move_all(moves)
    except OSError:
        if aside:
            aside.rmdir()  # This fails, and leaves the marker, unless everything is back.
        if not was_unfinished:
            marker.unlink()
        raise
    if aside:
        files.sync_folder(aside)
    files.sync_folder(root)
    marker.unlink()
    files.sync_folder(root)
    return aside


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.rename(source)
        raise
