"""PDFax's two encryption profiles: the standard handler and the public-key one. Both use RC4, which is weak."""

import hashlib
import os
from collections.abc import Callable
from typing import Any

from asn1crypto import cms
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.decrepit.ciphers import algorithms as old
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.serialization import pkcs7

from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid, Unsupported, Usage
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Dictionary

_PAD = bytes.fromhex("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a")
_ALL_PERMISSIONS = -4
_BLOCK_CIPHERS: dict[str, Any] = {"aes": algorithms.AES, "tripledes": old.TripleDES, "rc2": old.RC2}


def _md5(data: bytes) -> bytes:
    return hashlib.md5(data, usedforsecurity=False).digest()


def _stream(key: bytes) -> Callable[[bytes], bytes]:
    try:
        return Cipher(old.ARC4(key), None).encryptor().update
    except (ValueError, UnsupportedAlgorithm):
        raise Unsupported(f"RC4 with a key of {8 * len(key)} bits is not available") from None


def _rounds(key: bytes, data: bytes, rounds: range) -> bytes:
    for step in rounds:
        data = _stream(bytes(byte ^ step for byte in key))(data)
    return data


def _stretched(digest: bytes, size: int, revision: int) -> bytes:
    for _ in range(50 if revision > 2 else 0):
        digest = _md5(digest[:size])
    return digest[:size]


def _padded(password: str) -> bytes:
    try:
        return (password.encode("latin-1") + _PAD)[:32]
    except UnicodeEncodeError:
        raise Usage("a PDFax password can have only Latin-1 characters") from None


class Rc4:
    """Encrypting and decrypting are the same."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    def stream(self, number: int) -> Callable[[bytes], bytes]:
        return _stream(_md5(self._key + number.to_bytes(3, "little") + b"\0\0")[: len(self._key) + 5])

    def __call__(self, number: int, data: bytes) -> bytes:
        return self.stream(number)(data)


def _standard(padded: bytes, entries: Dictionary, id: bytes) -> tuple[bytes, bytes]:
    """The key for a user's password, and the U that goes with it (algorithms 3.2, 3.4 and 3.5)."""
    permissions = (entries["P"] & 0xFFFFFFFF).to_bytes(4, "little")
    key = _stretched(_md5(padded + entries["O"][:32] + permissions + id), _key_bytes(entries), entries["R"])
    return key, _rounds(key, _md5(_PAD + id), range(20)) if entries["R"] > 2 else _stream(key)(_PAD)[:16]


def _key_bytes(entries: Dictionary) -> int:
    return min(max(int(entries.get("Length", 40)) // 8, 5), 16) if entries["V"] == 2 else 5


def _owner_key(password: str, entries: Dictionary) -> bytes:
    return _stretched(_md5(_padded(password)), 16, entries["R"])[: _key_bytes(entries)]


def with_password(password: str, id: bytes) -> tuple[Rc4, Dictionary]:
    """The cipher for a new document, and its encryption dictionary."""
    entries: Dictionary = {"Filter": "Standard", "V": 2, "R": 3, "Length": 128, "P": _ALL_PERMISSIONS}
    entries["O"] = _rounds(_owner_key(password, entries), _padded(password), range(20))
    key, check = _standard(_padded(password), entries, id)
    return Rc4(key), {**entries, "U": check + bytes(16)}


def for_recipients(certificates: list[x509.Certificate]) -> tuple[Rc4, Dictionary]:
    seed = os.urandom(20)
    builder = pkcs7.PKCS7EnvelopeBuilder().set_data(seed + _ALL_PERMISSIONS.to_bytes(4, signed=True))
    for certificate in certificates:
        if not isinstance(certificate.public_key(), rsa.RSAPublicKey):
            raise Usage("PDFax can be encrypted only to a certificate with an RSA key")
        builder = builder.add_recipient(certificate)
    envelope = builder.encrypt(serialization.Encoding.DER, [pkcs7.PKCS7Options.Binary])
    entries = {"Filter": "Adobe.PPKLite", "SubFilter": "adbe.pkcs7.s4", "V": 2, "Length": 128, "Recipients": [envelope]}
    return Rc4(hashlib.sha1(seed + envelope).digest()[:16]), entries


def unlock(entries: Dictionary, id: bytes, secret: Secret) -> Rc4:
    if entries.get("V") not in (1, 2):
        raise Unsupported("the document's encryption is not one that PDFax has", rule="3.3.7")
    try:
        return Rc4(_by_password(entries, id, secret) if entries["Filter"] == "Standard" else _by_key(entries, secret))
    except (LookupError, TypeError, ValueError, AttributeError, UnsupportedAlgorithm):
        raise Invalid("the encryption dictionary is damaged", rule="3.3.7") from None


def _by_password(entries: Dictionary, id: bytes, secret: Secret) -> bytes:
    password, rounds = secret.password or "", range(19 if entries["R"] > 2 else 0, -1, -1)
    for padded in (_padded(password), _rounds(_owner_key(password, entries), entries["O"][:32], rounds)):
        key, check = _standard(padded, entries, id)
        if check == entries["U"][:16]:
            return key
    raise Unsupported("the password is wrong" if password else "the document is encrypted: use --password")


def _by_key(entries: Dictionary, secret: Secret) -> bytes:
    if not secret.key or not secret.certificate:
        raise Unsupported("the document is encrypted to a certificate: use --key and --cert")
    certificate = keys.read_certificates(secret.certificate)[0]
    key = keys.read_key(secret.key, certificate, secret.password)
    for envelope in entries["Recipients"]:
        content = cms.ContentInfo.load(envelope)["content"]
        for recipient in (choice.chosen for choice in content["recipient_infos"]):
            name = recipient["rid"].chosen
            ours = name["issuer"].dump() == certificate.issuer.public_bytes()
            if (
                ours
                and name["serial_number"].native == certificate.serial_number
                and isinstance(key, rsa.RSAPrivateKey)
            ):
                seed = _opened(
                    content["encrypted_content_info"],
                    key.decrypt(recipient["encrypted_key"].native, padding.PKCS1v15()),
                )
                return hashlib.sha1(seed[:20] + b"".join(entries["Recipients"])).digest()[: _key_bytes(entries)]
    raise Unsupported("the document is not encrypted to this certificate")


def _opened(content: Any, key: bytes) -> bytes:
    algorithm, data = content["content_encryption_algorithm"], content["encrypted_content"].native
    if algorithm["algorithm"].native == "rc4":
        return _stream(key)(data)
    cipher = Cipher(_BLOCK_CIPHERS[algorithm.encryption_cipher](key), modes.CBC(algorithm.encryption_iv))
    return cipher.decryptor().update(data)
