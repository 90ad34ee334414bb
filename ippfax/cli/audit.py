"""`ippfax audit`."""

import datetime
from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, table
from ippfax.cli.data_folder import data_options, is_unused, opened
from ippfax.common.text import local_time
from ippfax.model.audit import Action, AuditQuery, Event
from ippfax.services.access import OPERATOR

_DAY = click.DateTime(["%Y-%m-%d"])


def _row(event: Event) -> tuple[object, ...]:
    return local_time(event.time), event.user, event.action, event.fax, event.job, event.detail, event.via


@click.command()
@data_options
@click.option("--user", metavar="NAME", help="Only what this user did.")
@click.option(
    "--action",
    "actions",
    type=click.Choice([*map(str, Action)]),
    metavar="NAME",
    multiple=True,
    help="Only this action, such as view, download, print, send, move, delete or login.",
)
@click.option("--fax", type=int, metavar="ID", help="Only what was done to this received fax.")
@click.option("--job", type=int, metavar="ID", help="Only what was done to this outgoing job.")
@click.option("--since", type=_DAY, metavar="YYYY-MM-DD", help="Only from this day on.")
@click.option("--until", type=_DAY, metavar="YYYY-MM-DD", help="Only up to this day.")
@click.option("--limit", type=click.IntRange(1, 2**31), metavar="N", help="Only the latest N.")
@json_option
def audit(
    user: str | None,
    actions: tuple[str, ...],
    fax: int | None,
    job: int | None,
    since: datetime.datetime | None,
    until: datetime.datetime | None,
    limit: int | None,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """Show the receiver's audit trail, oldest first: who saw, sent, moved or deleted what, and who logged in.

    \b
    Examples:
      ippfax audit --fax 12
      ippfax audit --user alice --since 2030-01-31 --json
    """
    query = AuditQuery(
        user=user,
        actions=actions,
        fax=fax,
        job=job,
        since=since and since.date(),
        until=until and until.date(),
        limit=limit,
    )
    events = []
    if not is_unused(config_file, data_dir):
        with opened(config_file, data_dir) as services:
            events = services.audit.search(OPERATOR, query)
    events.reverse()
    if as_json:
        print_json([event.as_json() for event in events])
    else:
        table(("TIME", "USER", "ACTION", "FAX", "JOB", "DETAIL", "VIA"), map(_row, events), "Nothing is on record.")
