"""The fax that is being sent. It is encoded once, into a private file that each upload reads as it grows."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Callable, Iterable
from pathlib import Path

from ippfax.common.files import CHUNK_BYTES
from ippfax.pdfis.errors import Error


class Document:
    """A fax in a file: complete if it is given its `sha256`, and otherwise empty until `fill` writes it.

    `written` and `pages` grow with the file. `sha256` is set last.
    """

    def __init__(self, path: Path, pages: int = 0, sha256: str = "") -> None:
        self.path = path
        self.pages = pages
        self.sha256 = sha256
        self.written = path.stat().st_size if sha256 else 0
        self._failure: BaseException | None = None
        self._grown = asyncio.Event()
        self._stopped = False  # Whether `fill` has ended, well or not.

    @property
    def is_complete(self) -> bool:
        return bool(self.sha256)

    @property
    def size(self) -> int | None:
        """The final size, or None while that is unknown."""
        return self.written if self.is_complete else None

    async def fill(self, chunks: Iterable[bytes], count_pages: Callable[[], int]) -> None:
        """Run the encoder in a thread. A failure comes out of `chunks` and `complete`."""
        loop = asyncio.get_running_loop()

        def write() -> None:
            digest = hashlib.sha256()
            with self.path.open("ab") as file:
                for chunk in chunks:
                    if self._stopped:  # The task was canceled, which does not end its thread.
                        return
                    digest.update(chunk)
                    file.write(chunk)
                    file.flush()
                    self.written += len(chunk)
                    self.pages = count_pages()
                    loop.call_soon_threadsafe(self._grown.set)
            self.sha256 = digest.hexdigest()

        try:
            await asyncio.to_thread(write)
        except Exception as error:
            self._failure = error
        finally:
            self._stopped = True
            self._grown.set()

    async def _wait_for_more(self) -> None:
        if not self._stopped:
            self._grown.clear()
            await self._grown.wait()
        elif not self.is_complete:
            raise self._failure or Error("encoding was stopped")

    async def complete(self) -> None:
        """Wait until the whole document is written."""
        while not self.is_complete:
            await self._wait_for_more()

    async def chunks(self) -> AsyncIterator[bytes]:
        """The document from its start, as fast as it is written."""
        with self.path.open("rb") as file:
            while not self.is_complete or file.tell() < self.written:
                unread = self.written - file.tell()
                if chunk := file.read(min(CHUNK_BYTES, unread)):
                    yield chunk
                else:
                    await self._wait_for_more()
