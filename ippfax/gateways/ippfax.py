"""Sends to other ippfax receivers, by IPP over TLS. It reaches only those that the configuration allows."""

import asyncio
import ipaddress
import json
from fnmatch import fnmatchcase
from pathlib import Path

from ippfax.common import tel_uri
from ippfax.gateways.base import Attempt, SendRequest
from ippfax.gateways.directory import Directory
from ippfax.ipp import address
from ippfax.ipp.address import Address
from ippfax.ipp.client import Client
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.model.settings import FaxOut
from ippfax.model.user import login_name
from ippfax.pdfis.errors import Usage
from ippfax.sender.document import Document
from ippfax.sender.transmission import Envelope, Transmission


class IppfaxGateway:
    def __init__(self, settings: FaxOut, *, own_uri: str, pins_file: Path) -> None:
        self.own_uri = own_uri
        self._patterns = [pattern.lower() for pattern in settings.allow]
        self._directory = Directory(settings.directory, settings.country)
        self._trust = Trust(Pins(pins_file))

    def resolve(self, uri: str) -> str:
        return f"{self._address_of(uri)} {_attention(uri)}".strip()

    def host_of(self, uri: str) -> str:
        host = self._address_of(uri).host.rstrip(".")
        try:
            number = ipaddress.IPv6Address(host)  # It has many spellings, one of which is an IPv4 address.
        except ValueError:
            return host
        return str(number.ipv4_mapped or number)

    def attempt(self, request: SendRequest) -> Attempt:
        return _IppfaxAttempt(self, request)

    def client_for(self, uri: str) -> Client:
        """The destination is checked again at each try, since the configuration may have changed."""
        return Client(self._address_of(uri), self._trust)

    def _address_of(self, uri: str) -> Address:
        # For ATTRIBUTES_NOT_SUPPORTED, CUPS fails the one job. For others it stops its queue, or tries for ever.
        if number := tel_uri.parse(uri):
            if listed := self._directory.find(number):
                return listed
            message = f"{uri} is not in this server's directory, and there is no modem"
            raise StatusError(message, Status.ATTRIBUTES_NOT_SUPPORTED)
        if uri.lower().startswith("tel:"):
            raise StatusError(f"{uri} is not a telephone number", Status.ATTRIBUTES_NOT_SUPPORTED)
        try:
            target = address.parse(uri)
        except Usage as error:
            raise StatusError(str(error), Status.ATTRIBUTES_NOT_SUPPORTED) from None
        if not self._allows(target):
            raise StatusError(f"this server may not send to {target}", Status.FORBIDDEN)
        return target

    def _allows(self, target: Address) -> bool:
        if not target.secure:
            return False
        if self._directory.leads_to(target):
            return True
        names = [target.authority]
        # A pattern without a port allows only the fax port, so that no other service on that host is in reach.
        if target.port == address.FAX_PORT:
            names.append(target.host)
        # Equality is tried too, because fnmatch takes the brackets of an IPv6 address for a set of characters.
        return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in self._patterns)


def _attention(uri: str) -> str:
    """IPP has no extensions to dial, so the receiver reads them with the recipient's name."""
    number = tel_uri.parse(uri)
    return number.attention if number else ""


class _IppfaxAttempt:
    def __init__(self, gateway: IppfaxGateway, request: SendRequest) -> None:
        self._gateway = gateway
        self._request = request
        self._transmission: Transmission | None = None
        self._size = 0
        self._timed_out = False

    @property
    def share_sent(self) -> float:
        if self._transmission is None:
            return 0
        return self._transmission.sent / self._size

    @property
    def unsure(self) -> bool:
        if self._transmission is None:
            return self._request.unsure
        # Our own deadline cuts a transmission off before it can tell whether its last byte went out.
        return self._transmission.unsure or (self._timed_out and self._transmission.sent > 0)

    async def run(self) -> str | None:
        request = self._request
        job = request.job
        document = Document(request.document, pages=job.pages, sha256=job.sha256)
        self._size = document.written
        envelope = Envelope(
            sender_uri=self._gateway.own_uri,
            user=login_name(job.user),
            sender=job.ticket.sender,
            recipient=", ".join(filter(None, (job.ticket.recipient, _attention(request.uri)))),
            subject=job.ticket.subject,
        )
        try:
            async with self._gateway.client_for(request.uri) as client, asyncio.timeout(job.ticket.timeout_seconds):
                self._transmission = Transmission(client, envelope, id=request.transmission, unsure=request.unsure)
                await self._transmission.greet()
                delivered = await self._transmission.attempt(document)
        except TimeoutError:
            self._timed_out = True
            raise
        if delivered.receipt is None:
            return None
        return json.dumps(delivered.receipt)
