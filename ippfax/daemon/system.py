"""Getting on with the system: systemd's sockets and notifications, open files and memory."""

import asyncio
import gc
import os
import socket
import sys
from contextlib import suppress
from typing import Any

from ippfax.common.threads import run_detached

if sys.platform != "win32":
    import resource

_FIRST_PASSED_DESCRIPTOR = 3  # SD_LISTEN_FDS_START


class _EventLoop(asyncio.SelectorEventLoop):
    async def getaddrinfo(self, host: Any, port: Any, **options: Any) -> Any:
        """asyncio would do it on the threads that store faxes, where a dead name server could stop intake."""
        return await run_detached(socket.getaddrinfo, host, port, **options)


def new_event_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":  # Only its own loop can start workers.
        return asyncio.new_event_loop()
    return _EventLoop()


def passed_sockets() -> list[tuple[socket.socket, str]] | None:
    """The sockets of systemd's socket activation, each with its name, if that is how we were started."""
    # The variables are removed, so that a command sink's program does not take the sockets for its own.
    if os.environ.pop("LISTEN_PID", None) != str(os.getpid()):
        return None
    names = dict(enumerate(os.environ.pop("LISTEN_FDNAMES", "").split(":")))
    sockets = []
    for index in range(int(os.environ.pop("LISTEN_FDS"))):
        sock = socket.socket(fileno=_FIRST_PASSED_DESCRIPTOR + index)
        sock.set_inheritable(False)
        sockets.append((sock, names.get(index, "")))
    return sockets


def notify(state: str) -> None:
    """Tell systemd how we are, if it is listening."""
    path = os.environ.get("NOTIFY_SOCKET")
    if not path or sys.platform == "win32":
        return
    if path.startswith("@"):  # An abstract socket.
        path = "\0" + path[1:]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock, suppress(OSError):
        sock.sendto(state.encode(), path)


def allow_open_files(count: int) -> None:
    """Raise the limit to this, or as near as the system allows."""
    if sys.platform == "win32":
        return
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= count:
        return
    if hard != resource.RLIM_INFINITY:
        count = min(count, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))


def release_memory() -> None:
    """For when a crowd has left. Each TLS connection had buffers of 256 kB, which glibc would keep for ever."""
    import ctypes  # It costs 0.5 MB, and most receivers never see a crowd.

    gc.collect()
    if sys.platform == "linux":
        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # musl has none.
        if trim:
            trim(0)
