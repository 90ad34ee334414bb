"""An IPP client that knows whether a failed request may have taken effect."""

import asyncio
import os
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from itertools import count
from typing import Protocol, Self

import aiohttp

from ippfax import __version__
from ippfax.ipp import attributes, codec
from ippfax.ipp.address import Address
from ippfax.ipp.authentication import Authenticator
from ippfax.ipp.authentication import Login as Login
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import HttpRefused, LengthRequired, Refused
from ippfax.ipp.salvage import salvage
from ippfax.ipp.trust import Trust, shown_by
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown

CONNECT_SECONDS = 15
QUERY_SECONDS = 30
# A printer that is busy, or a receiver that is streaming to one, may take this long to accept more.
STALL_SECONDS = 300
# A receiver may take ten minutes to decode a fax, and drops it if its sender hangs up first.
ANSWER_SECONDS = 660
# A printer may be out of paper over a holiday, and starting again would print the first pages twice.
PAUSE_SECONDS = 30 * 86_400
_REST_SECONDS = 2

_OLDEST_VERSION = (1, 1)
# What a server may answer to an upload in chunks, if it wants to be told the length.
_CHUNKS_REFUSED = (HTTPStatus.BAD_REQUEST, HTTPStatus.LENGTH_REQUIRED, HTTPStatus.NOT_IMPLEMENTED)
# What a proxy answers when the server behind it falls silent, whether or not that server has the document.
_SERVER_SILENT = (HTTPStatus.INTERNAL_SERVER_ERROR, HTTPStatus.BAD_GATEWAY, HTTPStatus.GATEWAY_TIMEOUT)
_TRY_LATER = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class Body(Protocol):
    """A document. `size` is None while it is unknown. Each call of `chunks` starts again."""

    @property
    def size(self) -> int | None: ...

    def chunks(self) -> AsyncIterator[bytes]: ...


def reason(error: BaseException) -> str:
    """Why a connection failed, in words for the user."""
    error = getattr(error, "os_error", error)  # aiohttp wraps the error of a failed connect.
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({getattr(error, 'reason', None) or error.args[-1]})"
    if isinstance(error, socket.gaierror):
        return "no host has that name"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno).lower()
    # When each address of a host has failed, the errors are joined into one that may have no number.
    if isinstance(error, OSError) and "Connect call failed" in str(error):
        return "connection refused"
    if isinstance(error, aiohttp.ClientResponseError | Error):
        return "its answer is not IPP"
    return "the connection broke"


