"""The commands of `ippfax inbox` for the trash: delete, restore, purge and compact."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import json_option, note, print_json, say
from ippfax.cli.data_folder import data_options, opened
from ippfax.cli.inbox_triage import on_faxes, report
from ippfax.common.text import count, local_time
from ippfax.services.access import OPERATOR

if TYPE_CHECKING:  # --help does not need the database.
    from ippfax.services.offline import OfflineServices


@click.command()
@click.option("--force", is_flag=True, help="Even if it is still waiting for a sink.")
@click.option("--purge", "for_good", is_flag=True, help="For good, without a stay in the trash.")
@on_faxes
def delete(
    ids: tuple[int, ...], force: bool, for_good: bool, as_json: bool, config_file: Path | None, data_dir: Path | None
) -> None:
    """Put faxes in the trash. Their files stay until they are purged.

    \b
    Example:
      ippfax inbox delete 12 13
    """
    with opened(config_file, data_dir) as services:
        deleted = services.deletion.delete(OPERATOR, ids, force=force)
        remarks = services.deletion.remarks_on(OPERATOR, deleted)
        if for_good:
            services.deletion.purge(OPERATOR, deleted)
            remarks += _remarks_on_purging(services)
        entry = services.inbox.find(OPERATOR, deleted[0])
    for remark in remarks:
        note(remark)
    if as_json:
        print_json(deleted)
        return
    say(f"Deleted {count(len(deleted), 'fax')}.")
    if entry:
        until = local_time(entry.purge_at) or "the trash is purged"
        say(f"`ippfax inbox restore {' '.join(map(str, deleted))}` undoes that until {until}.")


@click.command()
@on_faxes
def restore(ids: tuple[int, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Take faxes out of the trash. Deliveries that were stopped go on.

    \b
    Examples:
      ippfax inbox list --folder trash
      ippfax inbox restore 12
    """
    with opened(config_file, data_dir) as services:
        outcome = services.deletion.restore(OPERATOR, ids)
    report(outcome, "Restored", as_json=as_json)


@click.command()
@click.argument("ids", metavar="[ID]...", type=int, nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Empty the trash.")
@data_options
@json_option
def purge(
    ids: tuple[int, ...], everything: bool, as_json: bool, config_file: Path | None, data_dir: Path | None
) -> None:
    """Remove faxes from the trash for good, with their text, notes, pictures and originals.

    \b
    Examples:
      ippfax inbox purge 12 13
      ippfax inbox purge --all
    """
    if everything == bool(ids):
        raise click.UsageError("Either name the faxes by their ids, or give --all.")
    with opened(config_file, data_dir) as services:
        deletion = services.deletion
        purged = deletion.empty_trash(OPERATOR) if everything else deletion.purge(OPERATOR, ids)
        for remark in _remarks_on_purging(services):
            note(remark)
    if as_json:
        print_json(purged)
    else:
        say(f"Purged {count(len(purged), 'fax')}.")


@click.command()
@data_options
@json_option
def compact(as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Write the database anew, without a trace of purged faxes. Arriving faxes wait meanwhile.

    A purge does this by itself while the database is under 128 MiB.

    \b
    Example:
      ippfax inbox compact
    """
    with opened(config_file, data_dir) as services:
        services.deletion.compact(OPERATOR)
    if as_json:
        print_json({"compacted": True})
    else:
        say("The database was written anew.")


def _remarks_on_purging(services: "OfflineServices") -> list[str]:
    if services.deletion.is_scrubbed():
        return []
    return ["the database was busy or the disk full, so traces of their words stay until the receiver clears them"]


COMMANDS = (delete, restore, purge, compact)
