"""Reads where a fax should go, as a user types it: numbers, addresses, and names from the address book."""

import ipaddress
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ippfax.common import tel_uri, telephone
from ippfax.model.address import BookEntry
from ippfax.pdfis.errors import Invalid
from ippfax.sender.typed_lists import split_at_commas
from ippfax.services.address_book import AddressBook

# After a semicolon, a name and an equals sign are a parameter of a tel: URI.
_BETWEEN_ITEMS = re.compile(r"[\r\n]|;(?! *[a-z-]+=)", re.IGNORECASE)
_BEFORE_EXTENSION = re.compile(r";(?= *(x|ext)[.:]? *[0-9]+ *([,;]|$))", re.IGNORECASE)
_HOST = re.compile(r"[\w\[][\w.:%\[\]-]*(/\S*)?")
_MISTYPED_NUMBER = re.compile(r"[0-9]{3}[0-9.-]*\w?[0-9.-]*")
# With fewer digits, what follows a number may be only another ending for it, as in 555-0100/0101.
_MIN_WHOLE_DIGITS = 9
_MAX_CHARACTERS = 32_768
_MAX_COMMAS_IN_NAME = 7


class Addressee(NamedTuple):
    uri: str
    name: str = ""  # If it was found in the address book.


def read(typed: str, book: AddressBook, is_listed_host: Callable[[str], bool]) -> list[Addressee]:
    """A number stays in its national form, since the switchboard knows the country.

    A word that the book lacks is far more often a mistyped name than a host, unless `is_listed_host` knows it.
    """
    if len(typed) > _MAX_CHARACTERS:
        raise Invalid("the list of destinations is too long")
    found: list[Addressee] = []
    for line in _BETWEEN_ITEMS.split(_BEFORE_EXTENSION.sub(" ", typed)):
        items = split_at_commas(line)
        while items:
            entry, length = _name_at_start(items, book)
            if entry is None:
                found += map(Addressee, _uris(items[0], book, is_listed_host))
            elif length == 1 and _HOST.fullmatch(items[0]) and is_listed_host(items[0]):
                found.append(_name_of_host(entry, items[0]))
            else:
                found.append(Addressee(entry.address, entry.name))
            del items[:length]
    if not found:
        raise Invalid("say where the fax should go")
    return found


def _name_at_start(items: list[str], book: AddressBook) -> tuple[BookEntry | None, int]:
    """The longest name, which may have commas in it, and how many items it takes."""
    for length in range(min(len(items), _MAX_COMMAS_IN_NAME + 1), 0, -1):
        parts = items[:length]
        entry = book.find(" ".join(parts))
        if entry is None or _is_only_like(entry, parts):
            continue
        if length > 1 and all(map(book.find, parts)):
            raise Invalid(
                f"{', '.join(parts)!r} could be one name or several: "
                "leave out the commas for one, or put semicolons between several"
            )
        return entry, length
    return None, 1


def _is_only_like(entry: BookEntry, parts: list[str]) -> bool:
    """Names are compared without punctuation, but an entry "tel 555 0100" must not take the faxes for tel:555-0100."""
    if all(map(tel_uri.parse, parts)) or any("://" in part for part in parts):
        return True
    return ":" not in entry.name and any(":" in part for part in parts)


def _name_of_host(entry: BookEntry, word: str) -> Addressee:
    """An entry must not take the faxes that are meant for a host of the same name."""
    if not entry.address.startswith(f"ippfax://{word.lower()}:"):
        raise Invalid(
            f"{word!r} is both a name in the address book and a host: write {entry.address} or ippfax://{word}"
        )
    return Addressee(entry.address, entry.name)


def _uris(item: str, book: AddressBook, is_listed_host: Callable[[str], bool]) -> Iterator[str]:
    if "://" in item:
        yield item
    elif _is_ip_address(item):  # Its dots could group a number's digits, and that would be dialled.
        yield f"ippfax://{item}"
    elif numbers := _numbers(item):
        yield from numbers
    elif _looks_like_host(item) and (re.search(r"[.:]", item) or is_listed_host(item)):
        yield f"ippfax://{item}"
    else:
        raise Invalid(
            f"{item!r} is neither a telephone number, nor an address such as ippfax://fax.example.org, "
            f"nor a name in the address book{book.hint(item)}"
        )


def _looks_like_host(item: str) -> bool:
    return bool(_HOST.fullmatch(item)) and not _MISTYPED_NUMBER.fullmatch(item) and not item.lower().startswith("tel:")


def _numbers(item: str) -> list[str]:
    parts = [tel_uri.parse(part) for part in telephone.numbers_in(item)]
    numbers = [number for number in parts if number]
    if len(numbers) != len(parts):
        return []
    if len(numbers) > 1 and any(len(number.number) < _MIN_WHOLE_DIGITS for number in numbers):
        raise Invalid(f"{item!r} seems to be more than one number: write each in full, with commas between them")
    return [str(number) for number in numbers]


def _is_ip_address(item: str) -> bool:
    try:
        ipaddress.IPv4Address(item)
    except ValueError:
        return False
    return True