class Client:
    """A connection to one IPP server, for use with `async with`.

    It follows no redirect, and never goes from TLS to plain. `address` and `version` change if the server asks for
    TLS or for an older version. `fingerprint` is that of the server's certificate, once it has been seen.
    """

    _stall_seconds: float = STALL_SECONDS
    _answer_seconds: float = ANSWER_SECONDS

    def __init__(
        self,
        address: Address,
        trust: Trust,
        login: Login | None = None,
        note: Callable[[str], None] = lambda _: None,
        version: tuple[int, int] = _OLDEST_VERSION,
    ) -> None:
        self.address = address
        self.version = version
        self.fingerprint: str | None = None
        self._trust = trust
        self._login = login
        self._note = note
        self._request_ids = count(1)
        self._context: ssl.SSLContext | None = None

    async def __aenter__(self) -> Self:
        headers = {
            "Content-Type": "application/ipp",
            "User-Agent": f"ippfax/{__version__}",
            "Accept-Encoding": "identity",
        }
        timeout = aiohttp.ClientTimeout(sock_connect=CONNECT_SECONDS)
        self._session = aiohttp.ClientSession(headers=headers, timeout=timeout)
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self._session.close()

    async def request(
        self,
        operation: Operation,
        plain: Mapping[str, object] | None = None,
        job: Mapping[str, object] | None = None,
        body: Body | None = None,
    ) -> codec.Message:
        """The successful reply to a request with the operation attributes `plain`.

        Raises NotDelivered or, if the whole `body` went out, OutcomeUnknown.
        """
        while True:
            chunked = body is not None and body.size is None
            http_status, reply = await self._exchange(self._message(operation, plain, job), body)
            # A request with a document is never repeated here: only the caller knows whether that is safe.
            if not body and self._adapt(http_status, reply):
                continue
            if chunked and http_status in _CHUNKS_REFUSED:
                raise LengthRequired(f"{self.address.authority} does not take a document of unknown length")
            if reply is None:
                raise self._http_error(http_status, body)
            if reply.code >= Status.BAD_REQUEST:
                raise self._refusal(reply)
            return reply

    def _message(
        self, operation: Operation, plain: Mapping[str, object] | None, job: Mapping[str, object] | None
    ) -> codec.Message:
        groups = [attributes.operation_group({"printer-uri": self.address.uri, **(plain or {})})]
        job_attributes = attributes.build(job or {})
        if job_attributes:
            groups.append(codec.Group(Tag.JOB, job_attributes))
        return codec.Message(operation, next(self._request_ids), groups, self.version)

    def _adapt(self, http_status: int, reply: codec.Message | None) -> bool:
        """Change to an older version, or to TLS, if the answer asks for that. Returns whether anything changed."""
        if reply is None:
            version_refused = http_status == HTTPStatus.BAD_REQUEST
        else:
            version_refused = reply.code == Status.VERSION_NOT_SUPPORTED
        if version_refused and self.version > _OLDEST_VERSION:
            self.version = _OLDEST_VERSION
            return True
        if http_status == HTTPStatus.UPGRADE_REQUIRED and not self.address.secure:
            self.address = self.address._replace(scheme="ipps")
            return True
        return False

    def _refusal(self, reply: codec.Message) -> Refused:
        message = attributes.group(reply, Tag.OPERATION).text("status-message")
        return Refused(f"{self.address.authority} refused: {message or _status_name(reply.code)}", reply.code)

    def _http_error(self, status: int, body: Body | None) -> Error:
        peer = self.address.authority
        if status == HTTPStatus.UNAUTHORIZED:
            if self._login:
                return HttpRefused(f"{peer} refused the user name or password", status)
            return HttpRefused(f"{peer} needs a login", status)
        if body and status in _SERVER_SILENT:
            return OutcomeUnknown(f"{peer} answered HTTP {status} after the document went out")
        retry = status in _TRY_LATER or status >= HTTPStatus.INTERNAL_SERVER_ERROR
        return HttpRefused(f"{peer} answered HTTP {status} for {self.address.path}", status, retry=retry)

    async def _tls_context(self) -> ssl.SSLContext | bool:
        """A context that accepts only the certificate that we trust for this peer."""
        if not self.address.secure:
            return True  # aiohttp's default, which a plain connection does not use.
        if not self._context:
            self.fingerprint, first_contact = await self._trust.verify_peer(self.address)
            self._context = self._trust.context(self.fingerprint)
            if first_contact:
                self._note(f"first contact with {self.address.authority}: pinned its certificate {self.fingerprint}")
        return self._context

    def _headers(self, head: bytes, body: Body | None) -> dict[str, str]:
        headers = {}
        if body and body.size is not None:
            headers["Content-Length"] = str(len(head) + body.size)
        if authorization := self._authorization():
            headers["Authorization"] = authorization
        return headers

    def _authorization(self) -> str | None:
        if self._login and self.address.secure:  # Without TLS, anyone on the way could read the password.
            return self._login.authorization
        return None

    def _note_refusal(self, response: aiohttp.ClientResponse) -> None:
        """Called for each answer whose HTTP status is not OK."""

    async def _exchange(self, message: codec.Message, body: Body | None) -> tuple[int, codec.Message | None]:
        """The HTTP status of one request, and the IPP reply if that status is OK."""
        address = self.address
        head = codec.encode(message)
        headers = self._headers(head, body)
        upload = None
        if body:
            upload = _Upload(head, body, stall_seconds=self._stall_seconds, answer_seconds=self._answer_seconds)
        try:
            context = await self._tls_context()
            async with asyncio.timeout(QUERY_SECONDS) as deadline:
                data = upload.stream(deadline) if upload else head
                async with self._session.post(
                    address.http_url, data=data, headers=headers, ssl=context, allow_redirects=False
                ) as response:
                    if response.status != HTTPStatus.OK:
                        self._note_refusal(response)
                        return response.status, None
                    return response.status, await self._read_reply(response)
        except (aiohttp.ClientError, OSError, codec.Malformed) as error:
            self._context = None  # The certificate may have been renewed, so the next try looks at it again.
            if upload and upload.failure:
                raise upload.failure from None
            if upload and upload.complete:
                raise OutcomeUnknown(f"the document went out to {address.authority}, but {reason(error)}") from None
            raise NotDelivered(f"cannot reach {address.authority}: {reason(error)}", retry=True) from None
        finally:
            if upload:
                upload.deadline = None  # The stream may be closed later, and a timeout that has ended cannot be moved.

    async def _read_reply(self, response: aiohttp.ClientResponse) -> codec.Message:
        return await _decode_reply(response, bytearray())


