"""`ippfax contact`."""

import click

from ippfax.cli.common import FILE_OR_DASH, json_option, note, print_json, reading, say, table
from ippfax.cli.connection import complete_contact
from ippfax.common import telephone, text
from ippfax.pdfis.errors import Error, Invalid, Usage
from ippfax.sender import contacts

_country_option = click.option("--country", metavar="CODE", help="Of numbers without +, such as US or DE.")


def _country(flag: str | None) -> str | None:
    """The country that the flag names, or else config.toml."""
    from ippfax.sender import settings  # Saves the commands that read no number 20 ms.

    country = settings.load(note).country if flag is None else flag
    telephone.check_country(country)
    return country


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
@_country_option
def add(alias: str, address: str, name: str | None, replace: bool, country: str | None) -> None:
    """Add a contact. ADDRESS is an ippfax:// address, or a telephone number, which a server sends to.

    \b
    Example:
      ippfax contact add alice ippfax://fax.example.org/ipp/faxin/sales --name "Alice Example"
    """
    if "://" not in address:
        country = _country(country)
    added = contacts.add(alias, address, name=name, replace=replace, country=country)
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
@click.option("--fax-column", metavar="HEADING", help="Of a CSV file: the column that has the fax address.")
@click.option("--name-column", metavar="HEADING", multiple=True, help="The one with the name. Several are joined.")
@_country_option
@click.option("--encoding", metavar="NAME", help="Of the file, such as windows-1250.")
@json_option
def import_(
    source: str,
    fax_column: str | None,
    name_column: tuple[str, ...],
    country: str | None,
    encoding: str | None,
    as_json: bool,
) -> None:
    """Add the contacts that have a fax address, from vCard or CSV. None that you have is changed.

    \b
    Examples:
      ippfax contact import phone.vcf
      ippfax contact import clients.csv --name-column Client --fax-column "Line 2" --country GB
    """
    # Saves the other commands 6 ms.
    from ippfax.sender import contact_files
    from ippfax.sender.contact_columns import ChosenColumns

    country = _country(country)
    chosen = ChosenColumns(fax=fax_column, name=name_column)
    try:
        with reading(source) as file:
            data = file.read(contact_files.MAX_BYTES + 1)  # One more, so that a file that is too long is noticed.
        found = contact_files.read(
            data, lambda warning: note(f"{source}: {warning}"), chosen=chosen, country=country, encoding=encoding
        )
    except Usage as error:
        raise Usage(f"{source}: {error}") from None
    except Error as error:
        raise Invalid(f"{source}: {error}") from None
    added = contacts.add_new(found, note, country)
    if as_json:
        print_json([item._asdict() for item in added])
        return
    summary = f"Imported {text.count(len(added), 'contact')}"
    if len(found) > len(added):
        summary += f"; {len(found) - len(added)} you had already"
    say(f"{summary}.")
