"""One IPP request as the daemon sees it: who is calling, with what attributes, and the document after them."""

import asyncio
import base64
import hashlib
import re
import zlib
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from ippfax.common import files
from ippfax.daemon.config import Limits
from ippfax.daemon.listener import Connection, plain_address
from ippfax.daemon.spool import Spool
from ippfax.daemon.users import User
from ippfax.daemon.workers import Failed
from ippfax.ipp import address, attributes, codec, constants
from ippfax.ipp.attributes import View
from ippfax.ipp.constants import Status, Tag

CONNECTION = web.RequestKey("connection", Connection)
# IPP's deflate is the bare format of RFC 1951.
COMPRESSIONS = {"none": 0, "gzip": 31, "deflate": -15}
_PIECE = 65_536


class Upload:
    """A request's body, within the limits on size and time."""

    def __init__(self, request: web.BaseRequest, limits: Limits) -> None:
        self.sha256 = hashlib.sha256()
        self.size = 0
        self._content = request.content
        self._limits = limits
        self._declared = request.content_length or 0
        self._deadline = asyncio.get_running_loop().time() + limits.total_seconds
        self._received = 0
        self._rest = b""

    async def read(self) -> bytes:
        limits = self._limits
        try:
            async with asyncio.timeout_at(min(asyncio.get_running_loop().time() + limits.idle_seconds, self._deadline)):
                data = await self._content.read(_PIECE)
        except TimeoutError:
            raise Failed("the request stalled, or took too long", Status.TIMEOUT) from None
        except (OSError, HttpProcessingError, web.RequestPayloadError):
            raise Failed("the request broke off", Status.BAD_REQUEST) from None
        self._received += len(data)
        return data

    async def attributes(self, decoder: codec.Decoder) -> codec.Message:
        while not (message := decoder.feed(await self.read())):
            pass
        self._rest, self._received = decoder.rest, len(decoder.rest)
        return message

    async def _raw(self) -> AsyncIterator[bytes]:
        most, data = self._limits.document_bytes, self._rest
        while data := data or await self.read():
            if max(self._received, self._declared - self._limits.attribute_bytes) > most:
                raise Failed(f"the document is over the limit of {most:,} bytes", Status.TOO_LARGE)
            yield data
            data = b""

    async def document(self, compression: str) -> AsyncIterator[bytes]:
        async for piece in self._inflated(COMPRESSIONS[compression]) if COMPRESSIONS[compression] else self._raw():
            self.sha256.update(piece)
            self.size += len(piece)
            yield piece
            await asyncio.sleep(0)  # Data that is ready would otherwise keep everyone else waiting.

    async def _inflated(self, bits: int) -> AsyncIterator[bytes]:
        inflater, most = zlib.decompressobj(bits), self._limits.inflated_bytes
        damaged = Failed("the compressed document is damaged", Status.COMPRESSION_ERROR)
        async for data in self._raw():
            piece = b""
            while data or len(piece) == _PIECE:
                if inflater.eof and data:  # A gzip file may have several members.
                    inflater = zlib.decompressobj(bits)
                try:
                    piece = inflater.decompress(data, _PIECE)
                except zlib.error:
                    raise damaged from None
                data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                if self.size + len(piece) > most:
                    raise Failed(f"the document inflates to more than the limit of {most:,} bytes", Status.TOO_LARGE)
                if piece:
                    yield piece
        if not inflater.eof:
            raise damaged

    async def save(self, compression: str, path: Path, spool: Spool) -> None:
        checked = -(2**22)
        with files.create(path, private=True) as file:
            async for piece in self.document(compression):
                if self.size - checked >= 2**22:
                    check_space(spool, self._limits)
                    checked = self.size
                file.write(piece)


def check_space(spool: Spool, limits: Limits) -> None:
    if spool.free_bytes() < limits.free_bytes:
        raise Failed("the receiver's disk is full: try again later", Status.TEMPORARY_ERROR)


@dataclass
class Call:
    """`identity` is proven, by a login or a client certificate. `unsupported` is what the reply will list."""

    request: web.BaseRequest
    message: codec.Message
    upload: Upload
    mailbox: str
    path_job: int | None
    user: User | None = None
    identity: str = ""
    unsupported: codec.Attributes = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.connection = self.request[CONNECTION]
        self.operation = attributes.group(self.message, Tag.OPERATION)
        self.job = attributes.group(self.message, Tag.JOB)
        # Clients differ over which group a job's attributes belong in.
        self.anywhere = View({**self.operation.attributes, **self.job.attributes})
        self.transmission = self.operation.text(constants.TRANSMISSION_ID) or None
        self.fax_version = self.operation.text("ippfax-version-number") or self.operation.text("ippfax-version")
        self.compression = self.operation.text("compression") or "none"

    @property
    def job_id(self) -> int | None:
        in_uri = re.search(r"/jobs/(\d{1,10})$", self.operation.text("job-uri", 1023))
        return self.operation.one("job-id", int) or (int(in_uri[1]) if in_uri else self.path_job)

    def uri(self, path: str, scheme: str | None = None) -> str:
        """One of our own URIs, by the name that the caller knows us by."""
        local: Any = self.connection.socket.getsockname() if self.connection.socket.fileno() >= 0 else ("127.0.0.1", 0)
        host, port = split_host(self.request.headers.get("Host", ""))
        authority = address.join(host or str(plain_address(local[0])), port or local[1])
        return f"{scheme or ('ipps' if self.connection.secure else 'ipp')}://{authority}{path}"


def split_host(header: str) -> tuple[str, int | None]:
    """A Host header, in any of the forms that CUPS has sent: `::1`, `[fe80::1%eth0]`, `[v1.fe80::1+eth0]`."""
    match = re.fullmatch(
        r"\[(?:v1\.)?([0-9a-f:.]+)(?:[%+][\w.%-]+)?\](?::(\d{1,5}))?|([\w.-]{1,253})(?::(\d{1,5}))?",
        header.lower(),
        re.ASCII,
    )
    if not match:
        return header if re.fullmatch(r"[0-9a-f]{0,4}(:[0-9a-f]{0,4}){2,7}", header) else "", None
    return match[1] or match[3], int(match[2] or match[4] or 0) % 65536 or None


def basic_credentials(request: web.BaseRequest) -> tuple[str, str] | None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    try:
        name, _, password = base64.b64decode(token.strip(), validate=True).decode().partition(":")
    except ValueError:
        return None
    return (name, password) if scheme.lower() == "basic" and name else None


def certified_name(request: web.BaseRequest) -> str:
    """The common name of a client certificate that TLS has verified."""
    certificate = request.transport.get_extra_info("peercert") if request.transport else None
    parts = [part for group in (certificate or {}).get("subject", ()) for part in group]
    return str(dict(parts).get("commonName") or ",".join("=".join(part) for part in parts))
