"""An open printer port, named pipe or file. Any call may hang, so none is made from the event loop."""

import array
import fcntl
import os
import select
import stat
import termios
import threading
import time
from contextlib import suppress
from errno import EPIPE
from pathlib import Path

_POLL_MILLISECONDS = 200
_DRAIN_POLL_SECONDS = 0.02
_OUTPUT_FLAGS = 1  # The places in the list that `termios.tcgetattr` gives.
_LOCAL_FLAGS = 3


def is_node(path: Path) -> bool:
    """A printer that is unplugged has no node, and a file made in its place would swallow every fax."""
    return path.is_relative_to("/dev") and not path.is_relative_to("/dev/shm")


class DeviceFile:
    """Each method gives up after a moment if the printer is not ready, so that its caller can be canceled."""

    def __init__(self, path: Path) -> None:
        self.written = 0
        self._lock = threading.Lock()  # A write that was abandoned may still be running when the file is closed.
        self._descriptor = _open(path)
        self._is_closed = False
        status = os.fstat(self._descriptor)
        self._is_file = stat.S_ISREG(status.st_mode)
        self._is_pipe = stat.S_ISFIFO(status.st_mode)
        self._size_before = status.st_size
        self._talks_back = fcntl.fcntl(self._descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDWR
        if os.isatty(self._descriptor):
            _make_binary(self._descriptor)

    def write_some(self, data: memoryview) -> int:
        with self._lock:
            if self._is_closed or not self._wait_until_writable():
                return 0
            try:
                count = os.write(self._descriptor, data)
            except BlockingIOError:
                time.sleep(_DRAIN_POLL_SECONDS)  # A parallel port always claims to be ready.
                return 0
            self.written += count
            return count

    def is_drained(self) -> bool:
        """Whether the far end has taken every byte. Closing any sooner would throw the rest away."""
        with self._lock:
            if self._is_closed:
                return False
            if self._is_file:
                os.fsync(self._descriptor)
                return True
            # A pipe's reader may leave as soon as it has read everything.
            if self._is_pipe and self._count(termios.FIONREAD) == 0:
                return True
            # A USB printer is writable again only when it has taken the last write.
            if not self._wait_until_writable():
                return False
            if self._is_pipe or (os.isatty(self._descriptor) and self._count(termios.TIOCOUTQ) > 0):
                time.sleep(_DRAIN_POLL_SECONDS)
                return False
            return True

    def take_back(self) -> bool:
        """Leave no trace of this fax, if that is possible, and say whether there is none."""
        with self._lock, suppress(OSError):
            if self._is_file and self.written:
                os.ftruncate(self._descriptor, self._size_before)
                self.written = 0
        return self.written == 0

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            os.close(self._descriptor)

    def _wait_until_writable(self) -> bool:
        """Meanwhile, whatever the printer says is read and dropped, since some stop until they are heard."""
        poll = select.poll()
        poll.register(self._descriptor, select.POLLOUT | (select.POLLIN if self._talks_back else 0))
        events = sum(event for _, event in poll.poll(_POLL_MILLISECONDS))
        if events & (select.POLLERR | select.POLLHUP):
            if self._is_pipe and self.written and self._count(termios.FIONREAD) == 0:
                return True  # The reader has left with everything so far. If there is more, writing it fails.
            raise OSError(EPIPE, "the printer has gone")
        if events & select.POLLIN:
            with suppress(BlockingIOError):
                self._talks_back = bool(os.read(self._descriptor, 65_536))
        return bool(events & select.POLLOUT)

    def _count(self, request: int) -> int:
        count = array.array("i", [0])
        fcntl.ioctl(self._descriptor, request, count)
        return count[0]


def _open(path: Path) -> int:
    flags = os.O_APPEND | os.O_NONBLOCK | os.O_NOCTTY
    if path.is_char_device():
        with suppress(PermissionError):  # Then we may only write to it.
            return os.open(path, flags | os.O_RDWR)
    if not is_node(path):
        flags |= os.O_CREAT
    return os.open(path, flags | os.O_WRONLY, 0o600)


def _make_binary(descriptor: int) -> None:
    """A serial port is a terminal, which would add a carriage return to each line feed and echo the printer's words."""
    settings = termios.tcgetattr(descriptor)
    settings[_OUTPUT_FLAGS] &= ~termios.OPOST
    settings[_LOCAL_FLAGS] &= ~(termios.ECHO | termios.ECHONL | termios.ICANON | termios.ISIG)
    termios.tcsetattr(descriptor, termios.TCSANOW, settings)
