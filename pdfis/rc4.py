"""PDFax's two encryption profiles: the standard handler and the public-key one. Both use RC4, which is weak.

The numbered algorithms are those of the PDF 1.4 reference, section 3.5.
"""

import hashlib
import os
from collections.abc import Callable, Iterable

from asn1crypto import cms
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.decrepit.ciphers import algorithms as decrepit
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.ciphers import BlockCipherAlgorithm, Cipher, algorithms, modes
from cryptography.hazmat.primitives.serialization import pkcs7

from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid, Unsupported, Usage
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Dictionary

_ALL_PERMISSIONS = -4  # Every bit but the lowest two, which are reserved.
_MIN_KEY_BYTES = 5
_MAX_KEY_BYTES = 16

# A password is padded or cut to this string's 32 bytes.
_PASSWORD_PADDING = bytes.fromhex("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a")
_PASSWORD_BYTES = len(_PASSWORD_PADDING)
# From revision 3, the standard handler repeats its hashing and its encryption so many times.
_MD5_ROUNDS = 50
_RC4_ROUNDS = 20
# Only so much of U is compared. From revision 3, the rest is arbitrary.
_CHECK_BYTES = 16

# The public-key handler makes the key from a random seed, which it sends to each recipient.
_SEED_BYTES = 20
_ENVELOPE_CIPHERS: dict[str, Callable[[bytes], BlockCipherAlgorithm]] = {
    "aes": algorithms.AES,
    "tripledes": decrepit.TripleDES,
    "rc2": decrepit.RC2,
}


class Rc4:
    """The cipher of one document. Encrypting and decrypting are the same."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    def stream(self, number: int) -> Callable[[bytes], bytes]:
        """A function that takes the pieces of one string or stream of object `number`, in order (algorithm 3.1)."""
        generation = b"\0\0"
        extended_key = self._key + number.to_bytes(3, "little") + generation
        return _rc4(_md5(extended_key)[: len(extended_key)])

    def __call__(self, number: int, data: bytes) -> bytes:
        return self.stream(number)(data)


def with_password(password: str, id: bytes) -> tuple[Rc4, Dictionary]:
    """The cipher for a new document, and its encryption dictionary. The password is both the user's and the owner's."""
    entries: Dictionary = {"Filter": "Standard", "V": 2, "R": 3, "Length": 128, "P": _ALL_PERMISSIONS}
    entries["O"] = _rc4_rounds(_owner_key(password, entries), _pad(password), range(_RC4_ROUNDS))
    key = _file_key(_pad(password), entries, id)
    entries["U"] = _user_check(key, entries, id).ljust(_PASSWORD_BYTES, b"\0")
    return Rc4(key), entries


def for_recipients(certificates: list[x509.Certificate]) -> tuple[Rc4, Dictionary]:
    """The cipher for a new document that only the holders of these certificates can open, and its dictionary."""
    seed = os.urandom(_SEED_BYTES)
    builder = pkcs7.PKCS7EnvelopeBuilder().set_data(seed + _ALL_PERMISSIONS.to_bytes(4, signed=True))
    for certificate in certificates:
        if not isinstance(certificate.public_key(), rsa.RSAPublicKey):
            raise Usage("PDFax can be encrypted only to a certificate with an RSA key")
        builder = builder.add_recipient(certificate)
    envelope = builder.encrypt(serialization.Encoding.DER, [pkcs7.PKCS7Options.Binary])
    entries = {"Filter": "Adobe.PPKLite", "SubFilter": "adbe.pkcs7.s4", "V": 2, "Length": 128, "Recipients": [envelope]}
    return Rc4(_key_from_seed(seed, entries)), entries


def unlock(entries: Dictionary, id: bytes, secret: Secret) -> Rc4:
    """The cipher for a document with this encryption dictionary and this ID."""
    if entries.get("V") not in (1, 2):
        raise Unsupported("the document's encryption is not one that PDFax has", rule="3.3.7")
    try:
        if entries["Filter"] == "Standard":
            return Rc4(_key_by_password(entries, id, secret.password or ""))
        return Rc4(_key_by_certificate(entries, secret))
    except (LookupError, TypeError, ValueError, AttributeError, UnsupportedAlgorithm):
        raise Invalid("the encryption dictionary is damaged", rule="3.3.7") from None


def _md5(data: bytes) -> bytes:
    return hashlib.md5(data, usedforsecurity=False).digest()


def _rc4(key: bytes) -> Callable[[bytes], bytes]:
    try:
        return Cipher(decrepit.ARC4(key), None).encryptor().update
    except (ValueError, UnsupportedAlgorithm):
        raise Unsupported(f"RC4 with a key of {8 * len(key)} bits is not available") from None


def _key_bytes(entries: Dictionary) -> int:
    if entries["V"] != 2:
        return _MIN_KEY_BYTES
    size = int(entries.get("Length", 40)) // 8
    return min(max(size, _MIN_KEY_BYTES), _MAX_KEY_BYTES)


def _pad(password: str) -> bytes:
    try:
        return (password.encode("latin-1") + _PASSWORD_PADDING)[:_PASSWORD_BYTES]
    except UnicodeEncodeError:
        raise Usage("a PDFax password can have only Latin-1 characters") from None


def _rc4_rounds(key: bytes, data: bytes, rounds: Iterable[int]) -> bytes:
    """Encrypt once for each round, with the round's number XORed into every byte of the key."""
    for number in rounds:
        data = _rc4(bytes(byte ^ number for byte in key))(data)
    return data


