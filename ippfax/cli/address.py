"""`ippfax address`."""

from dataclasses import asdict
from pathlib import Path

import click

from ippfax.cli.common import FILE_OR_DASH, json_option, note, print_json, reading, say, table
from ippfax.cli.data_folder import data_options, opened
from ippfax.common import files
from ippfax.pdfis.errors import Error, Invalid, Usage
from ippfax.services.access import OPERATOR


@click.group()
def address() -> None:
    """Keep the address book that a receiver's users share. `ippfax contact` keeps your own.

    \b
    Example:
      ippfax address add "Ann Lee" "+1 202 555 0199" --data-dir /var/lib/ippfax
    """


@address.command()
@click.argument("name")
@click.argument("destination", metavar="ADDRESS")
@data_options
@json_option
def add(name: str, destination: str, config_file: Path | None, data_dir: Path | None, as_json: bool) -> None:
    """Add an entry. ADDRESS is a telephone number or an ippfax:// address.

    \b
    Example:
      ippfax address add "Harbour Office" ippfax://fax.example.org/ipp/faxin/sales
    """
    with opened(config_file, data_dir, create=True) as services:
        entry = services.address_book.add(OPERATOR, name, destination)
    if as_json:
        print_json(entry.as_json())
    else:
        say(f"Added {entry.name}: {entry.address}")


@address.command("list")
@click.argument("words", nargs=-1)
@data_options
@json_option
def list_(words: tuple[str, ...], config_file: Path | None, data_dir: Path | None, as_json: bool) -> None:
    """List the entries, or those that have these words in their names or addresses.

    \b
    Example:
      ippfax address list harbour
    """
    with opened(config_file, data_dir) as services:
        entries = services.address_book.search(OPERATOR, " ".join(words))
    if as_json:
        print_json([entry.as_json() for entry in entries])
    else:
        table(("NAME", "ADDRESS"), [(entry.name, entry.address) for entry in entries], "No addresses.")


@address.command()
@click.argument("name")
@click.option("--name", "new_name", metavar="TEXT", help="Its new name.")
@click.option("--address", "new_address", metavar="ADDRESS", help="Its new number or address.")
@data_options
@json_option
def change(
    name: str,
    new_name: str | None,
    new_address: str | None,
    config_file: Path | None,
    data_dir: Path | None,
    as_json: bool,
) -> None:
    """Change an entry.

    \b
    Example:
      ippfax address change "Ann Lee" --address "+1 202 555 0100"
    """
    if new_name is None and new_address is None:
        raise Usage("say what to change, with --name or --address")
    with opened(config_file, data_dir) as services:
        book = services.address_book
        entry = book.change(OPERATOR, book.named(OPERATOR, name).id, name=new_name, address=new_address)
    if as_json:
        print_json(entry.as_json())
    else:
        say(f"{entry.name} has {entry.address}")


@address.command()
@click.argument("name")
@data_options
def remove(name: str, config_file: Path | None, data_dir: Path | None) -> None:
    """Remove an entry.

    \b
    Example:
      ippfax address remove "Ann Lee"
    """
    with opened(config_file, data_dir) as services:
        book = services.address_book
        entry = book.remove(OPERATOR, book.named(OPERATOR, name).id)
    say(f"Removed {entry.name}: {entry.address}")


@address.command("import")
@click.argument("source", metavar="FILE", type=FILE_OR_DASH)
@click.option("--replace", is_flag=True, help="Where the book has another address for a name, take the file's.")
@click.option("--fax-column", metavar="HEADING", help="Of a CSV file: the column that has the fax address.")
@click.option("--name-column", metavar="HEADING", multiple=True, help="The one with the name. Several are joined.")
@click.option("--country", metavar="CODE", help="Of numbers without +. Default: faxout.country.")
@click.option("--encoding", metavar="NAME", help="Of the file, such as windows-1250.")
@data_options
@json_option
def import_(
    source: str,
    replace: bool,
    fax_column: str | None,
    name_column: tuple[str, ...],
    country: str | None,
    encoding: str | None,
    config_file: Path | None,
    data_dir: Path | None,
    as_json: bool,
) -> None:
    """Add the contacts that have a fax address, from vCard or CSV, and say what became of each.

    \b
    Example:
      ippfax address import clients.csv --country GB
    """
    # Saves the other commands 6 ms.
    from ippfax.sender import contact_files
    from ippfax.sender.contact_columns import ChosenColumns

    chosen = ChosenColumns(fax=fax_column, name=name_column)
    with opened(config_file, data_dir, create=True) as services:
        book = services.address_book
        try:
            with reading(source) as file:
                found = contact_files.read_for_book(
                    file, chosen=chosen, country=country or book.country, encoding=encoding
                )
        except Usage as error:
            raise Usage(f"{source}: {error}") from None
        except Error as error:
            raise Invalid(f"{source}: {error}") from None
        imported = book.take_in(OPERATOR, found, overwrite=replace)
    if as_json:
        print_json(asdict(imported))
        return
    for entry in imported.added:
        say(f"Added {entry.name}: {entry.address}")
    for changed in imported.changed:
        say(f"Changed {changed.entry.name}: {changed.entry.address}, in place of {changed.old_address}")
    for skipped in imported.skipped:
        note(f"{source}: {skipped.name} ({skipped.address}) is skipped: {skipped.reason}")
    for text in imported.notes:
        note(f"{source}: {text}")
    say(f"{imported.summary}.")


@address.command()
@click.option("-o", "--output", default="-", type=FILE_OR_DASH, help="The file to write. Default: standard output.")
@click.option("--format", type=click.Choice(["csv", "vcf"]), help="Default: vcf for a .vcf file, and otherwise csv.")
@data_options
def export(output: str, format: str | None, config_file: Path | None, data_dir: Path | None) -> None:
    """Write the book as CSV or vCard.

    \b
    Example:
      ippfax address export -o addresses.csv
    """
    format = format or ("vcf" if output.lower().endswith(".vcf") else "csv")
    with opened(config_file, data_dir) as services, files.output(output) as out:
        out.write(services.address_book.export(OPERATOR, format))
