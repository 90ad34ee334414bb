"""Reads the field in which a user types where a fax should go."""

import ipaddress
import re
from collections.abc import Iterator

from ippfax.common import tel_uri, telephone
from ippfax.pdfis.errors import Invalid
from ippfax.sender.typed_lists import split_at_commas

# After a semicolon, a name and an equals sign are a parameter of a tel: URI.
_BETWEEN_ITEMS = re.compile(r"[\r\n]|;(?! *[a-z-]+=)", re.IGNORECASE)
_BEFORE_EXTENSION = re.compile(r";(?= *(x|ext)[.:]? *[0-9]+ *([,;]|$))", re.IGNORECASE)
_HOST = re.compile(r"[\w\[][\w.:%\[\]-]*(/\S*)?")
_MISTYPED_NUMBER = re.compile(r"[0-9]{3}[0-9.-]*\w?[0-9.-]*")
# With fewer digits, what follows a number may be only another ending for it, as in 555-0100/0101.
_MIN_WHOLE_DIGITS = 9


def read(typed: str) -> list[str]:
    """The destinations as URIs. A number stays in its national form, since the service knows the country."""
    lines = _BETWEEN_ITEMS.split(_BEFORE_EXTENSION.sub(" ", typed))
    uris = [uri for line in lines for item in split_at_commas(line) for uri in _uris(item)]
    if not uris:
        raise Invalid("say where the fax should go")
    return uris


def _uris(item: str) -> Iterator[str]:
    if "://" in item:
        yield item
    elif _is_ip_address(item):  # Its dots could group a number's digits, and that would be dialled.
        yield f"ippfax://{item}"
    elif numbers := _numbers(item):
        yield from numbers
    elif _HOST.fullmatch(item) and not _MISTYPED_NUMBER.fullmatch(item) and not item.lower().startswith("tel:"):
        yield f"ippfax://{item}"
    else:
        raise Invalid(f"{item!r} is neither a telephone number nor an address such as ippfax://fax.example.org")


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
