"""One IPP request as the endpoints see it."""

import re
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from http.client import HTTP_PORT, HTTPS_PORT
from typing import Protocol

from aiohttp import web

from ippfax.daemon.http.connection import CONNECTION, plain_address
from ippfax.daemon.http.headers import split_host
from ippfax.daemon.http.proxy import requested_host
from ippfax.daemon.ipp.body import RequestBody
from ippfax.ipp import address, attributes, codec, constants
from ippfax.ipp.attributes import View
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.user import User

MAX_VALUE_BYTES = 1023  # Of a URI, a text or an octet string, by RFC 8011 section 5.1.


class IppRequest:
    """Who is calling, with what attributes, and the document that follows them."""

    def __init__(
        self, http: web.BaseRequest, message: codec.Message, body: RequestBody, *, mailbox: str, path_job_id: int | None
    ) -> None:
        self.connection = http[CONNECTION]
        self.body = body
        self.mailbox = mailbox
        self.operation = attributes.group(message, Tag.OPERATION)
        self.job = attributes.group(message, Tag.JOB)
        self.document_options = attributes.group(message, Tag.DOCUMENT)
        # Clients differ over which group a job's attributes belong in.
        self.either_group = View({**self.operation.attributes, **self.job.attributes})
        self.transmission = self.operation.text(constants.TRANSMISSION_ID) or None
        # The drafts of IPPFAX have both names.
        self.fax_version = self.operation.text("ippfax-version-number") or self.operation.text("ippfax-version")
        self.compression = self.operation.text("compression") or "none"
        self.password = (self.operation.one("document-password", bytes) or b"").decode(errors="replace") or None
        self.is_from_cups = http.headers.get("User-Agent", "").startswith("CUPS/")
        self.is_from_ipptool = self.is_from_cups and "Accept-Encoding" in http.headers  # CUPS's other parts send none.
        self.is_from_cups_server = self.is_from_cups and not self.is_from_ipptool
        self.user: User | None = None
        self.identity = ""  # Proven, by a login or a client certificate.
        self.unsupported: codec.Attributes = {}  # What the reply will list as ignored or refused.
        self._host, self._port = requested_host(self.connection, http)
        self._path_job_id = path_job_id

    def document(self) -> AsyncIterator[bytes]:
        return self.body.document(self.compression)

    def named_job_id(self) -> int | None:
        """The job that the request is about. None means that it names the job by its transmission's id instead."""
        if job_id := self.operation.one("job-id", int):
            return job_id
        if in_uri := re.search(r"/jobs/(\d{1,10})$", self.operation.text("job-uri", MAX_VALUE_BYTES)):
            return int(in_uri[1])
        if self._path_job_id is None and not self.transmission:
            raise StatusError("the request names no job", Status.BAD_REQUEST)
        return self._path_job_id

    def reject(self, name: str) -> None:
        """List one of the operation's attributes in the reply, as the cause of its refusal."""
        self.unsupported[name] = self.operation.attributes[name]

    def ipp_uri(self, path: str) -> str:
        scheme = "ipps" if self.connection.secure and not self.connection.is_upgraded else "ipp"
        return f"{scheme}://{self._authority()}{path}"

    def web_uri(self, path: str) -> str:
        scheme = "https" if self.connection.secure else "http"
        return f"{scheme}://{self._authority()}{path}"

    def _authority(self) -> str:
        """Our host and port as the caller knows them or, where it does not say, as its connection shows."""
        if self.connection.is_proxied and self._host:
            return address.join(self._host, self._port or self._proxys_port())
        local_host, local_port = "127.0.0.1", 0  # If the connection has closed, nobody will read the reply.
        if self.connection.socket.fileno() >= 0:
            local_host, local_port, *_ = self.connection.socket.getsockname()
        return address.join(self._host or str(plain_address(local_host)), self._port or local_port)

    def _proxys_port(self) -> int:
        """nginx's `$host` leaves the port out, but the URI that the client has addressed still has it."""
        uri = self.operation.text("printer-uri", MAX_VALUE_BYTES) or self.operation.text("job-uri", MAX_VALUE_BYTES)
        _, _, after_scheme = uri.partition("://")
        host, port = split_host(after_scheme.partition("/")[0])
        if host == self._host and port:
            return port
        return HTTPS_PORT if self.connection.secure else HTTP_PORT


Handler = Callable[[IppRequest], Awaitable[list[codec.Group]]]


class IppService(Protocol):
    """What answers at one path. A handler gives the groups of its reply, or raises an Error with an IPP status."""

    @property
    def operations(self) -> Mapping[Operation, Handler]: ...

    def admits(self, request: IppRequest) -> bool:
        """Whether the caller has proven enough to do more than ask what the service supports."""
