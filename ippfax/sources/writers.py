"""Finds out whether a program has a file open for writing. No one way works for every file, so there are three."""

import ctypes
import errno
import io
import os
import signal
import stat
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

# On these, another machine can write without this one's kernel knowing.
_SHARED_FILE_SYSTEMS = (
    "nfs",
    "cifs",
    "smb",
    "fuse",
    "9p",
    "virtiofs",
    "vboxsf",
    "ceph",
    "afs",
    "lustre",
    "gfs",
    "ocfs",
)
BUSY_ERRORS = (errno.EBUSY, errno.ETXTBSY, errno.EAGAIN)  # How an SMB server refuses a file that is in use.

# inotify(7).
_MODIFY = 0x2
_CLOSE_WRITE = 0x8
_CLOSE_NOWRITE = 0x10
_OPEN = 0x20
_MOVED_FROM = 0x40
_MOVED_TO = 0x80
_CREATE = 0x100
_DELETE = 0x200
_OVERFLOW = 0x4000
_WATCHED = _MODIFY | _CLOSE_WRITE | _CLOSE_NOWRITE | _OPEN | _MOVED_FROM | _MOVED_TO | _CREATE | _DELETE
_EVENT = struct.Struct("iIII")
_READ_BYTES = 65_536


class Writer(Enum):
    PRESENT = auto()
    ABSENT = auto()
    UNKNOWN = auto()


def open_file(path: Path) -> io.FileIO:
    """It follows no link and waits for no pipe, even if one has just taken the file's place."""
    more_flags = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    file = io.FileIO(path, opener=lambda name, flags: os.open(name, flags | more_flags))
    if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        file.close()
        raise FileNotFoundError(errno.ENOENT, "it is no longer an ordinary file")
    return file


@dataclass(kw_only=True)
class _Use:
    """What the kernel has reported of one file."""

    opens: int = 0
    is_written: bool = False  # Since a writer last closed it.


class Writers:
    """For one folder. Every method may hang with a share."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._events: io.FileIO | None = None
        self._watch = -1
        self._uses: dict[str, _Use] = {}

    def of(self, path: Path) -> Writer:
        if sys.platform == "win32":
            return Writer.UNKNOWN
        if _is_shared(path):
            return Writer.PRESENT if _is_locked(path) else Writer.UNKNOWN
        writer = _by_lease(path)
        if writer is Writer.UNKNOWN and path.parent == self._folder:
            return self._by_events(path.name)
        return writer

    def follow(self) -> None:
        """Catch up with the folder. It is watched anew each time, since it may have been replaced or mounted over."""
        if sys.platform != "linux":
            return
        libc = ctypes.CDLL(None)
        if self._events is None:
            descriptor = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
            if descriptor < 0:
                return
            self._events = io.FileIO(descriptor)
        watch = libc.inotify_add_watch(self._events.fileno(), os.fsencode(self._folder), _WATCHED)
        if watch != self._watch:
            self._watch = watch
            self._uses.clear()
        self._read_events()

    def close(self) -> None:
        if self._events:
            self._events.close()

    def _by_events(self, name: str) -> Writer:
        """These tell of every user's programs, but only of what they have done since the watch began."""
        self._read_events()
        use = self._uses.get(name)
        if use and use.is_written:
            return Writer.PRESENT
        if use and not use.opens:
            return Writer.ABSENT
        return Writer.UNKNOWN

    def _read_events(self) -> None:
        moving: dict[int, _Use | None] = {}
        while self._events and (data := self._events.read(_READ_BYTES)):
            start = 0
            while start < len(data):
                watch, mask, cookie, length = _EVENT.unpack_from(data, start)
                start += _EVENT.size + length
                name = os.fsdecode(data[start - length : start].rstrip(b"\0"))
                if mask & _OVERFLOW:
                    self._uses.clear()
                elif watch != self._watch or not name:
                    continue
                elif mask & (_MOVED_FROM | _DELETE):
                    moving[cookie] = self._uses.pop(name, None)
                elif mask & _MOVED_TO:
                    self._uses.pop(name, None)
                    if use := moving.pop(cookie, _Use()):
                        self._uses[name] = use
                else:
                    self._note(name, mask)

    def _note(self, name: str, mask: int) -> None:
        if mask & _CREATE:
            self._uses[name] = _Use()
        elif mask & (_MODIFY | _CLOSE_WRITE):
            self._uses.setdefault(name, _Use(opens=1))
        use = self._uses.get(name)
        if use is None:
            return
        if mask & _OPEN:
            use.opens += 1
        elif mask & _MODIFY and use.opens:  # Setting a closed file's date is reported as a change too.
            use.is_written = True
        elif mask & (_CLOSE_WRITE | _CLOSE_NOWRITE):
            use.opens = max(use.opens - 1, 0)
            if mask & _CLOSE_WRITE:
                use.is_written = False


def _by_lease(path: Path) -> Writer:
    """Linux grants a read lease only while nobody has the file open for writing, and only to its owner or root."""
    if sys.platform != "linux":
        return Writer.UNKNOWN
    import fcntl

    try:
        with open_file(path) as file:
            # A writer that comes in this moment has the kernel signal us, and the usual SIGIO would end the process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return Writer.PRESENT
    except OSError:
        return Writer.UNKNOWN
    return Writer.ABSENT


def _is_locked(path: Path) -> bool:
    try:
        with open_file(path) as file:
            try:
                os.lockf(file.fileno(), os.F_TEST, 0)
            except OSError as error:
                return error.errno in (errno.EACCES, errno.EAGAIN)
    except OSError as error:
        return error.errno in BUSY_ERRORS
    return False


def _is_shared(path: Path) -> bool:
    """Where the system does not say, it may be."""
    device = path.lstat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    with suppress(OSError):
        for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            mount, _, file_system = line.partition(" - ")
            if mount.split()[2] == wanted:
                return file_system.startswith(_SHARED_FILE_SYSTEMS)
        return False
    return True
