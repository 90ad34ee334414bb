"""Confines a worker process: limited memory, processor time and file size, and on Linux no network and few files."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ippfax.workers import landlock, rights, seccomp
from ippfax.workers.wire import Confinement

if sys.platform != "win32":
    import resource

_MAX_FILE_BYTES = 2**40  # The room on the disk sets the real limit, for each task.


def confine(max_memory: int, confinement: Confinement | None = None) -> bool:
    """Returns whether the network is shut off."""
    os.umask(0o077)
    if sys.platform == "win32":
        return False
    _limit_for_good(resource.RLIMIT_FSIZE, _MAX_FILE_BYTES)
    _limit_for_good(resource.RLIMIT_CORE, 0)  # A core file would hold somebody's fax.
    if sys.platform != "linux":
        return False
    _limit_for_good(resource.RLIMIT_AS, max_memory)  # macOS refuses this one.
    seccomp.die_with_parent()
    if not seccomp.forgo_privileges():
        return False
    confinement = confinement or Confinement()
    if landlock.is_available():
        landlock.restrict(rights.rules_for(confinement))
    return seccomp.install_filter(may_start_programs=bool(confinement.programs))


def allow_cpu(seconds: float) -> None:
    """A worker does many tasks, so each gets its time from now."""
    if sys.platform == "win32":
        return
    times = os.times()
    # The limit is in whole seconds, and must not strike before the daemon's own deadline, which has a clearer message.
    allowed = int(times.user + times.system + seconds) + 2
    _, hard = resource.getrlimit(resource.RLIMIT_CPU)
    resource.setrlimit(resource.RLIMIT_CPU, (_within_hard_limit(resource.RLIMIT_CPU, allowed), hard))


@contextmanager
def files_limited_to(size: int) -> Iterator[None]:
    """Within the block, a write that would make any file larger than this fails."""
    if sys.platform == "win32":
        yield
        return
    _, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (_within_hard_limit(resource.RLIMIT_FSIZE, size), hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))


def _limit_for_good(kind: int, value: int) -> None:
    """The hard limit is lowered too, so that the process cannot raise it again."""
    value = _within_hard_limit(kind, value)
    resource.setrlimit(kind, (value, value))


def _within_hard_limit(kind: int, value: int) -> int:
    _, hard = resource.getrlimit(kind)
    if hard == resource.RLIM_INFINITY:
        return value
    return min(value, hard)
