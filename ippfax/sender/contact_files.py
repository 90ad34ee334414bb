"""Reads contacts from vCard and CSV, as phones, Outlook and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported, Usage
from ippfax.sender.contacts import Contact, alias_of, normal_address

MAX_BYTES = 67_108_864
_MAX_NAMES_IN_A_WARNING = 5
_HEADING_SEARCH_ROWS = 20  # A title, or Excel's "sep=", may come before the headings.
_SEPARATORS = ",;\t|"
# How a ZIP file (.xlsx, .ods) begins, and how an OLE file (.xls) does.
_SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_URL = re.compile(r"ipp(?:fax|s)?://", re.IGNORECASE)
# Column headings, with all but their letters and digits removed. English, German, French and Spanish.
_HEADINGS = {
    "alias": r"alias|shortname",
    "name": r"(full|display|contact)?name|contact|fn|nomcomplet|anzeigename|nombrecompleto",
    "given": r"(first|given)name|vorname|prénom|nombre",
    "family": r"(last|family|sur)name|nachname|nom|nomdefamille|apellidos?",
    "company": r"company|organi[sz]ation1?(name)?|firma|société|empresa|organización",
    "fax": r".*(fax|télécopie).*|ur[il]|destination",
    "address": r"address",
}
_NAME_COLUMNS = ("alias", "name", "given", "family", "company")

# The places of the columns of each kind.
_Columns = dict[str, list[int]]


@dataclass(frozen=True, kw_only=True)
class _Entry:
    """A card or a row, as the file has it. `where` is its place, for a warning."""

    where: str
    alias: str = ""
    name: str
    addresses: list[str]


def read(data: bytes, warn: Callable[[str], None]) -> list[Contact]:
    """The contacts that have a fax address. Each that has none, or a bad one, is reported."""
    contacts = []
    without_address = []
    for entry in _entries(data, warn):
        name = " ".join(clean(entry.name).split())
        if not entry.addresses:
            without_address.append(name or entry.where)
            continue
        alias = alias_of(clean(entry.alias) or name)
        if not alias:
            warn(f"{entry.where} has a fax address but no name, so it is left out")
            continue
        try:
            contacts.append(Contact(alias, _best_address(entry.addresses), name))
        except Usage as error:
            warn(f"{entry.where} ({name}) is left out: {error}")
    if without_address:
        names = without_address[:_MAX_NAMES_IN_A_WARNING]
        if len(without_address) > len(names):
            names.append("…")
        warn(f"{len(without_address)} without a fax address left out: {', '.join(names)}")
    if not contacts:
        raise Invalid("no contact in the file has a fax address")
    return contacts


def _entries(data: bytes, warn: Callable[[str], None]) -> Iterator[_Entry]:
    if len(data) > MAX_BYTES:
        raise OverLimit(f"a file of contacts may have at most {MAX_BYTES:,} bytes")
    if data.startswith(_SPREADSHEET_MAGIC):
        raise Unsupported("this is a spreadsheet: save it as CSV first")
    content = text.decode(data, warn)
    if re.match(r"\s*BEGIN:VCARD", content, re.IGNORECASE):
        yield from _vcard_entries(content)
        return
    try:
        yield from _csv_entries(content)
    except csv.Error as error:
        raise Invalid(f"the CSV cannot be read: {error}") from None


def _best_address(addresses: list[str]) -> str:
    """The first URL, which needs no server to send to it, or else the first number."""
    chosen = next(filter(_URL.match, addresses), addresses[0])
    if re.fullmatch(r"\d[.,]\d+E\+?\d+", chosen, re.IGNORECASE):
        raise Usage(f"a spreadsheet has rounded the number to {chosen}: format the column as text")
    without_decimals = re.sub(r"^(\d+)[.,]0+$", r"\1", chosen)  # A spreadsheet may write 5550100.00.
    return normal_address(without_decimals)


def _vcard_entries(content: str) -> Iterator[_Entry]:
    for number, card in enumerate(vcard.cards(content), 1):
        addresses = []
        for item in card:
            value = vcard.unescape(item.value)
            is_fax_number = item.name == "TEL" and "FAX" in item.parameters
            if value and (is_fax_number or _URL.match(value)):
                addresses.append(value)
        yield _Entry(where=f"card {number}", name=vcard.name_in(card), addresses=addresses)


def _csv_entries(content: str) -> Iterator[_Entry]:
    headings, rows = _find_table(content)
    columns = _columns(headings)
    width = len(headings)
    for line, row in rows:
        cells = [_cell(value) for value in row]
        if any(cells[width:]):
            raise Invalid(f"line {line} has more cells than there are headings: put quotes around a name with a comma")
        if _columns(row) == columns:
            continue  # The headings again, where two files were joined.
        cells += [""] * (width - len(cells))
        yield _Entry(
            where=f"line {line}",
            alias=_first_filled(cells, columns["alias"]),
            name=_name_in(cells, columns),
            addresses=_addresses_in(cells, columns),
        )


def _find_table(content: str) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """The row of headings, and the rows after it. The separator is the first with which headings are found."""
    for separator in _SEPARATORS:
        rows = _rows(content, separator)
        for _, row in islice(rows, _HEADING_SEARCH_ROWS):
            if _is_headings(row):
                return row, rows
    raise Invalid("this is not vCard, and no row has the headings of a CSV file, such as Name and Fax")


def _rows(content: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, after its line number."""
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=separator != "\t")
    for row in reader:
        if any(cell.strip() for cell in row):
            yield reader.line_num, row


