"""`ippfax queue`: the faxes that a server is sending for you."""

import datetime
from typing import TYPE_CHECKING, Any

import click

from ippfax.cli.common import json_option, local_time, note, print_json, say, several, table
from ippfax.cli.connection import connection_options, login_from, trust_from
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from ippfax.pdfis.errors import Usage

if TYPE_CHECKING:
    from ippfax.ipp.attributes import View

server_options = several(
    click.option("--via", metavar="SERVER", help="The server. Default: `via` in your configuration."),
    connection_options,
)
_job_id = click.argument("id", type=click.IntRange(1, 2**31 - 1))


def _call(
    operation: Operation, plain: dict[str, Any], via: str | None, user: str | None, **trusting: Any
) -> list["View"]:
    import asyncio

    from ippfax.ipp import address, attributes
    from ippfax.ipp.client import Client
    from ippfax.ipp.errors import Refused
    from ippfax.sender import settings

    own = settings.load(note)
    if not (server := via or own.via):
        raise Usage(f"name the server with --via, or as `via` in {settings.path()}")
    target, trust = address.parse(server, address.FAXOUT), trust_from(own, **trusting)

    async def call() -> list["View"]:
        async with client:
            return attributes.groups(await client.request(operation, plain), Tag.JOB)

    client = Client(target, trust, login_from(user or own.user or settings.login_name()), note)
    try:
        return asyncio.run(call())
    except Refused as refusal:
        refusal.exit_status = 1 if refusal.status in (Status.NOT_FOUND, Status.NOT_POSSIBLE) else refusal.exit_status
        raise


def _describe(job: "View") -> dict[str, Any]:
    times = {name: job.one(name, datetime.datetime) for name in ("date-time-at-creation", "job-hold-until-time")}
    created, held = (when and when.isoformat() for when in times.values())
    return {
        "id": job.one("job-id", int),
        "state": next((state.name.lower() for state in JobState if state == job.one("job-state", int)), "unknown"),
        "user": job.text("job-originating-user-name"),
        "subject": job.text("job-name"),
        "pages": job.one("job-impressions", int),
        "created": created,
        "not_before": held,
        "destinations": [
            {
                "uri": item.text("destination-uri"),
                "state": item.text("ippfax-outcome"),
                "error": item.text("ippfax-status-message", 500) or None,
            }
            for item in job.collections("destination-statuses")
        ],
    }


@click.group()
def queue() -> None:
    """Follow, cancel and retry the faxes that you sent with --via.

    \b
    Example:
      ippfax queue list --via ippfax://fax.example.org --user alice
    """


@queue.command("list")
@server_options
@json_option
def list_(as_json: bool, **server: Any) -> None:
    """List the latest jobs, with a line for each destination.

    \b
    Example:
      ippfax queue list --via ippfax://fax.example.org
    """
    jobs = list(
        map(_describe, _call(Operation.GET_JOBS, {"which-jobs": "all", "requested-attributes": "all"}, **server))
    )[::-1]
    if as_json:
        return print_json(jobs)
    rows = (
        (
            job["id"],
            local_time(job["created"]),
            item["uri"],
            job["pages"],
            f"held until {local_time(job['not_before'])}"
            if job["state"] == "held" and job["not_before"]
            else item["state"],
            job["subject"],
            item["error"],
        )
        for job in jobs
        for item in job["destinations"]
    )
    table(("ID", "QUEUED", "TO", "PAGES", "STATE", "SUBJECT", "REASON"), rows, "The queue is empty.")


@queue.command()
@_job_id
@server_options
def cancel(id: int, **server: Any) -> None:
    """Stop a job for the destinations that do not have it yet.

    \b
    Example:
      ippfax queue cancel 7 --via ippfax://fax.example.org
    """
    _call(Operation.CANCEL_JOB, {"job-id": id}, **server)
    say(f"Canceled job {id}.")


@queue.command()
@_job_id
@server_options
def retry(id: int, **server: Any) -> None:
    """Try now the destinations that failed, were canceled, or are waiting for a retry.

    \b
    Example:
      ippfax queue retry 7 --via ippfax://fax.example.org
    """
    _call(Operation.RESTART_JOB, {"job-id": id}, **server)
    say(f"Job {id} is queued again.")
