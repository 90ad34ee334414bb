"""Checks what the receiver needs of its machine: private files, room on the disk, and a kernel that confines."""

import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ippfax.common.text import size
from ippfax.ipp import pins
from ippfax.services.doctor.findings import Finding, ok, problem, unchecked
from ippfax.storage import layout, spool
from ippfax.workers import landlock

_FOLDERS = (layout.FAXES, layout.PICTURES, layout.SCRATCH)
# Copies of these get about, so they must be private even inside a private folder.
_SECRETS = (layout.IDENTITY, layout.DATABASE)
_OWN_NAMES = (*_FOLDERS, *layout.DATABASE_FILES, layout.IDENTITY, layout.UUID, layout.LOCK, pins.FILE_NAME)
_GROUP_AND_OTHERS = stat.S_IRWXG | stat.S_IRWXO


def permissions(root: Path, secrets: Iterable[Path]) -> list[Finding]:
    """`secrets` are the keys and passwords that the configuration names. A group may share those."""
    if sys.platform == "win32":
        return [unchecked("permissions are not checked on Windows")]
    problems = [*_exposed(root, secrets), *_out_of_reach(root)]
    return problems or [ok("the data is private, and all of it is its owner's")]


def _exposed(root: Path, secrets: Iterable[Path]) -> Iterator[Finding]:
    folders = [root]
    if spool.is_shared(root):
        folders = [root / name for name in _FOLDERS]
    for path in (*folders, *(root / name for name in _SECRETS)):
        if path.exists() and path.stat().st_mode & _GROUP_AND_OTHERS:
            yield problem(f"the permissions of {path} let other users in", f"Run `chmod go-rwx {path}`.")
    yield from exposed_secrets(secrets)


def exposed_secrets(secrets: Iterable[Path]) -> Iterator[Finding]:
    if sys.platform == "win32":
        return
    for path in secrets:
        if path.exists() and path.stat().st_mode & stat.S_IRWXO:
            yield problem(f"the permissions of {path} let every user in", f"Run `chmod o-rwx {path}`.")


def _out_of_reach(root: Path) -> Iterator[Finding]:
    """What the daemon could not use. Its user is taken to be the database's owner, since this may run as root."""
    database = root / layout.DATABASE
    owner = (database if database.exists() else root).stat().st_uid
    paths = [path for name in _OWN_NAMES for path in layout.walk(root / name)]
    if not spool.is_shared(root):
        paths.insert(0, root)
    foreign = []
    for path in paths:
        try:
            status = path.stat()
        except FileNotFoundError:
            continue
        needed = _needed_mode(path, status)
        if status.st_uid != owner:
            foreign.append(path)
        elif status.st_mode & needed != needed:
            yield problem(f"the permissions of {path} keep its owner from using it", f"Run `chmod u+rwX {path}`.")
    if foreign:
        others = f", and so do {len(foreign) - 1:,} more" if foreign[1:] else ""
        yield problem(
            f"{foreign[0]} has another owner than the database, which is user {owner}'s{others}",
            "Give all of the data to the user that the receiver runs as, with `chown -R`.",
        )


def _needed_mode(path: Path, status: os.stat_result) -> int:
    if stat.S_ISDIR(status.st_mode):
        return stat.S_IRWXU
    if path.name in (*layout.DATABASE_FILES, layout.LOCK):
        return stat.S_IRUSR | stat.S_IWUSR
    return stat.S_IRUSR  # Any other file is only ever replaced.


def disk(root: Path, reserve: int) -> Iterator[Finding]:
    """`reserve` is the room below which faxes are refused."""
    free = shutil.disk_usage(root).free
    make_room = "Make room on it, delete faxes, or set [retention]."
    if free < reserve:
        yield problem(f"the disk has {size(free)} free, and limits.free_bytes asks for {size(reserve)}", make_room)
        return
    if sys.platform != "win32":
        status = os.statvfs(root)
        if status.f_flag & os.ST_RDONLY:
            yield problem("the disk is mounted read-only", "Look for the cause in the kernel's log.")
            return
        if status.f_files and not status.f_favail:  # Some file systems have no limit, and give 0 for both.
            yield problem("the disk has no inodes left, so it can take no more files", make_room)
            return
    yield ok(f"{size(free)} is free")


def confinement() -> Iterator[Finding]:
    if landlock.is_available():
        yield ok("the kernel has Landlock, which confines workers to the files of their task")
    else:
        yield problem(
            "this system has no Landlock, so a worker that a document subverts could read the key and every fax",
            "Use Linux 5.13 or later, with landlock in the kernel's lsm= list.",
        )
