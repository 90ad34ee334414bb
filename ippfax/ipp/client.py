"""An IPP client that knows whether a failed request may have taken effect."""

import asyncio
import base64
import os
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

import aiohttp

from ippfax import __version__
from ippfax.ipp import attributes, codec
from ippfax.ipp.address import Address
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import LengthRequired, Refused
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown

QUERY_SECONDS = 30
# A printer that is busy, or a receiver that is streaming to one, may take this long to accept more.
STALL_SECONDS = 300


class Body(Protocol):
    """A document. `size` is None while it is unknown. Each call of `chunks` starts again."""

    @property
    def size(self) -> int | None: ...

    def chunks(self) -> AsyncIterator[bytes]: ...


@dataclass(frozen=True)
class Login:
    user: str
    password: str


def reason(error: BaseException) -> str:
    error = getattr(error, "os_error", error)
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({getattr(error, 'reason', None) or error.args[-1]})"
    if isinstance(error, socket.gaierror):
        return "no host has that name"
    if isinstance(error, OSError) and (error.errno or 0) > 0:
        return os.strerror(error.errno or 0).lower()
    if isinstance(error, OSError) and "Connect call failed" in str(error):
        return "connection refused"
    if isinstance(error, aiohttp.ClientResponseError | Error):
        return "its answer is not IPP"
    return "the connection broke"


class Client:
    """Use it with `async with`. It follows no redirect, and never goes from TLS to plain."""

    def __init__(
        self,
        address: Address,
        trust: Trust,
        login: Login | None = None,
        note: Callable[[str], None] = lambda _: None,
        version: tuple[int, int] = (1, 1),
    ) -> None:
        self.address = address
        self.fingerprint: str | None = None
        self._trust = trust
        self._login = login
        self._note = note
        self.version = version
        self._ids = count(1)
        self._context: ssl.SSLContext | None = None

    async def __aenter__(self) -> "Client":
        headers = {
            "Content-Type": "application/ipp",
            "User-Agent": f"ippfax/{__version__}",
            "Accept-Encoding": "identity",
        }
        self._session = aiohttp.ClientSession(headers=headers, timeout=aiohttp.ClientTimeout(sock_connect=15))
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self._session.close()

    async def request(
        self,
        operation: Operation,
        plain: Mapping[str, Any] | None = None,
        job: Mapping[str, Any] | None = None,
        body: Body | None = None,
    ) -> codec.Message:
        """The successful reply. Raises NotDelivered or, if the whole `body` went out, OutcomeUnknown."""
        while True:
            chunked = body is not None and body.size is None
            groups = [attributes.operation_group({"printer-uri": self.address.uri, **(plain or {})})]
            groups += [codec.Group(Tag.JOB, built)] if (built := attributes.build(job or {})) else []
            status, reply = await self._exchange(codec.Message(operation, next(self._ids), groups, self.version), body)
            too_new = status == 400 or (reply is not None and reply.code == Status.VERSION_NOT_SUPPORTED)
            if too_new and self.version > (1, 1) and not body:
                self.version = 1, 1
            elif status == 426 and not self.address.secure and not body:
                self.address = self.address._replace(scheme="ipps")
            elif chunked and status in (400, 411, 501):
                raise LengthRequired(f"{self.address.authority} does not take a document of unknown length")
            else:
                return self._successful(status, reply, body)

    def _successful(self, status: int, reply: codec.Message | None, body: Body | None) -> codec.Message:
        peer = self.address.authority
        if reply and reply.code < Status.BAD_REQUEST:
            return reply
        if reply:
            name = next(
                (known.name.lower().replace("_", " ") for known in Status if known == reply.code), hex(reply.code)
            )
            said = attributes.group(reply, Tag.OPERATION).text("status-message")
            raise Refused(f"{peer} refused: {said or name}", reply.code)
        if status == 401:
            raise NotDelivered(f"{peer} refused the user name or password" if self._login else f"{peer} needs a login")
        if body and status in (500, 502, 504):  # A proxy says this when the server behind it falls silent.
            raise OutcomeUnknown(f"{peer} answered HTTP {status} after the document went out")
        raise NotDelivered(
            f"{peer} answered HTTP {status} for {self.address.path}", retry=status in (408, 429) or status >= 500
        )

    async def _secured(self) -> ssl.SSLContext | bool:
        if self.address.secure and not self._context:
            self.fingerprint, new = await self._trust.verify_peer(self.address)
            self._context = self._trust.context(self.fingerprint)
            if new:
                self._note(f"first contact with {self.address.authority}: pinned its certificate {self.fingerprint}")
        return self._context or True

    async def _exchange(self, message: codec.Message, body: Body | None) -> tuple[int, codec.Message | None]:
        head, address = codec.encode(message), self.address
        headers = {"Content-Length": str(len(head) + body.size)} if body and body.size is not None else {}
        if self._login and address.secure:
            headers["Authorization"] = (
                "Basic " + base64.b64encode(f"{self._login.user}:{self._login.password}".encode()).decode()
            )
        upload = _Upload(head, body) if body else None
        try:
            context = await self._secured()
            url = f"{'https' if address.secure else 'http'}://{address.authority}{address.path}"
            async with asyncio.timeout(QUERY_SECONDS) as deadline:
                data = upload.stream(deadline) if upload else head
                async with self._session.post(
                    url, data=data, headers=headers, ssl=context, allow_redirects=False
                ) as response:
                    return response.status, await _read(response) if response.status == 200 else None
        except (aiohttp.ClientError, OSError, codec.Malformed) as error:
            self._context = None
            if upload and upload.failure:
                raise upload.failure from None
            if upload and upload.complete:
                raise OutcomeUnknown(f"the document went out to {address.authority}, but {reason(error)}") from None
            raise NotDelivered(f"cannot reach {address.authority}: {reason(error)}", retry=True) from None
        finally:
            if upload:
                upload.deadline = None


class _Upload:
    def __init__(self, head: bytes, body: Body) -> None:
        self.complete = False
        self.failure: Exception | None = None
        self.deadline: asyncio.Timeout | None = None
        self._head = head
        self._body = body

    def _allow(self, seconds: float | None) -> None:
        if self.deadline and not self.deadline.expired():
            self.deadline.reschedule(seconds and asyncio.get_running_loop().time() + seconds)

    async def stream(self, deadline: asyncio.Timeout) -> AsyncIterator[bytes]:
        self.deadline = deadline
        size, sent = self._body.size, 0
        yield self._head
        self._allow(None)  # The time that the document takes to make is not the peer's fault.
        try:
            async for chunk in self._body.chunks():
                self._allow(STALL_SECONDS)
                sent += len(chunk)
                self.complete = sent == size
                yield chunk
                self._allow(None)
        except (Error, OSError) as error:  # aiohttp would wrap it, and it is our side that failed.
            self.failure = error
            raise
        finally:
            self._allow(STALL_SECONDS)
        self.complete = True


async def _read(response: aiohttp.ClientResponse) -> codec.Message:
    decoder = codec.Decoder()
    try:
        while not (message := decoder.feed(await response.content.readany())):
            pass
    except Error as error:
        raise codec.Malformed(str(error)) from None
    if message.version[0] not in (1, 2):
        raise codec.Malformed("the reply is not IPP")
    return message
