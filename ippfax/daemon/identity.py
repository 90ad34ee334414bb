"""The receiver's key and certificate, which serve TLS and sign receipts."""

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
from ippfax.ipp.trust import fingerprint
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid

# Senders pin the certificate, so a new one costs each of them a step.
_LIFETIME = datetime.timedelta(days=3650)


class Identity:
    def __init__(self, config: Config) -> None:
        # One file for both, so that a crash cannot leave a key without its certificate.
        own = config.data_dir / "identity.pem"
        certificate, key = config.tls.certificate or own, config.tls.key or own
        if certificate == own and not own.exists():
            files.write_private(
                own, _self_signed([*config.hostnames, socket.gethostname(), "localhost", "127.0.0.1", "::1"])
            )
        self.certificate = keys.read_certificates(certificate)[0]
        self.key = keys.read_key(key, self.certificate)
        self.der = keys.der(self.certificate)
        self.fingerprint = fingerprint(self.der)
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.minimum_version = ssl.TLSVersion.TLSv1_2
        try:
            self.context.load_cert_chain(certificate, key)
            if config.tls.client_ca:
                keys.read_certificates(config.tls.client_ca)
                self.context.load_verify_locations(config.tls.client_ca)
                self.context.verify_mode = ssl.CERT_OPTIONAL
        except ssl.SSLError as error:
            raise Invalid(f"TLS cannot use the certificates in [tls]: {error.reason}") from None

    @property
    def names(self) -> list[str]:
        with suppress(x509.ExtensionNotFound):
            return self.certificate.extensions.get_extension_for_class(
                x509.SubjectAlternativeName
            ).value.get_values_for_type(x509.DNSName)
        return []


def stable_uuid(folder: Path) -> uuid.UUID:
    """Windows takes a printer with a new UUID for a new printer, so it outlives the certificate."""
    path = folder / "uuid"
    with suppress(FileNotFoundError, ValueError):
        return uuid.UUID(path.read_text().strip())
    made = uuid.uuid4()
    files.write_private(path, f"{made}\n".encode())
    return made


def _self_signed(hosts: list[str]) -> bytes:
    names: list[x509.GeneralName] = []
    for host in dict.fromkeys(hosts):
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            names += [x509.DNSName(host)] if host.isascii() else []
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, hosts[0][:64])])
    start = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(
            subject, subject, key.public_key(), x509.random_serial_number(), start, start + _LIFETIME
        )
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    return certificate.public_bytes(pem) + key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
