"""Which certificate a peer may show: one that an authority signed, or else the one that it showed first."""

import asyncio
import shlex
import ssl
from dataclasses import KW_ONLY, dataclass

from ippfax.ipp.address import Address
from ippfax.ipp.pins import Pins, PinSource, fingerprint
from ippfax.pdfis.errors import Invalid, NotDelivered

HANDSHAKE_SECONDS = 15


@dataclass(frozen=True)
class Trust:
    """Whom we trust in TLS, and who we are.

    `fingerprint` overrides the pins. `certificate` and `key` are the paths of our own, for a peer that asks.
    """

    pins: Pins
    fingerprint: str | None = None
    _: KW_ONLY
    certificate: str | None = None
    key: str | None = None

    def context(self, expected: str | None) -> ssl.SSLContext:
        """A context whose every connection must show the `expected` certificate, if one is named."""

        class Pinned(ssl.SSLObject):
            def do_handshake(self) -> None:
                super().do_handshake()
                if expected and fingerprint(self.getpeercert(binary_form=True) or b"") != expected:
                    raise ssl.SSLError("the certificate changed between two connections")

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # The fingerprint takes the place of the usual checks, which a self-signed certificate would fail.
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
        context.sslobject_class = Pinned
        return self._with_own_certificate(context)

    def _with_own_certificate(self, context: ssl.SSLContext) -> ssl.SSLContext:
        if self.certificate:
            try:
                # Without a password, OpenSSL would ask for one on the terminal if the key is encrypted.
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
                self.pins.add(address.authority, shown, PinSource.GIVEN)
            return shown, False
        named_by_user = self.fingerprint or pinned.get("source") == PinSource.GIVEN
        if not named_by_user and await self._is_certified(address, shown):
            # Pinned all the same, so that an impostor cannot pass later as a first use.
            self.pins.add(address.authority, shown, PinSource.AUTHORITY)
            return shown, False
        if not expected:
            self.pins.add(address.authority, shown, PinSource.FIRST_USE)
            return shown, True
        if self.fingerprint:
            raise NotDelivered(f"{address.authority} has the certificate {shown}, not {expected}, so nothing was sent")
        command = f"ippfax trust add {address.authority} {shown}"
        if not self.pins.own:
            command += f" --data-dir {shlex.quote(str(self.pins.path.parent))}"
        raise NotDelivered(
            f"the certificate of {address.authority} has changed from {expected} to {shown}, so nothing was sent. "
            f"If its owner confirms the new one, run: {command}"
        )

    async def _is_certified(self, address: Address, shown: str) -> bool:
        """Whether an authority that this system trusts vouches for the certificate that the peer has shown."""
        try:
            context = self._with_own_certificate(await asyncio.to_thread(ssl.create_default_context))
            return await shown_by(address, context) == shown
        except ssl.SSLCertVerificationError:
            return False


async def shown_by(address: Address, context: ssl.SSLContext) -> str:
    """The fingerprint of the certificate that a peer shows, from a connection that carries nothing else."""
    async with asyncio.timeout(HANDSHAKE_SECONDS):
        _, writer = await asyncio.open_connection(address.host, address.port, ssl=context)
    certificate = writer.get_extra_info("ssl_object").getpeercert(binary_form=True)
    writer.transport.abort()
    return fingerprint(certificate)
