"""Which certificate a peer may show: one that an authority signed, or else one with the key that it showed first."""

import asyncio
import shlex
import ssl
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass

from ippfax.ipp.address import Address
from ippfax.ipp.lineage import lineage_of
from ippfax.ipp.pins import Lineage, Pin, Pins, PinSource
from ippfax.pdfis.errors import Invalid, NotDelivered

HANDSHAKE_SECONDS = 15
# In OpenSSL's notation. They all have AES, so the option brings in no weak cipher.
_RSA_KEY_EXCHANGE_SUITES = ("kRSA+AESGCM", "kRSA+AES")


@dataclass(frozen=True)
class Trust:
    """Whom we trust in TLS, and who we are.

    `fingerprint` overrides the pins. `certificate` and `key` are the paths of our own, for a peer that asks.
    `rsa_key_exchange` allows a peer that has nothing better. Whoever gets its key can then read recorded traffic.
    """

    pins: Pins
    fingerprint: str | None = None
    _: KW_ONLY
    certificate: str | None = None
    key: str | None = None
    rsa_key_exchange: bool = False

    def context(self, expected: str | None) -> ssl.SSLContext:
        """A context whose every connection must show the `expected` certificate or its renewal, if one is named."""

        class Pinned(ssl.SSLObject):
            def do_handshake(self) -> None:
                super().do_handshake()
                if expected and not lineage_of(self.getpeercert(binary_form=True) or b"").continues(expected):
                    raise ssl.SSLError("the certificate changed between two connections")

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # The fingerprint takes the place of the usual checks, which a self-signed certificate would fail.
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
        context.sslobject_class = Pinned
        return self._configured(context)

    def _configured(self, context: ssl.SSLContext) -> ssl.SSLContext:
        if self.rsa_key_exchange:
            usual = [suite["name"] for suite in context.get_ciphers()]
            context.set_ciphers(":".join([*usual, *_RSA_KEY_EXCHANGE_SUITES]))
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
        authority = address.authority
        pin = self.pins.all().get(authority)
        if self.fingerprint:
            self._check_named(authority, shown, self.fingerprint)
            if pin is None:
                self.pins.add(authority, shown, PinSource.GIVEN)
            return shown.fingerprint, False
        if pin and _is_pinned(shown, pin):
            with suppress(OSError):  # A file that cannot be written still holds a pin that is good.
                self.pins.follow(authority, pin, shown)
            return shown.fingerprint, False
        named_by_user = pin is not None and pin.source == PinSource.GIVEN
        if not named_by_user and await self._is_certified(address, shown):
            # Pinned all the same, so that an impostor cannot pass later as a first use.
            self.pins.add(authority, shown, PinSource.AUTHORITY)
            return shown.fingerprint, False
        if pin:
            raise self._changed(authority, pin, shown)
        self.pins.add(authority, shown, PinSource.FIRST_USE)
        return shown.fingerprint, True

    def _check_named(self, authority: str, shown: Lineage, named: str) -> None:
        if not shown.continues(named, self.pins.key_of(named)):
            raise NotDelivered(
                f"{authority} has the certificate {shown.fingerprint}, not {named}, so nothing was sent to it"
            )

    def _changed(self, authority: str, pin: Pin, shown: Lineage) -> NotDelivered:
        command = f"ippfax trust add {authority} {shown.fingerprint}"
        if not self.pins.own:
            command += f" --data-dir {shlex.quote(str(self.pins.path.parent))}"
        return NotDelivered(
            f"the certificate of {authority} has changed from {pin.fingerprint} to {shown.fingerprint}, "
            f"so nothing was sent to it. If its owner confirms the new one, run: {command}"
        )

    async def _is_certified(self, address: Address, shown: Lineage) -> bool:
        """Whether an authority that this system trusts vouches for the certificate that the peer has shown."""
        try:
            context = self._configured(await asyncio.to_thread(ssl.create_default_context))
            return await shown_by(address, context) == shown
        except ssl.SSLCertVerificationError:
            return False


def _is_pinned(shown: Lineage, pin: Pin) -> bool:
    if pin.source == PinSource.AUTHORITY:
        # It was trusted on an authority's word, so its successor needs that too.
        return shown.fingerprint == pin.fingerprint
    return shown.continues(pin.fingerprint, pin.key)


async def shown_by(address: Address, context: ssl.SSLContext) -> Lineage:
    """The certificate that a peer shows, from a connection that carries nothing else."""
    async with asyncio.timeout(HANDSHAKE_SECONDS):
        _, writer = await asyncio.open_connection(address.host, address.port, ssl=context)
    certificate = writer.get_extra_info("ssl_object").getpeercert(binary_form=True)
    writer.transport.abort()
    return lineage_of(certificate)
