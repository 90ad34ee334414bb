"""The query of a gateway's URI, and its password."""

from collections.abc import Collection, Mapping
from urllib.parse import parse_qsl

from ippfax.common import schema
from ippfax.common.password_file import read_password as read_password
from ippfax.common.uri_options import is_on as is_on
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.pdfis.errors import Usage

_FORMATS = {"tiff": "faxtiff", "faxtiff": "faxtiff", "pdf": ORIGINAL}


def parse(query: str, known: Collection[str]) -> dict[str, str]:
    given = dict(parse_qsl(query.replace("+", "%2B"), keep_blank_values=True))
    for name in given:
        if name not in known:
            raise Usage(f"unknown option {name!r}{schema.suggest(name, known) or '; known: ' + ', '.join(known)}")
    return given


def tiff_or_pdf(given: Mapping[str, str]) -> Rendition:
    """Fax TIFF by default, since a provider then has nothing to convert, and our pixels are the ones that arrive."""
    name = given.get("format", "tiff").lower()
    if name not in _FORMATS:
        raise Usage("the format must be tiff or pdf")
    return Rendition(format=_FORMATS[name])
