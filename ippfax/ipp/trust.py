"""Which certificate a peer may show: one that an authority signed, or else the one that it showed first."""

import asyncio
import datetime
import hashlib
import re
import shlex
import ssl
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import records
from ippfax.ipp.address import Address
from ippfax.pdfis.errors import Invalid, NotDelivered, Usage

HANDSHAKE_SECONDS = 15


def fingerprint(certificate: bytes) -> str:
    return hashlib.sha256(certificate).hexdigest()


def parse_fingerprint(text: str) -> str:
    digits = re.sub(r"^sha-?256( fingerprint)?[:=]|[:\s]", "", text.strip().lower())
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise Usage(f"{text!r} is not a SHA-256 fingerprint, which has 64 hexadecimal digits")
    return digits


class Pins:
    def __init__(self, path: Path | None = None) -> None:
        self.own = path is None
        self.path = path or records.config_folder() / "pins.json"

    def all(self) -> dict[str, dict[str, str]]:
        return records.read_table(self.path, "pins")

    def add(self, authority: str, digest: str, source: str) -> None:
        with records.editing(self.path, "pins") as pins:
            pins[authority] = {"fingerprint": digest, "source": source, "added": str(datetime.date.today())}

    def remove(self, authority: str) -> bool:
        with records.editing(self.path, "pins") as pins:
            return pins.pop(authority, None) is not None


@dataclass(frozen=True)
class Trust:
    """`fingerprint` overrides the pins. `certificate` and `key` are our own, for a peer that asks."""

    pins: Pins
    fingerprint: str | None = None
    certificate: str | None = None
    key: str | None = None

    def context(self, expected: str | None) -> ssl.SSLContext:
        """A context whose every connection must show the `expected` certificate, if one is named."""

        class Pinned(ssl.SSLObject):
            def do_handshake(self) -> None:
                super().do_handshake()
                if expected and fingerprint(self.getpeercert(True) or b"") != expected:
                    raise ssl.SSLError("the certificate changed between two connections")

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode, context.sslobject_class = False, ssl.CERT_NONE, Pinned
        return self._identified(context)

    def _identified(self, context: ssl.SSLContext) -> ssl.SSLContext:
        if self.certificate:
            try:
                context.load_cert_chain(self.certificate, self.key, password=b"")
            except OSError as error:
                raise Invalid(f"the client certificate {self.certificate} cannot be used: {error.strerror}") from None
        return context

    async def verify_peer(self, address: Address) -> tuple[str, bool]:
        """The fingerprint to insist on, and whether it was pinned just now without any proof."""
        shown = await shown_by(address, self.context(None))
        pinned = self.pins.all().get(address.authority, {})
        expected = self.fingerprint or pinned.get("fingerprint")
        if shown == expected:
            if not pinned:
                self.pins.add(address.authority, shown, "given")
            return shown, False
        if not self.fingerprint and pinned.get("source") != "given" and await self._is_certified(address, shown):
            # Pinned all the same, so that an impostor cannot pass later as a first use.
            self.pins.add(address.authority, shown, "authority")
            return shown, False
        if not expected:
            self.pins.add(address.authority, shown, "first use")
            return shown, True
        if self.fingerprint:
            raise NotDelivered(f"{address.authority} has the certificate {shown}, not {expected}, so nothing was sent")
        folder = "" if self.pins.own else f" --data-dir {shlex.quote(str(self.pins.path.parent))}"
        raise NotDelivered(
            f"the certificate of {address.authority} has changed from {expected} to {shown}, so nothing was sent. "
            f"If its owner confirms the new one, run: ippfax trust add {address.authority} {shown}{folder}"
        )

    async def _is_certified(self, address: Address, shown: str) -> bool:
        try:
            context = self._identified(await asyncio.to_thread(ssl.create_default_context))
            return await shown_by(address, context) == shown
        except ssl.SSLCertVerificationError:
            return False


async def shown_by(address: Address, context: ssl.SSLContext) -> str:
    async with asyncio.timeout(HANDSHAKE_SECONDS):
        _, writer = await asyncio.open_connection(address.host, address.port, ssl=context)
    certificate = writer.get_extra_info("ssl_object").getpeercert(True)
    writer.transport.abort()
    return fingerprint(certificate)
