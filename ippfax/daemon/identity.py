"""What the receiver is known by: its key and certificate, which serve TLS and sign receipts, and its UUID."""

import datetime
import ipaddress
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
from ippfax.ipp.pins import fingerprint
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid

# Senders pin the certificate, so a new one costs each of them a step.
_LIFETIME = datetime.timedelta(days=3650)
_CLOCK_SKEW = datetime.timedelta(days=1)
_MAX_COMMON_NAME_LENGTH = 64  # RFC 5280's ub-common-name.
_EXPIRY_WARNING_DAYS = 30


class Identity:
    """Without a certificate in the configuration, it makes one at the first start."""

    def __init__(self, config: Config) -> None:
        # One file for both, so that a crash cannot leave a key without its certificate.
        own_file = config.data_dir / "identity.pem"
        certificate_file = config.tls.certificate or own_file
        key_file = config.tls.key or own_file
        if certificate_file == own_file and not own_file.exists():
            hosts = [*config.hostnames, socket.gethostname(), "localhost", "127.0.0.1", "::1"]
            files.write_private(own_file, _self_signed(hosts))
        self.certificate = keys.read_certificates(certificate_file)[0]
        self.key = keys.read_key(key_file, self.certificate)
        self.der = keys.der(self.certificate)
        self.fingerprint = fingerprint(self.der)
        self.context = _tls_context(certificate_file, key_file, config.tls.client_ca)
        self.uuid = _stable_uuid(config.data_dir / "uuid")

    @property
    def expiry(self) -> datetime.datetime:
        return self.certificate.not_valid_after_utc

    @property
    def days_left(self) -> int:
        return (self.expiry - datetime.datetime.now(datetime.UTC)).days

    @property
    def expires_soon(self) -> bool:
        return self.days_left < _EXPIRY_WARNING_DAYS

    @property
    def host_names(self) -> list[str]:
        try:
            extension = self.certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
        except x509.ExtensionNotFound:
            return []
        return extension.value.get_values_for_type(x509.DNSName)


def _tls_context(certificate_file: Path, key_file: Path, client_ca: Path | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate_file, key_file)
        if client_ca:
            context.load_verify_locations(client_ca)
            context.verify_mode = ssl.CERT_OPTIONAL  # A sender without a certificate is anonymous, not refused.
    except ssl.SSLError as error:
        raise Invalid(f"TLS cannot use the certificates in [tls]: {error.reason}") from None
    return context


def _stable_uuid(path: Path) -> uuid.UUID:
    """Windows takes a printer with a new UUID for a new printer, so it outlives the certificate."""
    with suppress(FileNotFoundError, ValueError):
        return uuid.UUID(path.read_text().strip())
    new = uuid.uuid4()
    files.write_private(path, f"{new}\n".encode())
    return new


def _alternative_names(hosts: list[str]) -> x509.SubjectAlternativeName:
    names: list[x509.GeneralName] = []
    for host in dict.fromkeys(hosts):
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            if host.isascii():  # A certificate can hold no other name.
                names.append(x509.DNSName(host))
    return x509.SubjectAlternativeName(names)


def _self_signed(hosts: list[str]) -> bytes:
    """A new certificate and its key, as PEM."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, hosts[0][:_MAX_COMMON_NAME_LENGTH])])
    start = datetime.datetime.now(datetime.UTC) - _CLOCK_SKEW
    certificate = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _LIFETIME)
        .add_extension(_alternative_names(hosts), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    key_pem = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + key_pem
