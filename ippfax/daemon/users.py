"""Who may log in, and to which mailboxes."""

import hashlib
import hmac
import json
import re
import secrets
import sqlite3
import unicodedata
from dataclasses import dataclass, field

from ippfax.daemon.database import Database
from ippfax.pdfis.errors import Invalid, Usage

SHORTEST_PASSWORD = 8
_COST = 2**14, 8, 5  # scrypt's N, r and p: one of OWASP's settings, the one that needs only 16 MB.


@dataclass(frozen=True)
class User:
    name: str
    password: str = field(repr=False)
    admin: bool
    mailboxes: tuple[str, ...]

    @property
    def visible(self) -> tuple[str, ...] | None:
        """The mailboxes that the user sees; None is all."""
        return None if self.admin else self.mailboxes

    def sees(self, mailbox: str) -> bool:
        return self.admin or mailbox in self.mailboxes


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    secret = unicodedata.normalize("NFC", password).encode(errors="replace")
    return hashlib.scrypt(secret, salt=salt.encode(), n=n, r=r, p=p, maxmem=2**28, dklen=32).hex()


def hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise Invalid(f"a password needs at least {SHORTEST_PASSWORD} characters")
    salt = secrets.token_hex(16)
    return "$".join(("scrypt", *map(str, _COST), salt, _scrypt(password, salt, *_COST)))


def matches(password: str, user: User | None) -> bool:
    """Takes as long for a user who does not exist."""
    _, n, r, p, salt, digest = user.password.split("$") if user else ("", *map(str, _COST), "", "")
    return hmac.compare_digest(_scrypt(password, salt, int(n), int(r), int(p)), digest)


def _user(row: sqlite3.Row) -> User:
    return User(row["name"], row["password"], bool(row["admin"]), tuple(json.loads(row["mailboxes"])))


class Users:
    def __init__(self, database: Database) -> None:
        self._db = database

    def all(self) -> list[User]:
        return list(map(_user, self._db.rows("SELECT * FROM users ORDER BY name")))

    def get(self, name: str) -> User | None:
        rows = self._db.rows("SELECT * FROM users WHERE name = ?", [name.lower() if name.isprintable() else ""])
        return _user(rows[0]) if rows else None

    def add(self, name: str, password: str, admin: bool, mailboxes: list[str]) -> None:
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
            raise Usage(f"{name!r} is not a user name: use up to 64 letters, digits and . _ @ + -")
        values = name.lower(), hashed(password), admin, json.dumps(mailboxes)
        if not self._db.change("INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?)", values):
            raise Invalid(f"the user {name} exists already: `ippfax user passwd` and `ippfax user grant` change a user")

    def _change(self, name: str, query: str, *values: object) -> None:
        if not self._db.change(f"{query} WHERE name = ?", [*values, name.lower()]):
            raise Invalid(f"there is no user {name}: see `ippfax user list`")

    def set_password(self, name: str, password: str) -> None:
        self._change(name, "UPDATE users SET password = ?", hashed(password))

    def grant(self, name: str, admin: bool, mailboxes: list[str]) -> None:
        self._change(name, "UPDATE users SET admin = ?, mailboxes = ?", admin, json.dumps(mailboxes))

    def remove(self, name: str) -> None:
        self._change(name, "DELETE FROM users")
