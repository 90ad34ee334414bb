"""A daemon for a whole module to share, and ports that a test holds so that nothing else can be reached on them."""

import contextlib
import select
import socket

from support.daemon import Daemon


@contextlib.contextmanager
def running(folder, *flags, config=""):
    """For a module-scoped fixture. That runs before `own_home`, so it must not send with `ippfax send`."""
    daemon = Daemon(folder, flags, config)
    try:
        yield daemon.start()
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


@contextlib.contextmanager
def closed_port():
    """A port that refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextlib.contextmanager
def never_called(host="127.0.0.1", port=0):
    """A port that listens, and fails the test if anything has connected to it by the end."""
    with socket.create_server((host, port)) as listener:
        yield listener.getsockname()[1]
        called, _, _ = select.select([listener], [], [], 0)
        assert not called
