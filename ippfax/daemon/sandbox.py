"""Confines a worker process: limited memory, CPU time and file size, and on Linux no network."""

import ctypes
import os
import signal
import struct
import sys

_FILE_BYTES = 8 * 2**30
# For each machine: seccomp's name for it, and its numbers for socket, ptrace and process_vm_writev.
_MACHINES: dict[str, tuple[int, tuple[int, ...]]] = {
    "x86_64": (0xC000003E, (41, 101, 311)),
    "aarch64": (0xC00000B7, (198, 117, 271)),
    "riscv64": (0xC00000F3, (198, 117, 271)),
    "armv7l": (0x40000028, (281, 26, 377)),
    "armv6l": (0x40000028, (281, 26, 377)),
}
_EVERYWHERE = (425, 438)  # io_uring_setup and pidfd_getfd, which can each get hold of a socket too.
_LOAD, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x15, 0x35, 0x06
_ALLOW, _DENY = 0x7FFF0000, 0x00050000 | 13  # EACCES
_SET_PARENT_DEATH_SIGNAL, _SET_SECCOMP, _SET_NO_NEW_PRIVILEGES = 1, 22, 38


def confine(memory: int) -> bool:
    """Returns whether the network is shut off."""
    os.umask(0o077)
    if sys.platform == "win32":
        return False
    import resource

    for kind, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_FSIZE, _FILE_BYTES), (resource.RLIMIT_CORE, 0)):
        hard = resource.getrlimit(kind)[1]
        most = most if hard == resource.RLIM_INFINITY else min(most, hard)
        if sys.platform == "linux" or kind != resource.RLIMIT_AS:  # macOS refuses this one.
            resource.setrlimit(kind, (most, most))
    return sys.platform == "linux" and _forbid_sockets()


def allow_cpu(seconds: float) -> None:
    """A worker does many tasks, so each gets its time from now."""
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_CPU)[1]
        soft = int(sum(os.times()[:2]) + seconds) + 2
        resource.setrlimit(resource.RLIMIT_CPU, (soft if hard == resource.RLIM_INFINITY else min(soft, hard), hard))


def _forbid_sockets() -> bool:
    libc = ctypes.CDLL(None, use_errno=True)

    def prctl(*arguments: int) -> bool:
        return bool(libc.prctl(*map(ctypes.c_ulong, (*arguments, 0, 0, 0)[:5])) == 0)

    prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    machine = os.uname().machine
    machine = "armv7l" if machine == "aarch64" and sys.maxsize < 2**32 else machine
    if machine not in _MACHINES or (machine == "x86_64" and sys.maxsize < 2**32):
        return False
    architecture, calls = _MACHINES[machine]
    calls += _EVERYWHERE
    program = [(_LOAD, 0, 0, 4), (_IF_EQUAL, 0, len(calls) + 3, architecture), (_LOAD, 0, 0, 0)]
    program += [(_IF_AT_LEAST, len(calls) + 1, 0, 0x40000000)]  # The x32 calls.
    program += [(_IF_EQUAL, len(calls) - index, 0, number) for index, number in enumerate(calls)]
    program += [(_RETURN, 0, 0, _ALLOW), (_RETURN, 0, 0, _DENY)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    header = ctypes.create_string_buffer(struct.pack("HP", len(program), ctypes.addressof(code)))
    return prctl(_SET_NO_NEW_PRIVILEGES, 1) and prctl(_SET_SECCOMP, 2, ctypes.addressof(header))
