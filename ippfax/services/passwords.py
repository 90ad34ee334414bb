"""Passwords as they are stored: `scrypt$N$r$p$salt$digest`."""

import hashlib
import hmac
import secrets
import unicodedata

from ippfax.model.user import NO_PASSWORD
from ippfax.pdfis.errors import Invalid

MIN_PASSWORD_LENGTH = 8
_COST = (2**14, 8, 5)  # N, r and p: of OWASP's settings for scrypt, one that needs only 16 MB.
_MAX_MEMORY = 2**28  # A stored hash names its own cost, which a later version may have raised.


def hash_password(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise Invalid(f"a password needs at least {MIN_PASSWORD_LENGTH} characters")
    salt = secrets.token_hex(16)
    n, r, p = _COST
    return f"scrypt${n}${r}${p}${salt}${_scrypt(password, salt, n, r, p)}"


def no_password() -> str:
    """Each is different, so that a new user does not take over the session of a removed one of the same name."""
    return NO_PASSWORD + secrets.token_hex(16)


def matches(password: str, password_hash: str | None) -> bool:
    """Without a hash it takes as long to say no, so that the time does not tell which users exist."""
    if password_hash is None or password_hash.startswith(NO_PASSWORD):
        _scrypt(password, "", *_COST)
        return False
    _, n, r, p, salt, digest = password_hash.split("$")
    return hmac.compare_digest(_scrypt(password, salt, int(n), int(r), int(p)), digest)


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    # Keyboards differ over whether an accented letter is one character or two.
    secret = unicodedata.normalize("NFC", password).encode(errors="replace")
    return hashlib.scrypt(secret, salt=salt.encode(), n=n, r=r, p=p, maxmem=_MAX_MEMORY, dklen=32).hex()