def _stretch(digest: bytes, size: int, revision: int) -> bytes:
    if revision > 2:
        for _ in range(_MD5_ROUNDS):
            digest = _md5(digest[:size])
    return digest[:size]


def _file_key(padded_password: bytes, entries: Dictionary, id: bytes) -> bytes:
    """The document's key, from the user's password (algorithm 3.2)."""
    permissions = (entries["P"] & 0xFFFFFFFF).to_bytes(4, "little")
    digest = _md5(padded_password + entries["O"][:_PASSWORD_BYTES] + permissions + id)
    return _stretch(digest, _key_bytes(entries), entries["R"])


def _owner_key(password: str, entries: Dictionary) -> bytes:
    """The key under which O holds the user's password (algorithm 3.3)."""
    digest = _stretch(_md5(_pad(password)), _MAX_KEY_BYTES, entries["R"])
    return digest[: _key_bytes(entries)]


def _user_check(key: bytes, entries: Dictionary, id: bytes) -> bytes:
    """What U begins with if `key` is the document's key (algorithms 3.4 and 3.5)."""
    if entries["R"] > 2:
        return _rc4_rounds(key, _md5(_PASSWORD_PADDING + id), range(_RC4_ROUNDS))
    return _rc4(key)(_PASSWORD_PADDING)[:_CHECK_BYTES]


def _key_by_password(entries: Dictionary, id: bytes, password: str) -> bytes:
    """The password may be the user's, or the owner's, which decrypts the user's from O."""
    round_count = _RC4_ROUNDS if entries["R"] > 2 else 1
    as_user = _pad(password)
    as_owner = _rc4_rounds(_owner_key(password, entries), entries["O"][:_PASSWORD_BYTES], reversed(range(round_count)))
    for padded_password in (as_user, as_owner):
        key = _file_key(padded_password, entries, id)
        if _user_check(key, entries, id) == entries["U"][:_CHECK_BYTES]:
            return key
    if password:
        raise Unsupported("the password is wrong")
    raise Unsupported("the document is encrypted: use --password")


def _key_from_seed(seed: bytes, entries: Dictionary) -> bytes:
    return hashlib.sha1(seed + b"".join(entries["Recipients"])).digest()[: _key_bytes(entries)]


def _key_by_certificate(entries: Dictionary, secret: Secret) -> bytes:
    if not secret.key or not secret.certificate:
        raise Unsupported("the document is encrypted to a certificate: use --key and --cert")
    certificate = keys.read_certificates(secret.certificate)[0]
    private_key = keys.read_key(secret.key, certificate, secret.password)
    for envelope in entries["Recipients"]:
        enveloped_data = cms.ContentInfo.load(envelope)["content"]
        for choice in enveloped_data["recipient_infos"]:
            recipient = choice.chosen
            if _is_addressed_to(recipient, certificate) and isinstance(private_key, rsa.RSAPrivateKey):
                envelope_key = private_key.decrypt(recipient["encrypted_key"].native, padding.PKCS1v15())
                content = _open_envelope(enveloped_data["encrypted_content_info"], envelope_key)
                return _key_from_seed(content[:_SEED_BYTES], entries)
    raise Unsupported("the document is not encrypted to this certificate")


def _is_addressed_to(recipient: cms.KeyTransRecipientInfo, certificate: x509.Certificate) -> bool:
    name = recipient["rid"].chosen
    if name["issuer"].dump() != certificate.issuer.public_bytes():
        return False
    return bool(name["serial_number"].native == certificate.serial_number)


def _open_envelope(content: cms.EncryptedContentInfo, key: bytes) -> bytes:
    algorithm = content["content_encryption_algorithm"]
    data = content["encrypted_content"].native
    if algorithm["algorithm"].native == "rc4":
        return _rc4(key)(data)
    cipher = Cipher(_ENVELOPE_CIPHERS[algorithm.encryption_cipher](key), modes.CBC(algorithm.encryption_iv))
    return cipher.decryptor().update(data)
