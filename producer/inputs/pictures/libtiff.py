"""Keeps libtiff's messages off standard error, and makes an error of those that tell of lost pixels."""

import ctypes
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from PIL import _imaging

from ippfax.pdfis.errors import Error, Invalid, Unsupported

# libtiff passes the name of the function that failed, a format and its arguments.
_Handler = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)
# The functions that decode. The others complain of tags, which libtiff then does without.
_DECODERS = re.compile(rb"Decode|JPEGLib|TIFFFill|TIFFReadEncoded")
_LACKS_CODEC = re.compile(rb"not configured|not implemented")
# The handler is the same for the whole process, and leaves the first error here.
_lock = threading.Lock()
_errors: list[Error] = []


@cache
def _set_error_handler() -> Any:
    """libtiff's function of that name, or None where it is linked into Pillow and hidden, as it is on Windows."""
    try:
        function = ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler
    except (OSError, AttributeError):
        return None
    function.argtypes = [ctypes.c_void_p]
    function.restype = ctypes.c_void_p
    return function


def _record(function: bytes | None, format: bytes | None, arguments: int | None) -> None:
    if _errors:
        return
    if _LACKS_CODEC.search(format or b""):
        _errors.append(Unsupported("the TIFF's compression is not read"))
    elif _DECODERS.search(function or b""):
        _errors.append(Invalid("the TIFF data is damaged or cut short"))


@cache
def _handler() -> Any:
    """`_record` as C calls it, or else None, which only silences libtiff: a system may forbid making code to run."""
    try:
        return _Handler(_record)
    except MemoryError:
        return None


@contextmanager
def checked() -> Iterator[None]:
    """Wraps a call to Pillow that decodes a TIFF. For some codings it gives a picture whatever libtiff has reported."""
    set_handler = _set_error_handler()
    if not set_handler:
        yield
        return
    with _lock:
        _errors.clear()
        previous = set_handler(_handler())
        try:
            yield
        except OSError:
            if not _errors:
                raise
        finally:
            set_handler(previous)
        if _errors:
            raise _errors.pop()
