"""Reading keys and certificates, and signing digests with them. RSA and elliptic-curve keys will do."""

from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils

from ippfax.pdfis.errors import Invalid, Unsupported

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
_SHA1_BYTES = 20


def read_certificates(path: str | Path) -> list[x509.Certificate]:
    """All the certificates in a PEM file, or the one in a DER file."""
    data = Path(path).read_bytes()
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise Invalid(f"{path} holds no certificate") from None


def read_key(path: str | Path, certificate: x509.Certificate, password: str | None = None) -> PrivateKey:
    """The private key in a PEM file, which must be the key of `certificate`."""
    data = Path(path).read_bytes()
    passphrase = None
    if password and b"ENCRYPTED" in data:  # cryptography refuses a password for a key that has none.
        passphrase = password.encode()
    try:
        key = serialization.load_pem_private_key(data, passphrase)
    except TypeError:
        raise Invalid(f"{path} is encrypted: set IPPFAX_KEY_PASSWORD") from None
    except (ValueError, UnsupportedAlgorithm):
        if passphrase:
            raise Invalid(f"{path} holds no PEM private key, or the password is wrong") from None
        raise Invalid(f"{path} holds no PEM private key") from None
    if not isinstance(key, PrivateKey):
        raise Unsupported(f"{path} is neither an RSA nor an elliptic-curve key")
    if key.public_key() != certificate.public_key():
        raise Invalid(f"{path} is not the key of the certificate")
    return key


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def _algorithm(digest: bytes) -> utils.Prehashed:
    return utils.Prehashed(hashes.SHA1() if len(digest) == _SHA1_BYTES else hashes.SHA256())


def sign(key: PrivateKey, digest: bytes) -> bytes:
    """Sign a SHA-1 or SHA-256 digest."""
    if isinstance(key, rsa.RSAPrivateKey):
        return key.sign(digest, padding.PKCS1v15(), _algorithm(digest))
    return key.sign(digest, ec.ECDSA(_algorithm(digest)))


def is_valid_signature(certificate: x509.Certificate, signature: bytes, digest: bytes) -> bool:
    """Whether `signature` was made over a SHA-1 or SHA-256 digest with the key of `certificate`."""
    key = certificate.public_key()
    try:
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, digest, padding.PKCS1v15(), _algorithm(digest))
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, digest, ec.ECDSA(_algorithm(digest)))
        else:
            return False
    except InvalidSignature:
        return False
    return True
