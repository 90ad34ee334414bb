"""Keeps a task from writing into the room that must stay free on the receiver's disk."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ippfax.workers import sandbox

# A task stops a little short of the reserve, so that faxes which arrive at that moment still find room.
_MAX_MARGIN_BYTES = 16 * 2**20


class Reserve:
    """`size` bytes of the disk that `folder` is on."""

    def __init__(self, folder: Path, size: int) -> None:
        self._folder = folder
        self._size = size
        room = max(self._free_bytes() - size, 0)
        margin = min(room // 10, _MAX_MARGIN_BYTES)
        self._usable = room - margin
        self._floor = size + margin

    @contextmanager
    def kept(self) -> Iterator[None]:
        """No one file can take the room, not even a temporary one that a library writes."""
        try:
            with sandbox.files_limited_to(self._usable):
                yield
        except OSError as error:
            if error.errno == errno.EFBIG:
                raise self._full() from None
            raise

    def guard(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """The same chunks, while there is room for them. This also sees what other files and other workers take."""
        for chunk in chunks:
            if self._free_bytes() - len(chunk) < self._floor:
                raise self._full()
            yield chunk

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self._folder).free

    def _full(self) -> OSError:
        reason = f"{os.strerror(errno.ENOSPC)}, besides the {self._size:,} bytes of limits.free_bytes"
        return OSError(errno.ENOSPC, reason)
