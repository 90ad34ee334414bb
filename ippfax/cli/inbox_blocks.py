"""The commands of `ippfax inbox` for blocked senders."""

from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, say, table
from ippfax.cli.data_folder import data_options, opened
from ippfax.common.text import local_time
from ippfax.model.block import Block, BlockKind, Sender
from ippfax.services.access import OPERATOR


@click.command()
@click.option("--fax", type=int, metavar="ID", help="The sender of this fax, by the narrowest that is known of it.")
@click.option("--caller", metavar="NUMBER", help="A telephone number in any spelling, or a fax machine's id.")
@click.option("--mail", metavar="ADDRESS", help="A mail address, or @DOMAIN.")
@click.option("--uri", metavar="URI", help="The URI that a sender gives by IPP.")
@click.option("--identity", metavar="IDENTITY", help="user:NAME or certificate:NAME.")
@click.option("--user", metavar="NAME@ADDRESS", help="A user of a print server.")
@click.option("--address", metavar="NETWORK", help="An IP address or a network, with every sender behind it.")
@click.option("--mailbox", "mailboxes", metavar="NAME", multiple=True, help="Only for this mailbox. Default: all.")
@click.option("--reason", default="", metavar="TEXT", help="For whoever wonders later.")
@data_options
@json_option
def block(
    fax: int | None,
    mailboxes: tuple[str, ...],
    reason: str,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
    **by_kind: str | None,
) -> None:
    """Block a sender. Its faxes go to the trash unprinted or, with `serve --stream`, are refused.

    \b
    Examples:
      ippfax inbox block --fax 12
      ippfax inbox block --caller "+1 202 555 0199" --mailbox sales
    """
    named = [Sender(BlockKind(kind), value) for kind, value in by_kind.items() if value is not None]
    if len(named) + (fax is not None) != 1:
        raise click.UsageError("Give one of --fax, --caller, --mail, --uri, --identity, --user and --address.")
    with opened(config_file, data_dir) as services:
        for mailbox in mailboxes:
            services.triage.check_mailbox(OPERATOR, mailbox)
        sender = named[0] if fax is None else services.blocking.sender_to_block(OPERATOR, fax)
        added = services.blocking.block(OPERATOR, sender, mailboxes=mailboxes, reason=reason)
    if as_json:
        print_json([each.as_json() for each in added])
        return
    for each in added:
        say(f"Block {each.id} stops {each.sender}, for {each.scope}.")


@click.command()
@data_options
@json_option
def blocks(as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """List the blocked senders.

    \b
    Example:
      ippfax inbox blocks --json
    """
    with opened(config_file, data_dir) as services:
        found = services.blocking.all(OPERATOR)
    if as_json:
        print_json([each.as_json() for each in found])
    else:
        headings = ("ID", "KIND", "SENDER", "MAILBOX", "SINCE", "BY", "CAUGHT", "REASON")
        table(headings, map(_row, found), "Nobody is blocked.")


@click.command()
@click.argument("ids", metavar="BLOCK...", type=int, nargs=-1, required=True)
@data_options
@json_option
def unblock(ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Lift blocks, by the ids that `ippfax inbox blocks` gives. What they have caught stays in the trash.

    \b
    Example:
      ippfax inbox unblock 3
    """
    with opened(config_file, data_dir) as services:
        lifted = services.blocking.lift(OPERATOR, ids)
    if as_json:
        print_json([each.as_json() for each in lifted])
        return
    for each in lifted:
        say(f"Lifted the block of {each.sender}, for {each.scope}.")


def _row(each: Block) -> tuple[object, ...]:
    mailbox = each.mailbox or "(all)"
    return (
        each.id,
        each.sender.kind,
        each.sender.value,
        mailbox,
        local_time(each.time),
        each.user,
        each.caught,
        each.reason,
    )


COMMANDS = (block, blocks, unblock)
