"""AES-256 with the standard security handler, revision 6 (ISO 32000-2 section 7.6), as PDF/raster has it."""

import hashlib
import os
import unicodedata
from itertools import count

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ippfax.pdfis.objects import Encrypt
from ippfax.pdfis.syntax import Dictionary

_ALL_PERMISSIONS = -4


def _cbc(key: bytes, data: bytes, start: bytes = bytes(16)) -> bytes:
    return Cipher(algorithms.AES(key), modes.CBC(start)).encryptor().update(data)


def _hash(password: bytes, salt: bytes, extra: bytes) -> bytes:
    """Algorithm 2.B."""
    digest = hashlib.sha256(password + salt + extra).digest()
    for done in count(1):
        mixed = _cbc(digest[:16], (password + digest + extra) * 64, digest[16:32])
        digest = hashlib.new(("sha256", "sha384", "sha512")[sum(mixed[:16]) % 3], mixed).digest()
        if done >= 64 and mixed[-1] <= done - 32:
            break
    return digest[:32]


def with_password(password: str) -> tuple[Encrypt, Dictionary]:
    """The cipher for a new document, and its encryption dictionary."""
    key, secret = os.urandom(32), unicodedata.normalize("NFKC", password).encode(errors="replace")[:127]
    entries: Dictionary = {"Filter": "Standard", "V": 5, "R": 6, "Length": 256, "P": _ALL_PERMISSIONS}
    for side in "UO":
        salts, extra = os.urandom(16), entries.get("U", b"")
        entries[side] = _hash(secret, salts[:8], extra) + salts
        entries[f"{side}E"] = _cbc(_hash(secret, salts[8:], extra), key)
    entries["Perms"] = _cbc(key, _ALL_PERMISSIONS.to_bytes(8, "little", signed=True) + b"Tadb" + os.urandom(4))
    entries |= {
        "CF": {"StdCF": {"CFM": "AESV3", "AuthEvent": "DocOpen", "Length": 32}},
        "StmF": "StdCF",
        "StrF": "StdCF",
    }

    def encrypt(number: int, data: bytes) -> bytes:
        start, spare = os.urandom(16), 16 - len(data) % 16
        return start + _cbc(key, data + bytes([spare]) * spare, start)

    return encrypt, entries
