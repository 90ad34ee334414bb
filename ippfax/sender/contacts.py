"""The address book."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ippfax.common import records, schema, tel_uri
from ippfax.common.telephone import comparable, read_number
from ippfax.common.text import clean
from ippfax.ipp import address
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.sender.typed_lists import split_at_commas

_TABLE = "contacts"
_MAX_CANDIDATES_NAMED = 6


class Contact(NamedTuple):
    """Someone to send to. `alias` is what one types; `name` goes on the cover sheet."""

    alias: str
    address: str
    name: str = ""

    @property
    def is_telephone(self) -> bool:
        return self.address.startswith("tel:")


def path() -> Path:
    return records.config_folder() / "contacts.json"


def alias_of(name: str) -> str:
    """A name as one word in lower case: "Ann Lee" is ann-lee."""
    return re.sub(r"[\s,/:]+", "-", unicodedata.normalize("NFC", name).casefold()).strip("-")


def normal_address(text: str, country: str | None = None) -> str:
    """A telephone number or a URL, in the form in which it is stored. `country` is that of a number without +."""
    if "://" in text:
        return str(address.parse(text))
    if number := number_of(text, country):
        return number
    raise Usage(f"{text!r} is not a telephone number, and an address must begin with ippfax://")


def number_of(text: str, country: str | None = None) -> str | None:
    """One number as a `tel:` URI, with any extension and subaddress. None if the text is not a number."""
    items = split_at_commas(text)
    if len(items) == 1:
        (text,) = items
    typed = tel_uri.parse(text)
    uri = read_number(text, country)
    if typed is None:
        if uri and re.search(r";(ext|postd|isub|tsub)=", text.lower()):
            raise Usage(f"{text!r} has an extension or a subaddress that is not digits")
        return uri
    # `read_number` knows the countries, and `tel_uri` knows pauses and subaddresses.
    read = tel_uri.parse(uri or read_number(typed.number, country) or "")
    if read is None:
        return None
    return str(
        tel_uri.TelUri(number=read.number, extension=typed.extension or read.extension, subaddress=typed.subaddress)
    )


def place_of(stored: str, country: str | None = None) -> tuple[str, str]:
    """The same for every way to write one address."""
    number = tel_uri.parse(stored)
    return comparable(stored, country), number.subaddress if number else ""


def all_contacts() -> list[Contact]:
    table = records.read_table(path(), _TABLE)
    return sorted(Contact(alias, entry.get("address", ""), entry.get("name", "")) for alias, entry in table.items())


def add(
    alias: str, destination: str, *, name: str | None = None, replace: bool = False, country: str | None = None
) -> Contact:
    """Add a contact. One that has another address already is changed only with `replace`."""
    key = alias_of(clean(alias))
    if not key or "://" in alias:
        raise Usage("give the contact's short name first, and then its address")
    new_address = normal_address(destination, country)
    with records.editing(path(), _TABLE) as book:
        if _has_another_address(book, key, new_address, country) and not replace:
            raise Invalid(f"{key} is {book[key]['address']} already: add --replace to change that")
        old_name = book.get(key, {}).get("name")
        contact = Contact(key, new_address, clean(name or old_name or alias))
        _put(book, contact)
    return contact


def add_new(found: Iterable[Contact], note: Callable[[str], None], country: str | None = None) -> list[Contact]:
    """Add those that the book lacks, and return them. One whose alias is taken by another gets a number."""
    added = []
    with records.editing(path(), _TABLE) as book:
        for contact in found:
            alias = _alias_for(book, contact, country)
            if alias in book:
                continue
            new = contact._replace(alias=alias)
            _put(book, new)
            added.append(new)
            if alias != contact.alias:
                note(f"{contact.alias} has another address already, so {contact.address} is added as {alias}")
    return added


def remove(alias: str) -> None:
    with records.editing(path(), _TABLE) as book:
        if not book.pop(alias_of(alias), None):
            raise Invalid(f"there is no contact {alias}: see `ippfax contact list`")


def _put(book: records.Table, contact: Contact) -> None:
    book[contact.alias] = {"address": contact.address, "name": contact.name}


def _has_another_address(book: records.Table, alias: str, wanted: str, country: str | None) -> bool:
    stored = book.get(alias, {}).get("address")
    if stored is None or stored == wanted:
        return False
    return place_of(stored, country) != place_of(wanted, country)


def _alias_for(book: records.Table, contact: Contact, country: str | None) -> str:
    """The first of ann, ann-2, ann-3… that is free, or that has this contact's address."""
    alias = contact.alias
    number = 1
    while _has_another_address(book, alias, contact.address, country):
        number += 1
        alias = f"{contact.alias}-{number}"
    return alias


def find(word: str) -> Contact | None:
    """A contact by its alias or its full name, or by a first name that only one has."""
    known = all_contacts()
    wanted = alias_of(word)
    by_alias = [contact for contact in known if contact.alias == wanted]
    by_name = [contact for contact in known if alias_of(contact.name) == wanted]
    by_first_name = [contact for contact in known if contact.alias.partition("-")[0] == wanted]
    matches = by_alias or by_name or by_first_name
    if not matches:
        return None
    if len(matches) > 1:
        candidates = " or ".join(contact.alias for contact in matches[:_MAX_CANDIDATES_NAMED])
        raise Usage(f"{word!r} could be {candidates}: say which")
    return matches[0]


def resolve(word: str, country: str | None = None) -> Contact:
    """A destination as the user typed it: an address, a contact or a telephone number."""
    if "://" in word or word.lower().startswith("tel:"):
        return Contact(word, normal_address(word, country))
    if contact := find(word):
        return contact
    if number := number_of(word, country):
        return Contact(word, number)
    hint = schema.suggest(word, (contact.alias for contact in all_contacts()))
    raise Usage(f"{word!r} is neither a contact nor an address such as ippfax://fax.example.org{hint}")


def receiver_address(word: str) -> address.Address:
    """A receiver as the user named it: an address, a contact, or only a host, as `trust list` shows one."""
    looks_like_host = "." in word or ":" in word or word == "localhost"
    if "://" not in word and not find(word) and looks_like_host:
        return address.parse(f"ippfax://{word}")
    return address.parse(resolve(word).address)
