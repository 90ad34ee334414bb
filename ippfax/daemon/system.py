"""Getting on with the system: the journal, systemd's notifications, open files and memory."""

import gc
import logging
import os
import socket
import sys
from contextlib import suppress

from ippfax.common.text import clean

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class _Lines(logging.Formatter):
    """One line an event, whatever a peer put in it. The journal adds the time, and reads the priority."""

    def __init__(self, journal: bool) -> None:
        super().__init__()
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        line = record.getMessage()
        if record.exc_info and record.name == "ippfax":
            line += " " + self.formatException(record.exc_info)
        elif record.exc_info:  # aiohttp logs a traceback for each malformed request.
            line += f": {record.exc_info[1]!r}"
        line = clean(line, 4000)
        if self._journal:
            return f"<{_PRIORITIES.get(record.levelno, 3)}>{line}"
        level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {level}{line}"


def start_logging() -> None:
    handler, stream = logging.StreamHandler(), os.fstat(sys.stderr.fileno())
    handler.setFormatter(_Lines(os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("ippfax").setLevel(logging.INFO)
    logging.getLogger("asyncio").setLevel(logging.ERROR)


def notify(state: str) -> None:
    if (path := os.environ.get("NOTIFY_SOCKET")) and sys.platform != "win32":
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock, suppress(OSError):
            sock.sendto(state.encode(), "\0" + path[1:] if path.startswith("@") else path)


def allow_files(count: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


def release_memory() -> None:
    """After a crowd has left. Each TLS connection had buffers of 256 kB, which glibc would keep for ever."""
    import ctypes

    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
