"""Landlock, with which a Linux process gives up its rights to files."""

import ctypes
import sys

_CREATE_RULESET = 444  # The same on every architecture.
_ASK_FOR_VERSION = 1


def is_available() -> bool:
    if sys.platform != "linux":
        return False
    version: int = ctypes.CDLL(None).syscall(_CREATE_RULESET, None, 0, _ASK_FOR_VERSION)
    return version >= 1
