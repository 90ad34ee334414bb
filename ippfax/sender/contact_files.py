"""Reads contacts from vCard and CSV, as phones, Outlook and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO

from ippfax.common import telephone, vcard
from ippfax.common.text import clean, count
from ippfax.model.address import MAX_ADDRESSES, BookEntry, FoundAddresses
from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported, Usage
from ippfax.sender import contact_numbers
from ippfax.sender.contact_columns import ChosenColumns, Columns, columns_of, means_fax, same_headings
from ippfax.sender.contacts import Contact, alias_of, normal_address

MAX_BYTES = 67_108_864
_MAX_NOTES = 1000
_MAX_TEXT_BYTES = 1024
_MAX_NAMES_IN_A_WARNING = 5
_MAX_HEADINGS_BYTES = 200  # Of those that a refusal lists.
_HEADING_SEARCH_ROWS = 20  # A title, or Excel's "sep=", may come before the headings.
_SEPARATORS = ",;\t|"
# How a ZIP file (.xlsx, .ods) begins, and how an OLE file (.xls) does.
_SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_URL = re.compile(r"ipp(?:fax|s)?://", re.IGNORECASE)
_FAX_LABEL = re.compile(r"^(?:tele)?fa(?:x|ks)[.: ]+(?=[+(\d])|(?<=\d) \(?fax\)?$", re.IGNORECASE)
_GOOGLE_JOINER = ":::"  # Between several values in one cell.
# With fewer before it, a comma may only set off thousands, so the first of several numbers cannot be trusted.
_MIN_FIRST_NUMBER_DIGITS = 5

# Rows, each after its line number.
_Rows = Iterator[tuple[int, list[str]]]


class _NoAddresses(Invalid):
    """The file could be read, and its warnings say why nothing came of it."""


@dataclass(frozen=True, kw_only=True)
class _Entry:
    """A card or a row, as the file has it. `where` is its place, for a warning."""

    where: str
    alias: str = ""
    name: str
    addresses: list[str]
    problem: str = ""  # Why its number cannot be trusted.


def read(
    data: bytes,
    warn: Callable[[str], None],
    *,
    chosen: ChosenColumns | None = None,
    country: str | None = None,
    encoding: str | None = None,
) -> list[Contact]:
    """The contacts that have a fax address. Each that has none, or a bad one, is reported."""
    telephone.check_country(country)
    contacts = []
    without_address = []
    for entry in _entries(_content(data, encoding, warn), chosen or ChosenColumns(), country, warn):
        name = " ".join(clean(entry.name).split())
        if entry.problem:
            warn(f"{entry.where} ({name}) is left out: {entry.problem}")
            continue
        if not entry.addresses:
            without_address.append(name or entry.where)
            continue
        alias = alias_of(clean(entry.alias) or name)
        if not alias:
            warn(f"{entry.where} has a fax address but no name, so it is left out")
            continue
        written = _best_address(entry.addresses)
        taken = _one_of_several(written, country)
        try:
            contact = Contact(alias, normal_address(_FAX_LABEL.sub("", taken or written), country), name)
        except Usage as error:
            warn(f"{entry.where} ({name}) is left out: {error}")
            continue
        if taken:
            warn(f"{entry.where} ({name}) has more than one number in {written!r}, so only {contact.address} is taken")
        contacts.append(contact)
    if without_address:
        names = without_address[:_MAX_NAMES_IN_A_WARNING]
        if len(without_address) > len(names):
            names.append("…")
        warn(f"{len(without_address)} without a fax address left out: {', '.join(names)}")
    if not contacts:
        raise _NoAddresses("no contact in the file has a fax address")
    return contacts


def read_for_book(
    file: IO[bytes], *, chosen: ChosenColumns, country: str | None, encoding: str | None
) -> FoundAddresses:
    """Like `read`, for a server's address book, which knows its entries by their names."""
    warnings: list[str] = []
    data = file.read(MAX_BYTES + 1)  # One more, so that a file that is too long is noticed.
    try:
        contacts = read(data, warnings.append, chosen=chosen, country=country, encoding=encoding)
    except _NoAddresses as error:
        raise Invalid("; ".join([str(error), *warnings[:_MAX_NAMES_IN_A_WARNING]])) from None
    if len(contacts) > MAX_ADDRESSES:
        raise OverLimit(f"the file has more than the {MAX_ADDRESSES:,} contacts that an address book may have")
    notes = [clean(warning, _MAX_TEXT_BYTES) for warning in warnings[:_MAX_NOTES]]
    if len(warnings) > _MAX_NOTES:
        notes.append(f"and {count(len(warnings) - _MAX_NOTES, 'more note')}")
    entries = (BookEntry(name=contact.name or contact.alias, address=contact.address) for contact in contacts)
    return FoundAddresses(entries=tuple(entries), notes=tuple(notes))


