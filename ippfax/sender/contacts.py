"""The address book."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ippfax.common import records, schema
from ippfax.common.telephone import telephone
from ippfax.ipp import address
from ippfax.pdfis.errors import Usage


class Contact(NamedTuple):
    """`alias` is what one types; `name` goes on the cover sheet."""

    alias: str
    address: str
    name: str = ""


def path() -> Path:
    return records.config_folder() / "contacts.json"


def alias_of(name: str) -> str:
    return re.sub(r"[\s,/:]+", "-", unicodedata.normalize("NFC", name).casefold()).strip("-")


def normal_address(text: str) -> str:
    return telephone(text) or str(address.parse(text))


def all_contacts() -> list[Contact]:
    table = records.read_table(path(), "contacts")
    return sorted(Contact(alias, entry.get("address", ""), entry.get("name", "")) for alias, entry in table.items())


def find(word: str) -> Contact | None:
    """A contact by its alias or its full name, or by a first name that only one has."""
    known, wanted = all_contacts(), alias_of(word)
    for matches in (
        [contact for contact in known if contact.alias == wanted],
        [contact for contact in known if alias_of(contact.name) == wanted],
        [contact for contact in known if contact.alias.partition("-")[0] == wanted],
    ):
        if len(matches) > 1:
            raise Usage(f"{word!r} could be {' or '.join(contact.alias for contact in matches[:6])}: say which")
        if matches:
            return matches[0]
    return None


def resolve(word: str) -> Contact:
    """A destination as the user typed it: an address, or a contact."""
    if "://" in word or word.lower().startswith("tel:"):
        return Contact(word, normal_address(word))
    if contact := find(word):
        return contact
    if number := telephone(word):
        return Contact(word, number)
    hint = schema.suggest(word, (contact.alias for contact in all_contacts()))
    raise Usage(f"{word!r} is neither a contact nor an address such as ippfax://fax.example.org{hint}")
