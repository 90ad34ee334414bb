"""The body of an IPP request: its attributes, and then its document, within the limits on size and time."""

import asyncio
import zlib
from collections.abc import AsyncIterator

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from ippfax.daemon.http.hangup import has_hung_up
from ippfax.ipp import codec
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.settings import Limits

# zlib's `wbits` for each. IPP's deflate is the bare format of RFC 1951.
_WINDOW_BITS = {"gzip": 16 + zlib.MAX_WBITS, "deflate": -zlib.MAX_WBITS}
COMPRESSIONS = ("none", *_WINDOW_BITS)
_PIECE_BYTES = 65_536


class RequestBody:
    def __init__(self, request: web.BaseRequest, limits: Limits) -> None:
        self._request = request
        self._content = request.content
        self._declared_size = request.content_length or 0
        self._limits = limits
        self._idle_seconds = limits.idle_seconds
        self._deadline = asyncio.get_running_loop().time() + limits.total_seconds
        self._document_start = b""  # What came in one piece with the end of the attributes.

    def has_hung_up(self) -> bool:
        return has_hung_up(self._request)

    def allow_silence(self, seconds: float) -> None:
        self._idle_seconds = max(self._idle_seconds, seconds)

    async def attributes(self, decoder: codec.Decoder) -> codec.Message:
        while True:
            if message := decoder.feed(await self._read()):
                self._document_start = decoder.rest
                return message

    async def document(self, compression: str) -> AsyncIterator[bytes]:
        pieces = self._as_sent()
        if compression != "none":
            pieces = _inflated(pieces, _WINDOW_BITS[compression], self._limits.inflated_bytes)
        async for piece in pieces:
            yield piece
            await asyncio.sleep(0)  # Data that is ready would otherwise keep everyone else waiting.

    async def discard_document(self) -> None:
        """Some clients read no answer until they have sent everything."""
        async for _ in self.document("none"):
            pass

    async def _read(self) -> bytes:
        idle_deadline = asyncio.get_running_loop().time() + self._idle_seconds
        try:
            async with asyncio.timeout_at(min(idle_deadline, self._deadline)):
                return await self._content.read(_PIECE_BYTES)
        except TimeoutError:
            raise StatusError("the request stalled, or took too long", Status.TIMEOUT) from None
        except (OSError, HttpProcessingError, web.RequestPayloadError):
            raise StatusError("the request broke off", Status.BAD_REQUEST) from None

    async def _as_sent(self) -> AsyncIterator[bytes]:
        max_bytes = self._limits.document_bytes
        # A request that declares its size is refused at once, with the benefit of the doubt for its attributes.
        least_size = self._declared_size - self._limits.attribute_bytes
        received = 0
        piece = self._document_start or await self._read()
        while piece:
            received += len(piece)
            if max(received, least_size) > max_bytes:
                raise StatusError(f"the document is over the limit of {max_bytes:,} bytes", Status.TOO_LARGE)
            yield piece
            piece = await self._read()


async def _inflated(compressed: AsyncIterator[bytes], window_bits: int, max_bytes: int) -> AsyncIterator[bytes]:
    """A piece at a time, so that a small input which inflates to gigabytes never takes more memory than one piece."""
    damaged = StatusError("the compressed document is damaged", Status.COMPRESSION_ERROR)
    inflater = zlib.decompressobj(window_bits)
    size = 0
    async for data in compressed:
        piece = b""
        # After a full piece zlib may have more to give, though it has taken all its input.
        while data or len(piece) == _PIECE_BYTES:
            if inflater.eof and data:  # A gzip file may have several members.
                inflater = zlib.decompressobj(window_bits)
            try:
                piece = inflater.decompress(data, _PIECE_BYTES)
            except zlib.error:
                raise damaged from None
            data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            size += len(piece)
            if size > max_bytes:
                message = f"the document inflates to more than the limit of {max_bytes:,} bytes"
                raise StatusError(message, Status.TOO_LARGE)
            if piece:
                yield piece
    if not inflater.eof:
        raise damaged
