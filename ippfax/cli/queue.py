"""`ippfax queue`: the faxes that a server is sending for you."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from ippfax.cli.catching_up import QUICK_SECONDS
from ippfax.cli.common import json_option, note, print_json, say, table
from ippfax.cli.connection import ConnectionFlags, connection_options
from ippfax.common.text import local_time
from ippfax.ipp import address
from ippfax.pdfis.errors import Error

if TYPE_CHECKING:
    from ippfax.sender.remote_queue import RemoteJob, RemoteQueue

_MAX_JOB_ID = 2**31 - 1  # An IPP integer has 32 bits and a sign.
_MAX_ENTRIES_UPDATED = 500  # A server lists 200 jobs, and the history has other faxes between them.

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


def _update_history(remote: "RemoteQueue", jobs: Sequence["RemoteJob"], *, also_open: bool = False) -> None:
    """Let the history learn what the server has just said. A failure here does not undo the command."""
    from ippfax.sender import following, history

    ids = {job.id for job in jobs}
    try:
        wanted = [
            stored
            for stored in history.latest(_MAX_ENTRIES_UPDATED, warn=lambda _: None)
            if stored.entry.server_may_know_more
            and address.parse(stored.entry.address).authority == remote.server.authority
            and (stored.entry.job_id in ids or (also_open and stored.entry.is_open))
        ]
        if wanted:
            following.update(remote, wanted, seconds=QUICK_SECONDS, listed=jobs)
    except (Error, OSError) as error:
        note(f"the history could not be brought up to date: {error}")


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
        "destinations": [destination.facts() for destination in job.destinations],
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
    """List the latest jobs, with a line for each destination, and bring the history up to date.

    \b
    Example:
      ippfax queue list --via ippfax://fax.example.org
    """
    remote = _remote_queue(via, connection)
    jobs = remote.jobs()
    _update_history(remote, jobs, also_open=True)
    if as_json:
        print_json([_as_json(job) for job in jobs])
        return
    rows = []
    for job in jobs:
        for destination in job.destinations:
            state = destination.state
            details = destination.details(job.pages)
            if job.held_until:
                state = f"held until {local_time(job.held_until)}"
                details = ""
            rows.append((job.id, local_time(job.created), destination.uri, job.pages, state, job.subject, details))
    table(("ID", "QUEUED", "TO", "PAGES", "STATE", "SUBJECT", "DETAILS"), rows, "The queue is empty.")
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
    remote = _remote_queue(via, connection)
    remote.cancel(id)
    job = remote.job(id)
    _update_history(remote, [job])
    if any(destination.is_open for destination in job.destinations):
        say(f"Job {id} is being canceled. A call is under way, and `ippfax queue list` will show how it ended.")
    else:
        say(f"Canceled job {id}.")
    for destination in job.destinations:
        if not destination.is_open and destination.state not in ("canceled", "failed"):
            note(f"{destination.uri}: {destination.summary(job.pages)}")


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
    remote = _remote_queue(via, connection)
    remote.retry(id)
    say(f"Job {id} is queued again.")
    _update_history(remote, [remote.job(id)])