def _is_headings(row: list[str]) -> bool:
    if any(map(_URL.match, row)):  # A URL has "fax" in it, and would pass for a heading.
        return False
    columns = _columns(row)
    has_name = any(columns[kind] for kind in _NAME_COLUMNS)
    return has_name and bool(columns["fax"] or columns["labelled"])


def _columns(row: list[str]) -> _Columns:
    """What each column holds, if this row is the headings."""
    headings = [re.sub(r"[\W_]", "", cell.casefold()) for cell in row]

    def places(pattern: str) -> list[int]:
        return [place for place, heading in enumerate(headings) if re.fullmatch(pattern, heading)]

    columns = {kind: places(pattern) for kind, pattern in _HEADINGS.items()}
    # Google gives each number's kind in a column of its own, just before it.
    columns["labelled"] = [place for place in places(r"phone\d+value") if place > 0]
    if not columns["fax"]:  # Beside a column for the fax, "address" is the postal one.
        columns["fax"] = columns["address"]
    return columns


def _cell(value: str) -> str:
    """A cell without the marks that keep a spreadsheet from reading it as a number: ="0100" and '+1."""
    return re.sub(r"""^="(.*)"$|^'(?=[+\d=@-])""", lambda mark: mark[1] or "", value.strip()).strip()


def _first_filled(cells: list[str], places: list[int]) -> str:
    for place in places:
        if cells[place]:
            return cells[place]
    return ""


def _name_in(cells: list[str], columns: _Columns) -> str:
    name = _first_filled(cells, columns["name"])
    given = _first_filled(cells, columns["given"])
    family = _first_filled(cells, columns["family"])
    if columns["given"] and not columns["family"]:
        name = f"{given} {name}"  # In "Vorname;Name", the second is the family name.
    return name.strip() or f"{given} {family}".strip() or _first_filled(cells, columns["company"])


def _addresses_in(cells: list[str], columns: _Columns) -> list[str]:
    addresses = [cells[place] for place in columns["fax"]]
    addresses += [cell for cell in cells if _URL.match(cell)]
    for place in columns["labelled"]:
        label = cells[place - 1]
        if "fax" in label.lower():
            addresses.append(cells[place].partition(":::")[0])  # Google joins several numbers with this.
    return [address for address in addresses if address]
