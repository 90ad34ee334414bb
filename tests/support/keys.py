import datetime
import functools
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa


class Pair(NamedTuple):
    key: str
    certificate: str


@functools.cache
def _key(name, curve):
    return ec.generate_private_key(ec.SECP256R1()) if curve else rsa.generate_private_key(65537, 2048)


def make(folder, name, issuer=None, authority=False, curve=False, days=30):
    """A key and certificate in `folder`. `issuer` is the name of one made before."""

    def subject(text):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])

    key, now, pem = _key(name, curve), datetime.datetime.now(datetime.UTC), serialization.Encoding.PEM
    span = now - datetime.timedelta(60), now + datetime.timedelta(days)
    builder = x509.CertificateBuilder(
        subject(issuer or name), subject(name), key.public_key(), x509.random_serial_number(), *span
    )
    builder = builder.add_extension(x509.BasicConstraints(authority, None), True)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    certificate = builder.sign(_key(issuer, False) if issuer else key, hashes.SHA256())
    (folder / f"{name}.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    return Pair(str(folder / f"{name}.key"), str(folder / f"{name}.pem"))
