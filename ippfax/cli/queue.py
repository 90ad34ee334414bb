"""`ippfax queue`: the faxes that a server is sending for you."""

import datetime
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import json_option, note, print_json, say, table
from ippfax.cli.connection import ConnectionFlags, connection_options
from ippfax.common.text import local_time

if TYPE_CHECKING:
    from ippfax.sender.remote_queue import RemoteJob, RemoteQueue

_MAX_JOB_ID = 2**31 - 1  # An IPP integer has 32 bits and a sign.

_via_option = click.option("--via", metavar="SERVER", help="The server. Default: `via` in your configuration.")
_job_id_argument = click.argument("id", type=click.IntRange(1, _MAX_JOB_ID))


def _remote_queue(via: str | None, connection: ConnectionFlags) -> "RemoteQueue":
    # Saves 300 ms for --help and completion.
    from ippfax.cli.credentials import login_from, trust_from
    from ippfax.sender import settings
    from ippfax.sender.remote_queue import RemoteQueue, server_address

    own = settings.load(note)
    return RemoteQueue(
        server=server_address(via, own),
        trust=trust_from(connection, own),
        login=login_from(connection.user or own.server_user),
        note=note,
    )


def _iso_time(when: datetime.datetime | None) -> str | None:
    return when.isoformat() if when else None


def _as_json(job: "RemoteJob") -> dict[str, object]:
    return {
        "id": job.id,
        "state": job.state_name,
        "user": job.user,
        "subject": job.subject,
        "pages": job.pages,
        "created": _iso_time(job.created),
        "not_before": _iso_time(job.not_before),
        "destinations": [asdict(destination) for destination in job.destinations],
        "notes": job.notes,
    }


@click.group()
def queue() -> None:
    """Follow, cancel and retry the faxes that you sent with --via.

    \b
    Example:
      ippfax queue list --via ippfax://fax.example.org --user alice
    """


@queue.command("list")
@_via_option
@connection_options
@json_option
def list_(via: str | None, connection: ConnectionFlags, as_json: bool) -> None:
    """List the latest jobs, with a line for each destination.

    \b
    Example:
      ippfax queue list --via ippfax://fax.example.org
    """
    jobs = _remote_queue(via, connection).jobs()
    if as_json:
        print_json([_as_json(job) for job in jobs])
        return
    rows = []
    for job in jobs:
        for destination in job.destinations:
            state = destination.state
            if job.held_until:
                state = f"held until {local_time(job.held_until)}"
            rows.append(
                (job.id, local_time(job.created), destination.uri, job.pages, state, job.subject, destination.error)
            )
    table(("ID", "QUEUED", "TO", "PAGES", "STATE", "SUBJECT", "REASON"), rows, "The queue is empty.")
    for job in jobs:
        for warning in job.notes:
            note(f"job {job.id}: {warning}")


@queue.command()
@_job_id_argument
@_via_option
@connection_options
def cancel(id: int, via: str | None, connection: ConnectionFlags) -> None:
    """Stop a job for the destinations that do not have it yet.

    \b
    Example:
      ippfax queue cancel 7 --via ippfax://fax.example.org
    """
    _remote_queue(via, connection).cancel(id)
    say(f"Canceled job {id}.")


@queue.command()
@_job_id_argument
@_via_option
@connection_options
def retry(id: int, via: str | None, connection: ConnectionFlags) -> None:
    """Try now the destinations that failed, were canceled, or are waiting for a retry.

    \b
    Example:
      ippfax queue retry 7 --via ippfax://fax.example.org
    """
    _remote_queue(via, connection).retry(id)
    say(f"Job {id} is queued again.")
