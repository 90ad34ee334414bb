"""A document on disk, as the body of a request."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from ippfax.common.files import CHUNK_BYTES


class FileBody:
    """A `client.Body` that is complete, and is read from its file again for each try."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def size(self) -> int | None:
        return self.path.stat().st_size

    async def chunks(self) -> AsyncIterator[bytes]:
        with self.path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk
                await asyncio.sleep(0)  # A quick reader would otherwise hold the event loop.
