"""Puts together a fax number that a table of contacts has in several columns."""

import re
from collections.abc import Sequence

from ippfax.common import telephone
from ippfax.pdfis.errors import Usage
from ippfax.sender.contact_columns import FaxColumn, Part

# No code or extension is as long. "Fax (with area code)" has whole numbers, whatever its heading seems to say.
_MIN_NUMBER_DIGITS = 7
# A number that is as long may have its area code.
_MIN_NATIONAL_DIGITS = 9
# What follows an area code in a whole number.
_MIN_SUBSCRIBER_DIGITS = 5
_ADVICE = "put the whole number in one column, or name its column with --fax-column"


def addresses_in(cells: Sequence[str], columns: Sequence[FaxColumn], country: str | None) -> list[str]:
    """The row's fax addresses. It raises `Usage` if one could be only a part of a number."""
    filled = [column for column in columns if cells[column.place]]
    numbers = [column for column in filled if _holds_address(column, cells[column.place])]
    parts = [column for column in filled if column not in numbers and _digits(cells[column.place])]
    lines = {column.line for column in columns if column.part is None} | {column.line for column in numbers}
    written = [cells[column.place] for column in numbers]
    if any("://" in address for address in written):
        return written
    dialled = [column for column in numbers if _digits(cells[column.place])]
    if not dialled:
        if own_parts := [column for column in parts if not column.is_shared]:
            raise Usage(f"{cells[own_parts[0].place]!r} is only a part of a number: {_ADVICE}")
        return written

    first, *others = dialled
    number = cells[first.place]
    own: dict[Part | None, str] = {}
    unplaced = [cells[column.place] for column in others]
    for column in parts:
        cell = cells[column.place]
        if column.is_shared:
            if _takes_shared(column, cell, number):
                own.setdefault(column.part, cell)
        elif column.line == first.line or len(lines) == 1:
            own[column.part] = cell
        elif column.line not in lines:
            unplaced.append(cell)
    number = _joined(number, own, country)
    pieces = [number, *unplaced]
    is_short = len(_digits(number)) < _MIN_NATIONAL_DIGITS
    if unplaced and is_short and any(len(_digits(piece)) < _MIN_NUMBER_DIGITS for piece in pieces):
        raise Usage(f"{' and '.join(map(repr, pieces))} may be parts of one number: {_ADVICE}")
    return [number]


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


def _holds_address(column: FaxColumn, cell: str) -> bool:
    if column.part is None:
        return True
    return not column.is_shared and ("://" in cell or len(_digits(cell)) >= _MIN_NUMBER_DIGITS)


def _takes_shared(column: FaxColumn, cell: str, number: str) -> bool:
    """Whether a code that is not said to be the fax's belongs to this number."""
    if column.part is Part.COUNTRY:  # Without a prefix it may be the country's number in ISO 3166.
        return cell.startswith(("+", "00"))
    return len(_digits(number)) < _MIN_NATIONAL_DIGITS


def _joined(number: str, parts: dict[Part | None, str], country: str | None) -> str:
    codes = {part: _digits(re.sub(r"[.,]00?$", "", cell)) for part, cell in parts.items()}  # A spreadsheet's 212.0.
    area, country_code = codes.get(Part.AREA, ""), codes.get(Part.COUNTRY, "").lstrip("0")
    if (area or country_code) and not re.match(r"\(?(?:\+|00[1-9][\d\W]{8})", number):
        if area and not _has_area_code(_digits(number), area):
            number = f"{area} {number}"
        if country_code:
            number = f"+{country_code} {number}"
        elif parts.get(Part.AREA, "").startswith("+"):  # One column has both codes.
            number = f"+{number}"
        if (country or number.startswith("+")) and not telephone.is_whole(telephone.numbers_in(number)[0], country):
            raise Usage(f"its columns come to {number!r}, which is not a whole number: {_ADVICE}")
    if extension := codes.get(Part.EXTENSION):
        return f"{number} x{extension}"
    return number


def _has_area_code(digits: str, area: str) -> bool:
    """Whether a number repeats its area code, or has another. A local number may begin with the same digits."""
    if len(digits) >= _MIN_NATIONAL_DIGITS and digits.startswith(("0", area, f"1{area}")):
        return True
    return area.startswith("0") and digits.startswith(area) and len(digits) >= len(area) + _MIN_SUBSCRIBER_DIGITS
