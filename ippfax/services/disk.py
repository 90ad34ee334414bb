"""The room on the receiver's disk, and the scratch files in which uploads wait."""

import hashlib
from collections.abc import AsyncIterator
from contextlib import AbstractContextManager
from pathlib import Path

from ippfax.common import files
from ippfax.model.errors import DiskError
from ippfax.storage.spool import Spool

_CHECK_INTERVAL_BYTES = 4 * 2**20


class Upload:
    """A document that is arriving. `size` and `sha256` are of as much as has been read."""

    def __init__(self, pieces: AsyncIterator[bytes]) -> None:
        self.size = 0
        self._pieces = pieces
        self._digest = hashlib.sha256()

    @property
    def sha256(self) -> str:
        return self._digest.hexdigest()

    async def __aiter__(self) -> AsyncIterator[bytes]:
        async for piece in self._pieces:
            self._digest.update(piece)
            self.size += len(piece)
            yield piece


class Disk:
    """`reserve` is the room that must stay free, so that the database can still record what happens."""

    def __init__(self, spool: Spool, reserve: int) -> None:
        self._spool = spool
        self._reserve = reserve

    @property
    def free_bytes(self) -> int:
        return self._spool.free_bytes()

    @property
    def total_bytes(self) -> int:
        return self._spool.total_bytes()

    @property
    def is_full(self) -> bool:
        return self.free_bytes < self._reserve

    def check_space(self) -> None:
        if self.is_full:
            raise DiskError("the receiver's disk is full: try again later")

    def temporary(self) -> AbstractContextManager[Path]:
        """A name to write to. It is removed after the block, with every name that is made from it."""
        return self._spool.temporary()

    async def save(self, upload: Upload, path: Path) -> None:
        next_check = 0
        with files.create(path, private=True) as file:
            async for piece in upload:
                if upload.size >= next_check:
                    self.check_space()
                    next_check = upload.size + _CHECK_INTERVAL_BYTES
                file.write(piece)