def _content(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    if len(data) > MAX_BYTES:
        raise OverLimit(f"a file of contacts may have at most {MAX_BYTES:,} bytes")
    if data.startswith(_SPREADSHEET_MAGIC):
        raise Unsupported("this is a spreadsheet: save it as CSV first")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise Usage(f"unknown encoding {encoding!r}: use a name such as utf-8 or windows-1250") from None
        except ValueError:
            raise Invalid(f"the text is not valid {encoding}") from None
    return text.decode(data, warn)


def _entries(content: str, chosen: ChosenColumns, country: str | None, warn: Callable[[str], None]) -> Iterator[_Entry]:
    if re.match(r"\s*BEGIN:VCARD", content, re.IGNORECASE):
        if chosen.fax or chosen.name:
            raise Usage("this is vCard, which has no columns for --fax-column or --name-column to name")
        yield from _vcard_entries(content)
        return
    try:
        yield from _csv_entries(content, chosen, country, warn)
    except csv.Error as error:
        raise Invalid(f"the CSV cannot be read: {error}") from None


def _best_address(addresses: list[str]) -> str:
    """The first URL, which needs no server to send to it, or else the first number."""
    urls = [address for address in addresses if _URL.match(address)]
    numbers = [address for address in addresses if re.search(r"\d", address)]  # Not the "No" of "Do not fax".
    best = (urls or numbers or addresses)[0]
    return re.sub(r"^(\d+)[.,]00?$", r"\1", best)  # A spreadsheet may write 5550100.00.


def _one_of_several(written: str, country: str | None) -> str | None:
    """Of several numbers, the one that is called the fax, or else the first if that is a whole one."""
    numbers = telephone.numbers_in(written)
    if len(numbers) == 1 or _URL.match(written):
        return None
    number = next(filter(means_fax, numbers), numbers[0])
    if len(re.findall(r"\d", number)) < _MIN_FIRST_NUMBER_DIGITS:
        return None
    if number == numbers[0] and telephone.may_go_on_after_slash(written, country):
        return None
    return number


def _vcard_entries(content: str) -> Iterator[_Entry]:
    for number, card in enumerate(vcard.cards(content), 1):
        labels = vcard.labels_in(card)
        addresses = []
        for item in card:
            if item.name == "TEL" and (means_fax(item.parameters) or means_fax(labels.get(item.group, ""))):
                addresses.append(vcard.unescape(item.value.replace("\\n", ",")))  # A new line begins another number.
            elif _URL.match(value := vcard.unescape(item.value)):
                addresses.append(value)
        yield _Entry(where=f"card {number}", name=vcard.name_in(card), addresses=list(filter(None, addresses)))


def _csv_entries(
    content: str, chosen: ChosenColumns, country: str | None, warn: Callable[[str], None]
) -> Iterator[_Entry]:
    headings, rows = _find_table(content, chosen)
    columns = columns_of(headings, chosen)
    if chosen.fax:
        _warn_of_unread_parts(headings, columns, warn)
    width = len(headings)
    for line, row in rows:
        cells = [_cell(value) for value in row]
        if any(cells[width:]):
            raise Invalid(f"line {line} has more cells than there are headings: put quotes around a name with a comma")
        cells += [""] * (width - len(cells))
        if same_headings(cells, headings):
            continue  # The headings again, where two files were joined.
        urls = [] if chosen.fax else list(filter(_URL.match, cells))
        problem = ""
        try:
            addresses = _addresses_in(cells, columns, country) + urls
        except Usage as error:
            addresses = urls
            if not urls:
                problem = str(error)
        yield _Entry(
            where=f"line {line}",
            alias=_first_filled(cells, columns.alias),
            name=_name_in(cells, columns),
            addresses=addresses,
            problem=problem,
        )


def _warn_of_unread_parts(headings: list[str], columns: Columns, warn: Callable[[str], None]) -> None:
    read_places = [column.place for column in columns.fax]
    for column in columns_of(headings, ChosenColumns()).fax:
        if column.part and not column.is_shared and column.place not in read_places:
            heading = clean(headings[column.place], _MAX_HEADINGS_BYTES)
            warn(f"the column {heading!r} may have a part of each number, and with --fax-column it is not read")


def _find_table(content: str, chosen: ChosenColumns) -> tuple[list[str], _Rows]:
    """The row of headings, and the rows after it. The separator is the first with which headings are found."""
    widest: list[str] = []
    for separator in _SEPARATORS:
        rows = _rows(content, separator)
        for _, row in islice(rows, _HEADING_SEARCH_ROWS):
            if any(map(_URL.match, row)):  # A URL has "fax" in it, and would pass for a heading.
                continue
            columns = columns_of(row, chosen)
            if columns.has_name and columns.has_fax:
                return row, rows
            widest = max(widest, row, key=len)
    raise _no_headings(widest, chosen)


def _no_headings(row: list[str], chosen: ChosenColumns) -> Invalid:
    """The refusal of a file in which `row` is the likeliest to be the headings."""
    columns = columns_of(row, chosen)
    if chosen.fax and not columns.has_fax:
        problem = f"no column has the heading {chosen.fax!r} that --fax-column names"
    elif chosen.name and not columns.has_name:
        problem = f"no row has the headings that --name-column names ({', '.join(chosen.name)})"
    else:
        problem = (
            "this is not vCard, and no row has the headings of a CSV file, such as Name and Fax: "
            "name the columns with --name-column and --fax-column"
        )
    if len(row) > 1:
        problem += f"; the file has {clean(', '.join(row), _MAX_HEADINGS_BYTES)}"
    return Invalid(problem)


def _rows(content: str, separator: str) -> _Rows:
    """Each row that is not blank."""
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=separator != "\t")
    for row in reader:
        if any(cell.strip() for cell in row):
            yield reader.line_num, row


