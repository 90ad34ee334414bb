"""A document on disk, as the body of a request."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path


class FileBody:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def size(self) -> int | None:
        return self.path.stat().st_size

    async def chunks(self) -> AsyncIterator[bytes]:
        with self.path.open("rb") as file:
            while chunk := file.read(65_536):
                yield chunk
                await asyncio.sleep(0)  # A quick reader would otherwise hold the event loop.
