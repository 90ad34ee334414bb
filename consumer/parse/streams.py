"""Data that waits for its reader, on the heap or in a temporary file."""

import os
from typing import IO

from ippfax.pdfis import limits
from ippfax.pdfis.errors import OverLimit

# The cache, and room for the part of an image that is on its way to the decoder.
_MAX_HEAP_BYTES = limits.CACHE_BYTES + 262_144


class Budget:
    """How much waiting data is on the heap, and whether more may spill to a temporary file."""

    def __init__(self, *, spill: bool) -> None:
        self.spill = spill
        self.held = 0


class Stream:
    """Blocks of data that wait for a reader: on the heap while the budget lasts, then on disk."""

    def __init__(self, budget: Budget) -> None:
        self.complete = False
        self._budget = budget
        self._blocks: list[bytes | tuple[int, int]] = []  # The data, or its position and size in the file.
        self._held = 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self._blocks)

    def __bool__(self) -> bool:
        """Always true, so that `if entry.stream` holds for a stream whose data has yet to come."""
        return True

    def append(self, block: bytes) -> None:
        if self._budget.held + len(block) <= _MAX_HEAP_BYTES:
            self._charge(len(block))
            self._blocks.append(block)
            return
        if not self._budget.spill:
            raise OverLimit("a page cannot be streamed within the 4 MiB cache, and this receiver has no spool")
        if not self._file:
            import tempfile  # Saves 0.4 MB for the many documents that never spill.

            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the stream)
        position = self._file.seek(0, os.SEEK_END)
        self._blocks.append((position, len(block)))
        self._file.write(block)

    def block(self, index: int, *, forget: bool = False) -> bytes:
        """One block. With `forget` it leaves the heap, and must not be asked for again."""
        block = self._blocks[index]
        if isinstance(block, tuple):
            assert self._file
            position, size = block
            self._file.seek(position)
            return self._file.read(size)
        if forget:
            self._charge(-len(block))
            self._blocks[index] = b""
        return block

    def _charge(self, size: int) -> None:
        self._held += size
        self._budget.held += size

    def __del__(self) -> None:
        self._charge(-self._held)
        if self._file:
            self._file.close()
