"""`ippfax mailbox`."""

from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, say, table
from ippfax.cli.data_folder import data_options, opened
from ippfax.services.access import OPERATOR


@click.group()
def mailbox() -> None:
    """Manage the mailboxes that are not in the configuration. A running receiver follows at once.

    \b
    Example:
      ippfax mailbox add sales
    """


@mailbox.command()
@click.argument("name")
@data_options
def add(name: str, config_file: Path | None, data_dir: Path | None) -> None:
    """Add a mailbox.

    \b
    Example:
      ippfax mailbox add sales
    """
    with opened(config_file, data_dir) as services:
        services.mailboxes.add(OPERATOR, name)
    say(f"Added the mailbox {name.lower()}.")


@mailbox.command()
@click.argument("name")
@data_options
def remove(name: str, config_file: Path | None, data_dir: Path | None) -> None:
    """Remove an empty mailbox, and every user's right to it.

    \b
    Example:
      ippfax mailbox remove sales
    """
    with opened(config_file, data_dir) as services:
        services.mailboxes.remove(OPERATOR, name)
    say(f"Removed the mailbox {name.lower()}.")


@mailbox.command("list")
@data_options
@json_option
def list_(as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """List the mailboxes, with their faxes and their users.

    \b
    Example:
      ippfax mailbox list
    """
    with opened(config_file, data_dir) as services:
        mailboxes = services.mailboxes.describe(OPERATOR)
    if as_json:
        print_json([{"name": item.name, "faxes": item.faxes, "users": item.users} for item in mailboxes])
    else:
        rows = [(item.name, item.faxes, ", ".join(item.users)) for item in mailboxes]
        table(("NAME", "FAXES", "USERS"), rows, "No mailboxes.")
