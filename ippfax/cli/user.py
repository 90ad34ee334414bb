"""`ippfax user`."""

import sys
from typing import Any

import click

from ippfax.cli.common import json_option, print_json, say, several, table
from ippfax.cli.serve import data_options, opened_store

grant_options = several(
    click.option(
        "--mailbox",
        "mailboxes",
        metavar="NAME",
        multiple=True,
        help="A mailbox that the user may read. Faxes without one go to main.",
    ),
    click.option("--admin", is_flag=True, help="Every mailbox, everybody's outgoing faxes, and every sink."),
)


def _new_password() -> str:
    """Asked for on a terminal; otherwise the first line of standard input."""
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.buffer.readline().decode("utf-8-sig", "replace").rstrip("\r\n")


def _mailboxes(names: tuple[str, ...]) -> list[str]:
    from ippfax.daemon.config import check_mailbox

    return [check_mailbox(name.strip()) for listed in names for name in listed.split(",")]


def _rights(admin: bool, mailboxes: list[str]) -> str:
    return "every mailbox" if admin else ", ".join(mailboxes) or "no mailbox"


@click.group()
def user() -> None:
    """Manage who may log in: to the web inbox, to FaxOut, and as a verified sender.

    \b
    Example:
      ippfax user add alice --admin
    """


@user.command()
@click.argument("name")
@grant_options
@data_options
def add(name: str, mailboxes: tuple[str, ...], admin: bool, **where: Any) -> None:
    """Add a user. The password is asked for, or read from standard input.

    \b
    Example:
      ippfax user add bob --mailbox main --mailbox sales
    """
    granted = _mailboxes(mailboxes)
    with opened_store(**where, create=True) as store:
        store.users.add(name, _new_password(), admin, granted)
    say(f"Added {name.lower()}, who may read {_rights(admin, granted)}.")


@user.command()
@click.argument("name")
@data_options
def passwd(name: str, **where: Any) -> None:
    """Change a password. That logs the user out everywhere.

    \b
    Example:
      ippfax user passwd bob
    """
    with opened_store(**where) as store:
        store.users.set_password(name, _new_password())
    say(f"Changed the password of {name}.")


@user.command()
@click.argument("name")
@grant_options
@data_options
def grant(name: str, mailboxes: tuple[str, ...], admin: bool, **where: Any) -> None:
    """Set what a user may read, in place of what was granted before.

    \b
    Example:
      ippfax user grant bob --mailbox sales
    """
    with opened_store(**where) as store:
        store.users.grant(name, admin, granted := _mailboxes(mailboxes))
    say(f"{name} may now read {_rights(admin, granted)}.")


@user.command()
@click.argument("name")
@data_options
def remove(name: str, **where: Any) -> None:
    """Remove a user.

    \b
    Example:
      ippfax user remove bob
    """
    with opened_store(**where) as store:
        store.users.remove(name)
    say(f"Removed {name}.")


@user.command("list")
@data_options
@json_option
def list_(as_json: bool, **where: Any) -> None:
    """List the users.

    \b
    Example:
      ippfax user list
    """
    with opened_store(**where) as store:
        users = store.users.all()
    if as_json:
        return print_json([{"name": item.name, "admin": item.admin, "mailboxes": item.mailboxes} for item in users])
    table(("NAME", "MAY READ"), ((item.name, _rights(item.admin, list(item.mailboxes))) for item in users), "No users.")
