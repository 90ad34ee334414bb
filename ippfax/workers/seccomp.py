"""A filter for Linux's system calls that leaves a process no way to the network, and closes the gaps in Landlock."""

import ctypes
import errno
import os
import signal
import struct
import sys
from typing import NamedTuple


class _Machine(NamedTuple):
    """An architecture's AUDIT_ARCH value, and its numbers for the calls that differ between architectures."""

    audit_arch: int
    # socket; and ptrace and process_vm_writev, with which a process could make another one open the socket.
    network: tuple[int, ...]
    # The forms of chmod and setxattr, which Landlock does not govern, and of truncate, which it does from Linux 6.2.
    file_changes: tuple[int, ...]
    # setsid and setpgid, with which a child would outlive its worker.
    leaving: tuple[int, ...]
    # execve and execveat. Landlock alone would let a program be started from memory.
    starting: tuple[int, ...]


class _Instruction(NamedTuple):
    """One step of a classic BPF program. A jump says how many steps it skips."""

    code: int
    operand: int
    skip_if_true: int = 0
    skip_if_false: int = 0


_X86_64 = _Machine(
    audit_arch=0xC000003E,
    network=(41, 101, 311),
    file_changes=(90, 91, 268, 188, 189, 190, 76, 77),
    leaving=(112, 109),
    starting=(59, 322),
)
_AARCH64 = _Machine(
    audit_arch=0xC00000B7,
    network=(198, 117, 271),
    file_changes=(52, 53, 5, 6, 7, 45, 46),
    leaving=(157, 154),
    starting=(221, 281),
)
_ARM = _Machine(
    audit_arch=0x40000028,
    network=(281, 26, 377),
    file_changes=(15, 94, 333, 226, 227, 228, 92, 93, 193, 194),
    leaving=(66, 57),
    starting=(11, 387),
)
_MACHINES = {
    "x86_64": _X86_64,
    "aarch64": _AARCH64,
    "riscv64": _AARCH64._replace(audit_arch=0xC00000F3),
    "armv7l": _ARM,
    "armv6l": _ARM,
}
# These have one number everywhere. The first two can get hold of a socket too.
_IO_URING_SETUP = 425
_PIDFD_GETFD = 438
_FCHMODAT2 = 452
_SETXATTRAT = 463
_FIRST_X32_CALL = 0x40000000  # x86-64 has a second set of numbers from here on.

# From linux/filter.h, linux/seccomp.h and linux/prctl.h.
_LOAD = 0x20
_JUMP_IF_EQUAL = 0x15
_JUMP_IF_AT_LEAST = 0x35
_RETURN = 0x06
_CALL_OFFSET = 0
_ARCHITECTURE_OFFSET = 4
_ALLOW = 0x7FFF0000
_DENY = 0x00050000 | errno.EACCES
_MODE_FILTER = 2
_PR_SET_PDEATHSIG = 1
_PR_SET_SECCOMP = 22
_PR_SET_NO_NEW_PRIVS = 38


def die_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def forgo_privileges() -> bool:
    """The kernel takes a filter or Landlock's rules from an ordinary user only after this promise."""
    return _prctl(_PR_SET_NO_NEW_PRIVS, 1)


def install_filter(*, may_start_programs: bool) -> bool:
    """Returns whether the filter is in force."""
    machine = _this_machine()
    if machine is None:
        return False
    forbidden = [*machine.network, *machine.file_changes, *machine.leaving]
    forbidden += [_IO_URING_SETUP, _PIDFD_GETFD, _FCHMODAT2, _SETXATTRAT]
    if not may_start_programs:
        forbidden += machine.starting
    program = _program(machine, forbidden)
    steps = (struct.pack("HBBI", step.code, step.skip_if_true, step.skip_if_false, step.operand) for step in program)
    code = ctypes.create_string_buffer(b"".join(steps))
    sock_fprog = ctypes.create_string_buffer(struct.pack("HP", len(program), ctypes.addressof(code)))
    return _prctl(_PR_SET_SECCOMP, _MODE_FILTER, ctypes.addressof(sock_fprog))


def _this_machine() -> _Machine | None:
    """A 32-bit Python on a 64-bit kernel makes the calls of the older architecture."""
    name = os.uname().machine
    is_32_bit = sys.maxsize < 2**32
    if is_32_bit and name == "aarch64":
        return _ARM
    if is_32_bit and name == "x86_64":
        return None
    return _MACHINES.get(name)


def _program(machine: _Machine, forbidden: list[int]) -> list[_Instruction]:
    """Every jump that is taken lands on the last step, which denies the call."""
    program = [
        _Instruction(_LOAD, _ARCHITECTURE_OFFSET),
        _Instruction(_JUMP_IF_EQUAL, machine.audit_arch, skip_if_false=len(forbidden) + 3),
        _Instruction(_LOAD, _CALL_OFFSET),
        _Instruction(_JUMP_IF_AT_LEAST, _FIRST_X32_CALL, skip_if_true=len(forbidden) + 1),
    ]
    for index, call in enumerate(forbidden):
        program.append(_Instruction(_JUMP_IF_EQUAL, call, skip_if_true=len(forbidden) - index))
    program.append(_Instruction(_RETURN, _ALLOW))
    program.append(_Instruction(_RETURN, _DENY))
    return program


def _prctl(option: int, first: int, second: int = 0) -> bool:
    libc = ctypes.CDLL(None, use_errno=True)
    return bool(libc.prctl(*map(ctypes.c_ulong, (option, first, second, 0, 0))) == 0)