class PrinterClient(Client):
    """A client for other makers' printers, which stop for as long as they lack paper, and whose replies have faults."""

    _stall_seconds = PAUSE_SECONDS
    _answer_seconds = STALL_SECONDS

    def __init__(
        self,
        address: Address,
        trust: Trust,
        *,
        version: tuple[int, int] = _OLDEST_VERSION,
        authenticator: Authenticator | None = None,
    ) -> None:
        super().__init__(address, trust, authenticator.login if authenticator else None, version=version)
        self._authenticator = authenticator
        self._has_answered_challenge = False

    def _authorization(self) -> str | None:
        return self._authenticator.authorization(self.address) if self._authenticator else None

    def _note_refusal(self, response: aiohttp.ClientResponse) -> None:
        if self._authenticator and response.status == HTTPStatus.UNAUTHORIZED:
            self._authenticator.challenged(response.headers.getall("WWW-Authenticate", []))

    def _adapt(self, http_status: int, reply: codec.Message | None) -> bool:
        # Only Digest needs a second request. Where Basic is allowed, it has gone with the first.
        is_challenge = http_status == HTTPStatus.UNAUTHORIZED and not self._has_answered_challenge
        if is_challenge and self._authenticator and self._authenticator.uses_digest:
            self._has_answered_challenge = True
            return True
        return super()._adapt(http_status, reply)

    def _http_error(self, status: int, body: Body | None) -> Error:
        obstacle = self._authenticator.obstacle(self.address) if self._authenticator else None
        if status == HTTPStatus.UNAUTHORIZED and obstacle:
            return HttpRefused(f"{self.address.authority} {obstacle}", status)
        return super()._http_error(status, body)

    async def _tls_context(self) -> ssl.SSLContext | bool:
        try:
            return await super()._tls_context()
        except (ssl.SSLError, ConnectionResetError):  # Some printers hang up in place of an alert.
            if self._trust.rsa_key_exchange or not await self._has_rsa_key_exchange():
                raise
        raise NotDelivered(
            f"the TLS of {self.address.authority} has only RSA key exchange, which lacks forward secrecy: "
            "to use this printer all the same, add rsa_key_exchange=yes to the sink's options",
            retry=True,
        )

    async def _has_rsa_key_exchange(self) -> bool:
        """It is found out by a handshake that carries nothing, and pins nothing."""
        try:
            await shown_by(self.address, replace(self._trust, rsa_key_exchange=True).context(None))
        except OSError:
            return False
        return True

    async def _read_reply(self, response: aiohttp.ClientResponse) -> codec.Message:
        received = bytearray()
        try:
            return await _decode_reply(response, received)
        except (codec.Malformed, aiohttp.ClientError):
            await _read_rest(response, received)
            return salvage(bytes(received))


class _Upload:
    """A request with its document, as aiohttp sends it. The deadline moves on with each chunk that the peer takes."""

    def __init__(self, head: bytes, body: Body, *, stall_seconds: float, answer_seconds: float) -> None:
        self.complete = False  # Whether the peer may have the whole document.
        self.failure: Exception | None = None  # Why the document could not be read.
        self.deadline: asyncio.Timeout | None = None
        self._head = head
        self._body = body
        self._stall_seconds = stall_seconds
        self._answer_seconds = answer_seconds

    def _start_clock(self, seconds: float) -> None:
        self._move_deadline(asyncio.get_running_loop().time() + seconds)

    def _stop_clock(self) -> None:
        self._move_deadline(None)

    def _move_deadline(self, when: float | None) -> None:
        if self.deadline and not self.deadline.expired():
            self.deadline.reschedule(when)

    async def stream(self, deadline: asyncio.Timeout) -> AsyncIterator[bytes]:
        self.deadline = deadline
        size = self._body.size
        sent = 0
        yield self._head
        self._stop_clock()  # The time that the document takes to make is not the peer's fault.
        try:
            async for chunk in self._body.chunks():
                self._start_clock(self._stall_seconds)
                sent += len(chunk)
                # Set before the last chunk goes, since the connection may break with that chunk delivered.
                self.complete = sent == size
                yield chunk
                self._stop_clock()
        except (Error, OSError) as error:  # aiohttp would wrap it, and it is our side that failed.
            self.failure = error
            raise
        finally:
            self._start_clock(self._answer_seconds)
        self.complete = True


def _status_name(code: int) -> str:
    try:
        return Status(code).name.lower().replace("_", " ")
    except ValueError:
        return hex(code)


async def _read_rest(response: aiohttp.ClientResponse, received: bytearray) -> None:
    """What follows a fault in a reply, as far as it comes promptly."""
    with suppress(aiohttp.ClientError, TimeoutError):
        async with asyncio.timeout(_REST_SECONDS):
            while len(received) < codec.MAX_BYTES and (piece := await response.content.readany()):
                received += piece


async def _decode_reply(response: aiohttp.ClientResponse, received: bytearray) -> codec.Message:
    """The bytes are added to `received` as they come."""
    decoder = codec.Decoder()
    message = None
    try:
        while message is None:
            piece = await response.content.readany()
            received += piece
            message = decoder.feed(piece)
    except Error as error:
        raise codec.Malformed(str(error)) from None
    major_version, _ = message.version
    if major_version not in (1, 2):
        raise codec.Malformed("the reply is not IPP")
    return message
