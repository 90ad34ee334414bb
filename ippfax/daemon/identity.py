"""What the receiver is known by: its key and certificate, which serve TLS and sign receipts, and its UUID."""

import asyncio
import datetime
import ipaddress
import logging
import socket
import ssl
import uuid
from contextlib import suppress
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID

from ippfax.common import files
from ippfax.daemon.config import Config
from ippfax.ipp.lineage import predecessor_extension
from ippfax.ipp.pins import fingerprint
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid

log = logging.getLogger("ippfax")

# Browsers, and senders of release 0.1.0, know only the certificate, so a new one costs each of them a step.
_LIFETIME = datetime.timedelta(days=3650)
_CLOCK_SKEW = datetime.timedelta(days=1)
_MAX_COMMON_NAME_LENGTH = 64  # RFC 5280's ub-common-name.
_EXPIRY_MARGIN = datetime.timedelta(days=30)  # So long before its end, a certificate is renewed or warned of.
_CLOCK_CHECK_SECONDS = 60  # A sleep does not notice that the clock has been set, or the machine suspended.
_RENEWAL_RETRY_SECONDS = 3600


class Identity:
    """Without a certificate in the configuration, it makes one at the first start, and renews it on the same key.

    A renewal changes the attributes and the TLS context in place, so read them at each use.
    """

    def __init__(self, config: Config) -> None:
        # One file for both, so that a crash cannot leave a key without its certificate.
        own_file = config.data_dir / "identity.pem"
        self._is_configured = config.tls.certificate is not None
        self._certificate_file = config.tls.certificate or own_file
        self._key_file = config.tls.key or own_file
        self._client_ca = config.tls.client_ca
        self._hosts = [*config.hostnames, socket.gethostname(), "localhost", "127.0.0.1", "::1"]
        if not self._is_configured and not own_file.exists():
            files.write_private(own_file, _first_identity(self._hosts))
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.minimum_version = ssl.TLSVersion.TLSv1_2
        self.context.num_tickets = 0  # CUPS 2.4 takes a ticket of TLS 1.3 for a reply, and `ipptool -T` then loops.
        self._load()
        self.uuid = _stable_uuid(config.data_dir / "uuid")

    async def renew_if_due(self) -> bool:
        """Says whether it did. If the disk refuses, the old certificate stays in use."""
        if not self._is_renewable or not self.expires_soon:
            return False
        renewed = _renewed_identity(self.certificate, self.key, self._hosts)
        old_fingerprint = self.fingerprint
        try:
            # It is shown only once it is safe on the disk, since senders move their pins to it.
            await asyncio.to_thread(files.write_private, self._certificate_file, renewed)
            self._load()
        except OSError as error:
            log.warning("the certificate cannot be renewed: %s: %s", self._certificate_file, error.strerror)
            return False
        log.info("renewed the certificate %s on the same key, until %s", old_fingerprint, self.expiry.date())
        return True

    async def keep_renewed(self) -> None:
        """Runs until it is canceled."""
        while True:
            if not self.expires_soon:
                await asyncio.sleep(min(self._seconds_to_margin, _CLOCK_CHECK_SECONDS))
            elif await self.renew_if_due():
                log.info("certificate SHA-256 %s", self.fingerprint)
            else:
                await asyncio.sleep(_RENEWAL_RETRY_SECONDS)

    def _load(self) -> None:
        certificate = keys.read_certificates(self._certificate_file)[0]
        key = keys.read_key(self._key_file, certificate)
        _load_tls(self.context, self._certificate_file, self._key_file, self._client_ca)
        self.certificate = certificate
        self.key = key
        self.der = keys.der(certificate)
        self.fingerprint = fingerprint(self.der)

    @property
    def _is_renewable(self) -> bool:
        """An authority's certificate is not ours to replace, even if someone has put it in our own file."""
        return not self._is_configured and self.certificate.issuer == self.certificate.subject

    @property
    def _seconds_to_margin(self) -> float:
        return (self.expiry - _EXPIRY_MARGIN - datetime.datetime.now(datetime.UTC)).total_seconds()

    @property
    def expiry(self) -> datetime.datetime:
        return self.certificate.not_valid_after_utc

    @property
    def days_left(self) -> int:
        return (self.expiry - datetime.datetime.now(datetime.UTC)).days

    @property
    def expires_soon(self) -> bool:
        return self._seconds_to_margin <= 0

    @property
    def host_names(self) -> list[str]:
        return [name.value for name in _names_in(self.certificate) if isinstance(name, x509.DNSName)]


def _load_tls(context: ssl.SSLContext, certificate_file: Path, key_file: Path, client_ca: Path | None) -> None:
    try:
        context.load_cert_chain(certificate_file, key_file)
        if client_ca:
            context.load_verify_locations(client_ca)
            context.verify_mode = ssl.CERT_OPTIONAL  # A sender without a certificate is anonymous, not refused.
    except ssl.SSLError as error:
        raise Invalid(f"TLS cannot use the certificates in [tls]: {error.reason}") from None


def _stable_uuid(path: Path) -> uuid.UUID:
    """Windows takes a printer with a new UUID for a new printer, so it outlives the certificate."""
    with suppress(FileNotFoundError, ValueError):
        return uuid.UUID(path.read_text().strip())
    new = uuid.uuid4()
    files.write_private(path, f"{new}\n".encode())
    return new


def _names_in(certificate: x509.Certificate) -> list[x509.GeneralName]:
    try:
        return list(certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value)
    except x509.ExtensionNotFound:
        return []


def _names_for(hosts: list[str]) -> list[x509.GeneralName]:
    names: list[x509.GeneralName] = []
    for host in hosts:
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            if host.isascii():  # A certificate can hold no other name.
                names.append(x509.DNSName(host))
    return names


def _first_identity(hosts: list[str]) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, hosts[0][:_MAX_COMMON_NAME_LENGTH])])
    start = datetime.datetime.now(datetime.UTC) - _CLOCK_SKEW
    return _self_signed(_draft(subject, _names_for(hosts), start), key)


def _renewed_identity(old: x509.Certificate, key: keys.PrivateKey, hosts: list[str]) -> bytes:
    """It is valid from when the old one was, so that a clock which ran ahead leaves none that is not valid yet."""
    draft = _draft(old.subject, _names_in(old) + _names_for(hosts), old.not_valid_before_utc)
    return _self_signed(draft.add_extension(predecessor_extension(keys.der(old)), critical=False), key)


def _draft(subject: x509.Name, names: list[x509.GeneralName], start: datetime.datetime) -> x509.CertificateBuilder:
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .serial_number(x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(datetime.datetime.now(datetime.UTC) + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(dict.fromkeys(names)), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
    )


def _self_signed(draft: x509.CertificateBuilder, key: keys.PrivateKey) -> bytes:
    """The certificate and its key, as PEM."""
    certificate = draft.public_key(key.public_key()).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    key_pem = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + key_pem
