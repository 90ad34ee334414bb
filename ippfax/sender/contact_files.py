"""Reads contacts from vCard and CSV, as phones, Outlook and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported, Usage
from ippfax.sender.contacts import Contact, alias_of, normal_address

MOST_BYTES = 67_108_864
_HEADER_ROWS = 20
_URL = re.compile(r"ipp(?:fax|s)?://", re.IGNORECASE)
# Column headings, with all but their letters and digits removed. English, German, French and Spanish.
_COLUMNS = {
    "alias": r"alias|shortname",
    "name": r"(full|display|contact)?name|contact|fn|nomcomplet|anzeigename|nombrecompleto",
    "given": r"(first|given)name|vorname|prénom|nombre",
    "family": r"(last|family|sur)name|nachname|nom|nomdefamille|apellidos?",
    "company": r"company|organi[sz]ation1?(name)?|firma|société|empresa|organización",
    "fax": r".*(fax|télécopie).*|ur[il]|destination",
    "address": r"address",
}


class Entry(NamedTuple):
    where: str
    alias: str
    name: str
    addresses: list[str]


def read(data: bytes, warn: Callable[[str], None]) -> list[Contact]:
    """The contacts that have a fax address. Each that has none, or a bad one, is reported."""
    if len(data) > MOST_BYTES:
        raise OverLimit(f"a file of contacts may have at most {MOST_BYTES:,} bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Unsupported("this is a spreadsheet: save it as CSV first")
    content = text.decode(data, warn)
    is_vcard = re.match(r"\s*BEGIN:VCARD", content, re.IGNORECASE)
    contacts, without = [], []
    for where, alias, name, addresses in _cards(content) if is_vcard else _rows(content):
        name, alias = " ".join(clean(name).split()), clean(alias)
        try:
            if not addresses:
                without.append(name or where)
            elif not alias_of(alias or name):
                warn(f"{where} has a fax address but no name, so it is left out")
            else:
                contacts.append(Contact(alias_of(alias or name), _best(addresses), name))
        except Usage as error:
            warn(f"{where} ({name}) is left out: {error}")
    if without:
        warn(f"{len(without)} without a fax address left out: {', '.join(without[:5])}{', …' if without[5:] else ''}")
    if not contacts:
        raise Invalid("no contact in the file has a fax address")
    return contacts


def _best(addresses: list[str]) -> str:
    chosen = next((item for item in addresses if _URL.match(item)), addresses[0])
    if re.fullmatch(r"\d[.,]\d+E\+?\d+", chosen, re.IGNORECASE):
        raise Usage(f"a spreadsheet has rounded the number to {chosen}: format the column as text")
    return normal_address(re.sub(r"^(\d+)[.,]0+$", r"\1", chosen))


def _cards(content: str) -> Iterator[Entry]:
    for number, card in enumerate(vcard.cards(content), 1):
        values = [(item, vcard.unescape(item.value)) for item in card]
        faxes = [
            value for item, value in values if _URL.match(value) or (item.name == "TEL" and "FAX" in item.parameters)
        ]
        yield Entry(f"card {number}", "", vcard.name_in(card), list(filter(None, faxes)))


def _cell(value: str) -> str:
    """A cell without the marks that keep a spreadsheet from reading it as a number."""
    return re.sub(r"""^="(.*)"$|^'(?=[+\d=@-])""", lambda mark: mark[1] or "", value.strip()).strip()


def _columns(row: list[str]) -> dict[str, list[int]]:
    names = [re.sub(r"[\W_]", "", cell.casefold()) for cell in row]
    found = {kind: [at for at, name in enumerate(names) if re.fullmatch(form, name)] for kind, form in _COLUMNS.items()}
    # Google gives each number's kind in a column of its own, just before it.
    found["labelled"] = [at for at, name in enumerate(names) if at and re.fullmatch(r"phone\d+value", name)]
    found["fax"] = found["fax"] or found["address"]
    return found


def _table(content: str) -> tuple[Iterator[tuple[int, list[str]]], dict[str, list[int]], int]:
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=separator != "\t")
        rows = ((reader.line_num, row) for row in reader if any(map(str.strip, row)))
        for _, (_, row) in zip(range(_HEADER_ROWS), rows, strict=False):
            columns = _columns(row)
            named = any(columns[kind] for kind in ("alias", "name", "given", "family", "company"))
            if named and (columns["fax"] or columns["labelled"]) and not any(map(_URL.match, row)):
                return rows, columns, len(row)
    raise Invalid("this is not vCard, and no row has the headings of a CSV file, such as Name and Fax")


def _rows(content: str) -> Iterator[Entry]:
    try:
        rows, columns, width = _table(content)
        for line, row in rows:
            cells = [_cell(value) for value in row] + [""] * width
            if any(cells[width:]):
                raise Invalid(
                    f"line {line} has more cells than there are headings: put quotes around a name with a comma"
                )
            if _columns(row) == columns:
                continue  # Two files joined.
            first = {kind: next((cells[at] for at in places if cells[at]), "") for kind, places in columns.items()}
            parts = f"{first['given']} {first['family']}".strip()
            name = f"{first['given']} {first['name']}" if columns["given"] and not columns["family"] else first["name"]
            faxes = [cells[at] for at in columns["fax"]] + [cell for cell in cells if _URL.match(cell)]
            faxes += [cells[at].partition(":::")[0] for at in columns["labelled"] if "fax" in cells[at - 1].lower()]
            yield Entry(
                f"line {line}", first["alias"], name.strip() or parts or first["company"], list(filter(None, faxes))
            )
    except csv.Error as error:
        raise Invalid(f"the CSV cannot be read: {error}") from None
