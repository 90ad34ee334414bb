"""The fax that is being sent. It is encoded once, into a private file that each upload reads as it grows."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Callable, Iterable
from pathlib import Path

from ippfax.pdfis.errors import Error


class Document:
    """`sha256` and `pages` hold once the document is complete."""

    def __init__(self, path: Path, pages: int = 0, sha256: str = "") -> None:
        self.path = path
        self.pages = pages
        self.sha256 = sha256
        self.written = path.stat().st_size if sha256 else 0
        self._failure: BaseException | None = None
        self._grown = asyncio.Event()
        self._abandoned = False

    @property
    def size(self) -> int | None:
        return self.written if self.sha256 else None

    async def fill(self, chunks: Iterable[bytes], count_pages: Callable[[], int]) -> None:
        """Run the encoder in a thread. A failure comes out of `chunks` and `complete`."""
        loop = asyncio.get_running_loop()

        def write() -> None:
            digest = hashlib.sha256()
            with self.path.open("ab") as file:
                for chunk in chunks:
                    if self._abandoned:
                        return
                    digest.update(chunk)
                    file.write(chunk)
                    file.flush()
                    self.written, self.pages = self.written + len(chunk), count_pages()
                    loop.call_soon_threadsafe(self._grown.set)
            self.sha256 = digest.hexdigest()

        try:
            await asyncio.to_thread(write)
        except Exception as error:
            self._failure = error
        finally:
            self._abandoned = True
            self._grown.set()

    async def _more(self) -> None:
        if not self._abandoned:
            self._grown.clear()
            await self._grown.wait()
        elif not self.sha256:
            raise self._failure or Error("encoding was stopped")

    async def complete(self) -> None:
        while not self.sha256:
            await self._more()

    async def chunks(self) -> AsyncIterator[bytes]:
        with self.path.open("rb") as file:
            while not self.sha256 or file.tell() < self.written:
                if chunk := file.read(min(65_536, self.written - file.tell())):
                    yield chunk
                else:
                    await self._more()
