"""The login in a printer's URI: `ipps://USER@HOST/PATH?password_file=FILE`."""

from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from ippfax.common.password_file import read_password
from ippfax.common.uri_options import is_on
from ippfax.ipp.authentication import Authenticator, Login
from ippfax.pdfis.errors import Usage
from ippfax.sinks.options import given_options

OPTIONS = ("password_file", "cleartext_password")
HOW_TO_GIVE_ONE = "name the user in the sink's URI, as in ipps://USER@HOST/ipp/print?password_file=FILE"


def split_user(uri: str) -> tuple[str | None, str]:
    """The user, and the URI without one."""
    try:
        parts = urlsplit(uri)
    except ValueError:
        return None, uri  # Whoever reads the address says what is wrong with it.
    if parts.password is not None:
        # The URI is the sink's name, which the log, the inbox and the database all have.
        raise Usage(f"it must not hold a password: {HOW_TO_GIVE_ONE}")
    if parts.username is None:
        return None, uri
    user = unquote(parts.username)
    if not user or ":" in user or not user.isprintable():
        raise Usage("a user's name cannot be empty, or have a colon or a control character")
    return user, parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def password_file(query: str) -> Path | None:
    name = dict(parse_qsl(query)).get("password_file")
    return Path(name).expanduser().absolute() if name else None


def authenticator(user: str | None, query: str) -> Authenticator | None:
    """The password is read now, so that `serve --check` finds a file that is missing, and a reload takes a new one."""
    path = password_file(query)
    allow_cleartext = is_on(given_options(query), "cleartext_password")
    if user is None and path is None:
        return None
    if user is None or path is None:
        raise Usage(f"a user and a password_file go together: {HOW_TO_GIVE_ONE}")
    return Authenticator(Login(user, read_password(path)), allow_cleartext=allow_cleartext)
