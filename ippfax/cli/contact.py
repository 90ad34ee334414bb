"""`ippfax contact`."""

import click

from ippfax.cli.common import FILE_OR_DASH, json_option, note, print_json, reading, say, table
from ippfax.cli.connection import complete_contact
from ippfax.common import text
from ippfax.pdfis.errors import Error, Invalid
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
    added = contacts.add(alias, address, name=name, replace=replace)
    say(f"Added {added.alias}: {added.address}")


@contact.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the contacts.

    \b
    Example:
      ippfax contact list
    """
    known = contacts.all_contacts()
    if as_json:
        print_json([item._asdict() for item in known])
    else:
        table(("CONTACT", "ADDRESS", "NAME"), known, "No contacts. Add one with `ippfax contact add`.")


@contact.command()
@click.argument("alias", shell_complete=complete_contact)
def remove(alias: str) -> None:
    """Remove a contact.

    \b
    Example:
      ippfax contact remove alice
    """
    contacts.remove(alias)
    say(f"Removed {alias}.")


@contact.command("import")
@click.argument("source", metavar="FILE", type=FILE_OR_DASH)
@json_option
def import_(source: str, as_json: bool) -> None:
    """Add the contacts that have a fax address, from vCard or CSV. None that you have is changed.

    \b
    Example:
      ippfax contact import phone.vcf
    """
    from ippfax.sender import contact_files  # Saves the other commands 6 ms.

    try:
        with reading(source) as file:
            data = file.read(contact_files.MAX_BYTES + 1)  # One more, so that a file that is too long is noticed.
        found = contact_files.read(data, lambda warning: note(f"{source}: {warning}"))
    except Error as error:
        raise Invalid(f"{source}: {error}") from None
    added = contacts.add_new(found, note)
    if as_json:
        print_json([item._asdict() for item in added])
        return
    summary = f"Imported {text.count(len(added), 'contact')}"
    if len(found) > len(added):
        summary += f"; {len(found) - len(added)} you had already"
    say(f"{summary}.")
