"""Landlock, with which a Linux process gives up its rights to files."""

import ctypes
import os
import stat
import struct
import sys
from collections.abc import Iterable
from enum import IntFlag
from pathlib import Path
from typing import NamedTuple

# From linux/landlock.h. The calls have the same numbers on every architecture.
_CREATE_RULESET = 444
_ADD_RULE = 445
_RESTRICT_SELF = 446
_ASK_FOR_VERSION = 1
_RULE_PATH_BENEATH = 1
_SCOPE_SOCKETS_AND_SIGNALS = 0b11
_FIRST_VERSION_WITH_SCOPES = 6
# How many kinds of access to files each version knows. They are the lowest bits, and later versions know the most.
_KNOWN_RIGHTS = {1: 13, 2: 14, 3: 15, 4: 15}
_MAX_KNOWN_RIGHTS = 16


class Right(IntFlag):
    """The rights that a worker is ever given. Among the others are making links, pipes and devices."""

    EXECUTE = 1 << 0
    WRITE_FILE = 1 << 1
    READ_FILE = 1 << 2
    READ_DIR = 1 << 3
    REMOVE_DIR = 1 << 4
    REMOVE_FILE = 1 << 5
    MAKE_DIR = 1 << 7
    MAKE_FILE = 1 << 8
    TRUNCATE = 1 << 14


READ = Right.READ_FILE | Right.READ_DIR
CHANGE = Right.WRITE_FILE | Right.TRUNCATE | Right.MAKE_FILE | Right.REMOVE_FILE | Right.MAKE_DIR | Right.REMOVE_DIR
_RIGHTS_OF_A_FILE = Right.EXECUTE | Right.READ_FILE | Right.WRITE_FILE | Right.TRUNCATE


class Rule(NamedTuple):
    """Rights to a file, or to a folder and all that is beneath it."""

    path: Path
    rights: Right


def version() -> int:
    """That of the kernel's Landlock, or 0 if it has none that this process may use."""
    if sys.platform != "linux":
        return 0
    try:
        return _call(_CREATE_RULESET, None, 0, _ASK_FOR_VERSION)
    except OSError:
        return 0


def is_available() -> bool:
    return version() >= 1


def restrict(rules: Iterable[Rule]) -> None:
    """Leave this process and its children only these rights, for good. It must have promised `no_new_privs`."""
    kernel_version = version()
    known_rights = (1 << _KNOWN_RIGHTS.get(kernel_version, _MAX_KNOWN_RIGHTS)) - 1
    scopes = _SCOPE_SOCKETS_AND_SIGNALS if kernel_version >= _FIRST_VERSION_WITH_SCOPES else 0
    # An older kernel takes the fields that it does not know, so long as they are 0. The second is for the network.
    attributes = struct.pack("=QQQ", known_rights, 0, scopes)
    ruleset = _call(_CREATE_RULESET, attributes, len(attributes), 0)
    try:
        for rule in rules:
            _add(ruleset, rule.path, rule.rights.value & known_rights)
        _call(_RESTRICT_SELF, ruleset, 0)
    finally:
        os.close(ruleset)


def _add(ruleset: int, path: Path, rights: int) -> None:
    try:
        descriptor = os.open(path, os.O_PATH)
    except OSError:
        return  # What is missing, or out of our reach already, needs no rule.
    try:
        if not stat.S_ISDIR(os.fstat(descriptor).st_mode):
            rights &= _RIGHTS_OF_A_FILE.value
        _call(_ADD_RULE, ruleset, _RULE_PATH_BENEATH, struct.pack("=Qi", rights, descriptor), 0)
    finally:
        os.close(descriptor)


def _call(*arguments: int | bytes | None) -> int:
    words = [ctypes.c_long(argument) if isinstance(argument, int) else argument for argument in arguments]
    result: int = ctypes.CDLL(None, use_errno=True).syscall(*words)
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
    return result
