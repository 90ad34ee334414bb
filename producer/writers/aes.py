"""AES-256 with the standard security handler, revision 6 (ISO 32000-2 section 7.6), as PDF/raster has it."""

import hashlib
import os
import unicodedata
from itertools import count

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ippfax.pdfis.objects import Encrypt
from ippfax.pdfis.syntax import Dictionary

_ALL_PERMISSIONS = -4
_KEY_BYTES = 32
_BLOCK_BYTES = 16
_SALT_BYTES = 8
_MAX_PASSWORD_BYTES = 127
_HASHES = ("sha256", "sha384", "sha512")


def with_password(password: str) -> tuple[Encrypt, Dictionary]:
    """The cipher for a new document, and its encryption dictionary. The password is both user's and owner's."""
    key = os.urandom(_KEY_BYTES)
    secret = unicodedata.normalize("NFKC", password).encode(errors="replace")[:_MAX_PASSWORD_BYTES]
    user, user_key = _password_entries(secret, key, user_entry=b"")
    owner, owner_key = _password_entries(secret, key, user_entry=user)
    # "T" says that the metadata is encrypted too, and by "adb" a reader knows that it has the right key.
    permissions = _ALL_PERMISSIONS.to_bytes(8, "little", signed=True) + b"Tadb" + os.urandom(4)
    entries: Dictionary = {
        "Filter": "Standard",
        "V": 5,
        "R": 6,
        "Length": _KEY_BYTES * 8,
        "P": _ALL_PERMISSIONS,
        "U": user,
        "UE": user_key,
        "O": owner,
        "OE": owner_key,
        "Perms": _cbc(key, permissions),
        "CF": {"StdCF": {"CFM": "AESV3", "AuthEvent": "DocOpen", "Length": _KEY_BYTES}},
        "StmF": "StdCF",
        "StrF": "StdCF",
    }

    def encrypt(number: int, data: bytes) -> bytes:
        iv = os.urandom(_BLOCK_BYTES)
        padding = _BLOCK_BYTES - len(data) % _BLOCK_BYTES
        return iv + _cbc(key, data + bytes([padding]) * padding, iv)

    return encrypt, entries


def _password_entries(password: bytes, key: bytes, *, user_entry: bytes) -> tuple[bytes, bytes]:
    """What a password is checked against, and the file's key encrypted with it: U and UE, or O and OE."""
    salts = os.urandom(2 * _SALT_BYTES)
    validation_salt, key_salt = salts[:_SALT_BYTES], salts[_SALT_BYTES:]
    check = _hash(password, validation_salt, user_entry) + salts
    return check, _cbc(_hash(password, key_salt, user_entry), key)


def _cbc(key: bytes, data: bytes, iv: bytes = bytes(_BLOCK_BYTES)) -> bytes:
    return Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor().update(data)


def _hash(password: bytes, salt: bytes, user_entry: bytes) -> bytes:
    """Algorithm 2.B, whose numbers these are."""
    digest = hashlib.sha256(password + salt + user_entry).digest()
    for rounds in count(1):
        mixed = _cbc(digest[:16], (password + digest + user_entry) * 64, iv=digest[16:32])
        # 256 is 1 modulo 3, so the sum of the bytes has the same remainder as the number that they make.
        digest = hashlib.new(_HASHES[sum(mixed[:16]) % 3], mixed).digest()
        if rounds >= 64 and mixed[-1] <= rounds - 32:
            break
    return digest[:32]
