"""Reads a request's body, whole or as the parts of a form, within the limits on size and time."""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import TypeVar

from aiohttp import BodyPartReader, web
from aiohttp.http_exceptions import HttpProcessingError

from ippfax.common.text import clean
from ippfax.pdfis.errors import Invalid, OverLimit

T = TypeVar("T")

MAX_PARTS = 120
MAX_FIELD_BYTES = 16_384
_PIECE_BYTES = 65_536
_UNCHANGED = ("", "binary", "8bit", "7bit", "identity")  # The encodings that leave a part's bytes as they are.


class UnreadableUpload(Invalid):
    pass


class Body:
    """Each method raises TimeoutError if the client stalls."""

    def __init__(self, request: web.BaseRequest, idle_seconds: float) -> None:
        self._request = request
        self._idle_seconds = idle_seconds

    def whole(self, max_bytes: int, too_large: str) -> AsyncIterator[bytes]:
        return self._pieces(partial(self._request.content.read, _PIECE_BYTES), max_bytes, too_large)

    async def parts(self) -> AsyncIterator[BodyPartReader]:
        reader = await self._read(self._request.multipart)
        for _ in range(MAX_PARTS):
            part = await self._read(reader.next)
            if part is None:
                return
            # RFC 7578 has given both of these up. To pass over either would lose files, or send their code as text.
            if not isinstance(part, BodyPartReader):
                raise UnreadableUpload("the upload has parts inside a part: give each file a part of its own")
            if part.name is None and part.filename is None:
                raise UnreadableUpload("a part of the upload has no name that can be read")
            for header in ("Content-Transfer-Encoding", "Content-Encoding"):
                if part.headers.get(header, "").lower() not in _UNCHANGED:
                    raise UnreadableUpload(f"a part of the upload has a {header}: send its bytes as they are")
            yield part
        raise OverLimit("there are too many files")

    def content_of(self, part: BodyPartReader, max_bytes: int, too_large: str) -> AsyncIterator[bytes]:
        return self._pieces(partial(part.read_chunk, _PIECE_BYTES), max_bytes, too_large, lambda: not part.at_eof())

    async def field(self, part: BodyPartReader) -> bytes:
        pieces = self.content_of(part, MAX_FIELD_BYTES, f"the {clean(part.name or 'field')} is too long")
        return b"".join([piece async for piece in pieces])

    async def _pieces(
        self,
        read: Callable[[], Awaitable[bytes]],
        max_bytes: int,
        too_large: str,
        has_more: Callable[[], bool] = lambda: False,
    ) -> AsyncIterator[bytes]:
        size = 0
        while (piece := await self._read(read)) or has_more():
            size += len(piece)
            if size > max_bytes:
                raise OverLimit(too_large)
            yield piece
            await asyncio.sleep(0)  # Data that is ready would otherwise keep everyone else waiting.

    async def _read(self, read: Callable[[], Awaitable[T]]) -> T:
        try:
            async with asyncio.timeout(self._idle_seconds):
                return await read()
        # These are aiohttp's ways to say "malformed".
        except (ValueError, LookupError, AssertionError, RuntimeError, HttpProcessingError, web.RequestPayloadError):
            raise UnreadableUpload("the upload could not be read") from None


def file_name(given: str) -> str:
    """Some clients send the whole path."""
    return clean(re.split(r"[/\\]", given)[-1])
