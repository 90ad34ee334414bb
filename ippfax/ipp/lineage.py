"""How a renewed certificate shows that it has the key of an earlier one: it carries that one, whole.

A pin may hold no more than the earlier certificate's SHA-256. That names its bytes, and those name its key. So whoever
proves that key, in a handshake or by a signature, is the one who was pinned.
"""

import hashlib
import warnings

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from ippfax.ipp.pins import Lineage, fingerprint

# A UUID, under the arc that Microsoft keeps for that. The standard arc, 2.25, makes one number of it, and Go's TLS
# refuses a certificate with a number so large.
PREDECESSOR = x509.ObjectIdentifier("1.2.840.113556.1.8000.2554.42819.56255.46708.19478.40192.14206847.11368042")

_UNREADABLE = (
    ValueError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)


def predecessor_extension(certificate: bytes) -> x509.UnrecognizedExtension:
    """What the successor of this certificate (DER) carries. Any before it are inside it already."""
    return x509.UnrecognizedExtension(PREDECESSOR, certificate)


def lineage_of(certificate: bytes) -> Lineage:
    """Of a certificate in DER. Anyone can carry another's certificate, so one with another key ends the line."""
    key, carried = _read(certificate)
    earlier = []
    while carried:
        earlier_key, next_carried = _read(carried)
        if earlier_key != key:
            break
        earlier.append(fingerprint(carried))
        carried = next_carried
    return Lineage(fingerprint=fingerprint(certificate), key=key, earlier=tuple(earlier))


def _read(der: bytes) -> tuple[str | None, bytes | None]:
    """The digest of a certificate's key, and the certificate that it carries.

    Printers have certificates that TLS takes and cryptography does not. Those are known by their fingerprint alone.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # Of a negative serial number, for one.
            certificate = x509.load_der_x509_certificate(der)
            key = certificate.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
            extensions = {extension.oid: extension.value for extension in certificate.extensions}
    except _UNREADABLE:
        return None, None
    digest = hashlib.sha256(key).hexdigest()
    if PREDECESSOR not in extensions:
        return digest, None
    return digest, extensions[PREDECESSOR].public_bytes()
