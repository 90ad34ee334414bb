"""An outgoing job as the API shows it."""

import datetime
import json
import time

from ippfax.ipp.constants import JobState
from ippfax.model import times
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.job import Job

# A job has the first of these that any of its destinations has. So it is `delivered` only if every one of them is.
DESTINATION_STATES = ("sending", "retrying", "pending", "failed", "unknown", "canceled", "handed-over", "delivered")
JOB_STATES = ("held", *DESTINATION_STATES)


def job_json(job: Job) -> dict[str, object]:
    ticket = job.ticket
    return {
        "id": job.id,
        "state": state_of(job),
        "done": not job.is_open,
        "user": job.user,
        "subject": ticket.subject,
        "sender": ticket.sender,
        "recipient": ticket.recipient,
        "cover": ticket.cover,
        "pages": job.pages,
        "sha256": job.sha256 or None,
        "created": job.created,
        "not_before": _time(ticket.not_before),
        "finished": job.finished,
        "notes": list(job.notes),
        "destinations": [_destination_json(destination, job.pages) for destination in job.destinations],
    }


def state_of(job: Job) -> str:
    if job.state(time.time()) is JobState.HELD:
        return "held"
    return min((destination.outcome for destination in job.destinations), key=DESTINATION_STATES.index)


def _destination_json(destination: Destination, pages: int) -> dict[str, object]:
    is_retrying = destination.state is DestinationState.RETRYING
    return {
        "uri": destination.uri,
        "state": destination.outcome,
        "canceling": destination.is_being_canceled,
        "attempts": destination.attempts,
        "error": destination.error,
        "pages_sent": destination.pages_confirmed(pages),
        "remote_id": destination.remote_id,
        "next_try": _time(destination.due) if is_retrying else None,
        "receipt": json.loads(destination.receipt or "null"),
    }


def _time(unix_time: float) -> str | None:
    if not unix_time:
        return None
    return times.stamp(datetime.datetime.fromtimestamp(unix_time, datetime.UTC))
