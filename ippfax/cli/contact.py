"""`ippfax contact`."""

import click

from ippfax.cli.common import json_option, note, print_json, reading, say, table
from ippfax.cli.connection import complete_contact
from ippfax.common import records, text
from ippfax.pdfis.errors import Error, Invalid, Usage
from ippfax.sender import contacts


@click.group()
def contact() -> None:
    """Keep an address book, so that `ippfax send alice report.pdf` works.

    \b
    Example:
      ippfax contact add alice ippfax://fax.example.org
    """


@contact.command()
@click.argument("alias")
@click.argument("address")
@click.option("--name", metavar="TEXT", help="The full name, for the cover sheet.")
@click.option("--replace", is_flag=True, help="Change a contact that exists.")
def add(alias: str, address: str, name: str | None, replace: bool) -> None:
    """Add a contact. ADDRESS is an ippfax:// address, or a number for a server's directory.

    \b
    Example:
      ippfax contact add alice ippfax://fax.example.org/ipp/faxin/sales --name "Alice Example"
    """
    key, address = contacts.alias_of(text.clean(alias)), contacts.normal_address(address)
    if not key or "://" in alias:
        raise Usage("give the contact's short name first, and then its address")
    with records.editing(contacts.path(), "contacts") as book:
        if book.get(key, {}).get("address", address) != address and not replace:
            raise Invalid(f"{key} is {book[key]['address']} already: add --replace to change that")
        book[key] = {"address": address, "name": text.clean(name or book.get(key, {}).get("name") or alias)}
    say(f"Added {key}: {address}")


@contact.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the contacts.

    \b
    Example:
      ippfax contact list
    """
    if as_json:
        return print_json([item._asdict() for item in contacts.all_contacts()])
    table(("CONTACT", "ADDRESS", "NAME"), contacts.all_contacts(), "No contacts. Add one with `ippfax contact add`.")


@contact.command()
@click.argument("alias", shell_complete=complete_contact)
def remove(alias: str) -> None:
    """Remove a contact.

    \b
    Example:
      ippfax contact remove alice
    """
    with records.editing(contacts.path(), "contacts") as book:
        if not book.pop(contacts.alias_of(alias), None):
            raise Invalid(f"there is no contact {alias}: see `ippfax contact list`")
    say(f"Removed {alias}.")


@contact.command("import")
@click.argument("source", metavar="FILE", type=click.Path(allow_dash=True, readable=False))
@json_option
def import_(source: str, as_json: bool) -> None:
    """Add the contacts that have a fax address, from vCard or CSV. None that you have is changed.

    \b
    Example:
      ippfax contact import phone.vcf
    """
    from ippfax.sender import contact_files

    try:
        with reading(source) as file:
            found = contact_files.read(file.read(contact_files.MOST_BYTES + 1), lambda line: note(f"{source}: {line}"))
    except Error as error:
        raise Invalid(f"{source}: {error}") from None
    added = []
    with records.editing(contacts.path(), "contacts") as book:
        for item in found:
            alias, number = item.alias, 1
            while book.get(alias, {}).get("address", item.address) != item.address:
                number += 1
                alias = f"{item.alias}-{number}"
            if alias not in book:
                book[alias] = {"address": item.address, "name": item.name}
                added.append(item._replace(alias=alias))
                if number > 1:
                    note(f"{item.alias} has another address already, so {item.address} is added as {alias}")
    if as_json:
        return print_json([item._asdict() for item in added])
    known = f"; {len(found) - len(added)} you had already" if len(found) > len(added) else ""
    say(f"Imported {text.count(len(added), 'contact')}{known}.")
