"""`ippfax user`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import json_option, note, print_json, say, several, table
from ippfax.cli.data_folder import data_options, opened
from ippfax.model.mailbox import check_mailbox
from ippfax.services.access import OPERATOR

if TYPE_CHECKING:
    from ippfax.services.offline import OfflineServices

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
no_password_option = click.option("--no-password", is_flag=True, help="For single sign-on, or a program with a token.")


def _new_password(no_password: bool) -> str | None:
    """Asked for on a terminal; otherwise the first line of standard input."""
    if no_password:
        return None
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.buffer.readline().decode("utf-8-sig", "replace").rstrip("\r\n")


def _mailboxes(names: tuple[str, ...]) -> list[str]:
    """Each flag may list several, with commas. They are checked before a password is asked for."""
    return [check_mailbox(name.strip()) for listed in names for name in listed.split(",")]


def _check_they_exist(names: list[str], services: "OfflineServices") -> None:
    services.mailboxes.check_grant(names)
    for doubt in services.mailboxes.near_misses(names):
        note(doubt)


def _rights(admin: bool, mailboxes: Sequence[str]) -> str:
    if admin:
        return "every mailbox"
    return ", ".join(mailboxes) or "no mailbox"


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
@no_password_option
@data_options
def add(
    name: str,
    mailboxes: tuple[str, ...],
    admin: bool,
    no_password: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """Add a user. The password is asked for, or read from standard input.

    \b
    Example:
      ippfax user add bob --mailbox main --mailbox sales
    """
    granted = _mailboxes(mailboxes)
    with opened(config_file, data_dir, create=True) as services:
        _check_they_exist(granted, services)
        services.accounts.add(OPERATOR, name, _new_password(no_password), admin=admin, mailboxes=granted)
    say(f"Added {name.lower()}, who may read {_rights(admin, granted)}.")


@user.command()
@click.argument("name")
@no_password_option
@data_options
def passwd(name: str, no_password: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Change a password. That logs the user out everywhere.

    \b
    Example:
      ippfax user passwd bob
    """
    with opened(config_file, data_dir) as services:
        services.accounts.set_password(OPERATOR, name, _new_password(no_password))
    say(f"{'Removed' if no_password else 'Changed'} the password of {name}.")


@user.command()
@click.argument("name")
@grant_options
@data_options
def grant(name: str, mailboxes: tuple[str, ...], admin: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Set what a user may read, in place of what was granted before.

    \b
    Example:
      ippfax user grant bob --mailbox sales
    """
    with opened(config_file, data_dir) as services:
        granted = _mailboxes(mailboxes)
        _check_they_exist(granted, services)
        services.accounts.grant(OPERATOR, name, admin=admin, mailboxes=granted)
    say(f"{name} may now read {_rights(admin, granted)}.")


@user.command()
@click.argument("name")
@data_options
def remove(name: str, config_file: Path | None, data_dir: Path | None) -> None:
    """Remove a user. Queued faxes still go, and a new user of that name gets none of the old jobs.

    \b
    Example:
      ippfax user remove bob
    """
    with opened(config_file, data_dir) as services:
        services.accounts.remove(OPERATOR, name)
    say(f"Removed {name}.")


@user.command("list")
@data_options
@json_option
def list_(as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """List the users.

    \b
    Example:
      ippfax user list
    """
    with opened(config_file, data_dir) as services:
        users = services.accounts.all()
    if as_json:
        print_json([{"name": user.name, "admin": user.admin, "mailboxes": user.mailboxes} for user in users])
    else:
        table(("NAME", "MAY READ"), [(user.name, _rights(user.admin, user.mailboxes)) for user in users], "No users.")
