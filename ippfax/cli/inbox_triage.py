"""The commands of `ippfax inbox` that deal with faxes: mark, assign, move, note and archive."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli import common
from ippfax.cli.common import json_option, print_json, say, several
from ippfax.cli.data_folder import data_options, opened
from ippfax.common.text import count
from ippfax.services.access import OPERATOR

if TYPE_CHECKING:  # --help does not need the database.
    from ippfax.services.triage import Outcome

on_faxes = several(click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True), data_options, json_option)


def report(outcome: "Outcome", participle: str, *, as_json: bool) -> None:
    """As JSON it is the ids of the faxes that have changed, as for `delete`."""
    for remark in outcome.remarks:
        common.note(remark)
    if as_json:
        print_json(outcome.changed)
        return
    line = f"{participle}: {count(len(outcome.changed), 'fax')}."
    if outcome.unchanged:
        line += f" There was nothing to do for {count(len(outcome.unchanged), 'fax')}."
    say(line)


@click.command()
@click.argument("state", type=click.Choice(["read", "unread"]))
@on_faxes
def mark(state: str, ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Mark faxes as read or as unread.

    \b
    Example:
      ippfax inbox mark unread 12 13
    """
    with opened(config_file, data_dir) as services:
        outcome = services.triage.mark(OPERATOR, ids, unread=state == "unread")
    report(outcome, f"Marked as {state}", as_json=as_json)


@click.command()
@click.option("--to", "name", metavar="USER", help="A user who sees their mailbox.")
@click.option("--nobody", is_flag=True, help="Take the assignment away.")
@on_faxes
def assign(
    name: str | None, nobody: bool, ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None
) -> None:
    """Assign faxes to a person, for whom they become unread.

    \b
    Example:
      ippfax inbox assign 12 13 --to alice
    """
    if nobody == (name is not None):
        raise click.UsageError("Give either --to USER or --nobody.")
    with opened(config_file, data_dir) as services:
        outcome = services.triage.assign(OPERATOR, ids, name)
    report(outcome, f"Assigned to {name or 'nobody'}", as_json=as_json)


@click.command()
@click.option("--to", "mailbox", metavar="MAILBOX", required=True, help="A mailbox that exists.")
@on_faxes
def move(mailbox: str, ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Move faxes to another mailbox. They are unread there, and are not printed again.

    \b
    Example:
      ippfax inbox move 12 --to sales
    """
    with opened(config_file, data_dir) as services:
        outcome = services.triage.move(OPERATOR, ids, mailbox)
    report(outcome, f"Moved to {mailbox.lower()}", as_json=as_json)


@click.command()
@click.option("--text", required=True, metavar="TEXT", help="The note.")
@on_faxes
def note(text: str, ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Add a note to faxes. A search finds them by its words.

    \b
    Example:
      ippfax inbox note 12 --text "Paid on Monday"
    """
    with opened(config_file, data_dir) as services:
        outcome = services.triage.add_note(OPERATOR, ids, text)
    report(outcome, "Noted", as_json=as_json)


@click.command()
@on_faxes
def archive(ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Put faxes that have been dealt with in the archive.

    \b
    Example:
      ippfax inbox archive 12 13
    """
    with opened(config_file, data_dir) as services:
        outcome = services.triage.archive(OPERATOR, ids)
    report(outcome, "Archived", as_json=as_json)


@click.command()
@on_faxes
def unarchive(ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Put archived faxes back in the inbox.

    \b
    Example:
      ippfax inbox unarchive 12
    """
    with opened(config_file, data_dir) as services:
        outcome = services.triage.unarchive(OPERATOR, ids)
    report(outcome, "Back in the inbox", as_json=as_json)


COMMANDS = (mark, assign, move, note, archive, unarchive)
