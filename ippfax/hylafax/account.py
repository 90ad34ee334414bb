"""Where an hfaxd is, and how to log in: `hylafax://USER@HOST:PORT` and the files with its passwords."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from ippfax.common import schema
from ippfax.common.password_file import read_password
from ippfax.pdfis.errors import Usage

_DEFAULT_PORT = 4559
_FORM = "write it as hylafax://USER@HOST or hylafax://USER@HOST:PORT"
# hfaxd reads a command into 512 bytes, and a character can take two once it is escaped.
_MAX_LOGIN_BYTES = 200


@dataclass(frozen=True, kw_only=True)
class Account:
    host: str
    port: int
    user: str
    password: str | None = field(default=None, repr=False)
    admin_password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"HylaFAX at {host}:{self.port}"


def parse(uri: str, password_file: Path | None, admin_password_file: Path | None = None) -> Account:
    """The passwords are read now, so that `serve --check` finds a file that is missing, and a reload takes new ones."""
    try:
        parts = urlsplit(uri)
        port = _DEFAULT_PORT if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise Usage(f"its host or port is wrong: {_FORM}") from None
    if parts.password is not None:
        raise Usage("a password does not belong in the URI: put it in a file, and name that as password_file")
    if not parts.hostname or not port or parts.path not in ("", "/") or parts.fragment or " " in parts.hostname:
        raise Usage(_FORM)
    user = unquote(parts.username or "")
    if not user or not user.isprintable() or len(user.encode()) > _MAX_LOGIN_BYTES:
        raise Usage(f"it needs the name of a user of hfaxd: {_FORM}")
    password = read_password(password_file, _MAX_LOGIN_BYTES) if password_file else None
    admin_password = read_password(admin_password_file, _MAX_LOGIN_BYTES) if admin_password_file else password
    return Account(host=parts.hostname, port=port, user=user, password=password, admin_password=admin_password)


def options(uri: str, known: Collection[str]) -> dict[str, str]:
    given = dict(parse_qsl(urlsplit(uri).query, keep_blank_values=True))
    for name in given:
        if name not in known:
            raise Usage(f"unknown option {name!r}{schema.suggest(name, known)}")
    return given