def _cell(value: str) -> str:
    """A cell without the marks that keep a spreadsheet from reading it as a number: ="0100" and '+1."""
    return re.sub(
        r"""^="(.*)"$|^'(?='*(?:\d|[\s"]*[+=@＝＋－＠-]))""", lambda mark: mark[1] or "", value.strip()
    ).strip()


def _first_filled(cells: list[str], places: list[int]) -> str:
    for place in places:
        if cells[place]:
            return cells[place]
    return ""


def _name_in(cells: list[str], columns: Columns) -> str:
    if columns.chosen_name:
        return " ".join(cells[place] for place in columns.chosen_name)
    name = _first_filled(cells, columns.name)
    given = _first_filled(cells, columns.given)
    infix = _first_filled(cells, columns.infix)
    family = _first_filled(cells, columns.family)
    if not columns.family and not set(given.split()) <= set(name.replace(",", " ").split()):
        name, family = "", name  # In "Vorname;Name", the second is the family name.
    return name or f"{given} {infix} {family}".strip() or _first_filled(cells, columns.company)


def _addresses_in(cells: list[str], columns: Columns, country: str | None) -> list[str]:
    addresses = contact_numbers.addresses_in(cells, columns.fax, country)
    for label_place, place in columns.labelled:
        labels = cells[label_place].split(_GOOGLE_JOINER)
        numbers = cells[place].split(_GOOGLE_JOINER)
        if len(labels) == len(numbers):
            addresses += [number.strip() for label, number in zip(labels, numbers, strict=True) if means_fax(label)]
        elif all(map(means_fax, labels)):
            addresses.append(cells[place])
    return [address for address in addresses if address]
