"""Tells the recipients from the files, in the words that follow `ippfax send`."""

import os
import re
from collections.abc import Sequence

from ippfax.common import tel_uri
from ippfax.pdfis.errors import Usage
from ippfax.sender import contacts
from ippfax.sender.contacts import Contact
from ippfax.sender.typed_lists import split_at_commas


def split(destination: str, rest: Sequence[str], country: str | None = None) -> tuple[list[Contact], list[str]]:
    """The recipients, each address once, and the files. Recipients have commas between them, or just come first."""
    words = split_at_commas(destination, _is_contact)
    if "," in destination.strip(",") and _is_contact(destination):
        words = [destination]  # A contact's name may have a comma in it.
    files = list(rest)
    previous = destination
    while files and _is_recipient(files[0], after_comma=previous.endswith(",")):
        previous = files.pop(0)  # As in "alice, bob", which the shell makes two words.
        words += [previous] if _is_contact(previous) else split_at_commas(previous, _is_contact)
    if files and _is_part_of_number(previous) and _is_part_of_number(files[0]) and not os.path.lexists(files[0]):
        raise Usage(f"{files[0]!r} is not a file: put a number that has spaces in quotes, and commas between numbers")
    if not words:
        raise Usage(f"{destination!r} names no recipient: give a contact or an address")
    by_address = {}
    for word in words:
        contact = contacts.resolve(word.strip(), country)
        by_address[contacts.place_of(contact.address, country)] = contact
    return list(by_address.values()), files


def _is_recipient(word: str, *, after_comma: bool) -> bool:
    if word == "-" or os.path.lexists(word):
        return False
    if after_comma and any(map(_is_number, split_at_commas(word))):
        return True
    return bool(re.match(r"\w+://|tel:", word) or contacts.find(word))


def _is_contact(word: str) -> bool:
    return "://" not in word and contacts.find(word) is not None


def _is_number(word: str) -> bool:
    return tel_uri.parse(word) is not None


def _is_part_of_number(word: str) -> bool:
    return bool(re.fullmatch(r"[+x]?[0-9 ()./-]*[0-9][0-9 ()./-]*", word))


def full_names(recipients: Sequence[Contact]) -> str | None:
    """Whom the fax is for, as far as the address book knows."""
    return ", ".join(contact.name for contact in recipients if contact.name) or None
