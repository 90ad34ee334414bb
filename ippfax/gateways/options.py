"""The query of a gateway's URI, and its password."""

from collections.abc import Collection, Mapping
from pathlib import Path
from urllib.parse import parse_qsl

from ippfax.common import schema
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.pdfis import text
from ippfax.pdfis.errors import Usage

_MAX_PASSWORD_BYTES = 1024
_FORMATS = {"tiff": "faxtiff", "faxtiff": "faxtiff", "pdf": ORIGINAL}


def parse(query: str, known: Collection[str]) -> dict[str, str]:
    given = dict(parse_qsl(query.replace("+", "%2B"), keep_blank_values=True))
    for name in given:
        if name not in known:
            raise Usage(f"unknown option {name!r}{schema.suggest(name, known) or '; known: ' + ', '.join(known)}")
    return given


def is_on(given: Mapping[str, str], name: str) -> bool:
    value = given.get(name, "no")
    if value not in ("yes", "no"):
        raise Usage(f"{name} must be yes or no")
    return value == "yes"


def tiff_or_pdf(given: Mapping[str, str]) -> Rendition:
    """Fax TIFF by default, since a provider then has nothing to convert, and our pixels are the ones that arrive."""
    name = given.get("format", "tiff").lower()
    if name not in _FORMATS:
        raise Usage("the format must be tiff or pdf")
    return Rendition(format=_FORMATS[name])


def read_password(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_PASSWORD_BYTES + 1)
    except OSError as error:
        raise Usage(f"the password_file {path} cannot be read: {error.strerror}") from None
    password = text.decode(data, lambda note: None).strip("\r\n")
    if not password or not password.isprintable() or len(data) > _MAX_PASSWORD_BYTES:
        raise Usage(f"the password_file {path} must have one line, with only the password")
    return password
