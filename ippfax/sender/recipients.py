"""Tells the recipients from the files, in the words that follow `ippfax send`."""

import os
import re
from collections.abc import Sequence

from ippfax.common.telephone import comparable
from ippfax.pdfis.errors import Usage
from ippfax.sender import contacts
from ippfax.sender.contacts import Contact


def split(destination: str, rest: Sequence[str], country: str | None = None) -> tuple[list[Contact], list[str]]:
    """The recipients, each address once, and the files. Recipients have commas between them, or just come first."""
    words = destination.split(",")
    if "://" not in destination and contacts.find(destination):
        words = [destination]  # A contact's name may have a comma in it.
    files = list(rest)
    while files and _is_recipient(files[0]):
        words.append(files.pop(0))
    if len(words) > 1:
        words = [word for word in words if word.strip()]  # As in "alice, bob", which the shell makes two words.
    if not words:
        raise Usage(f"{destination!r} names no recipient: give a contact or an address")
    by_address = {}
    for word in words:
        contact = contacts.resolve(word.strip(), country)
        by_address[comparable(contact.address, country)] = contact
    return list(by_address.values()), files


def _is_recipient(word: str) -> bool:
    if word == "-" or os.path.lexists(word):
        return False
    return bool(re.match(r"\w+://|tel:", word) or contacts.find(word))


def full_names(recipients: Sequence[Contact]) -> str | None:
    """Whom the fax is for, as far as the address book knows."""
    return ", ".join(contact.name for contact in recipients if contact.name) or None
