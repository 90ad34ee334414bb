"""An outgoing job's attributes."""

import datetime
import time
import uuid

from ippfax.common.text import clean
from ippfax.daemon.ipp import job_template, queries
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import address, constants
from ippfax.ipp.attributes import Plain
from ippfax.ipp.constants import JobState
from ippfax.model.destination import Destination
from ippfax.model.job import Job

_STATE_REASONS = {
    JobState.PENDING: "none",
    JobState.HELD: "job-hold-until-specified",
    JobState.PROCESSING: "job-transferring",
    JobState.CANCELED: "job-canceled-by-user",
    JobState.ABORTED: "destination-uri-failed",
    JobState.COMPLETED: "job-completed-successfully",
}


def attributes_of(request: IppRequest, job: Job, printer_uuid: uuid.UUID) -> dict[str, Plain]:
    """By the names that `requested-attributes` has for their groups."""
    state = job.state(time.time())
    reason = _STATE_REASONS[state]
    if state is JobState.HELD and job.is_incoming:
        reason = "job-incoming"
    elif state is JobState.COMPLETED and job.notes:
        reason = "job-completed-with-warnings"
    supplied = job.ticket.supplied
    first_error = next((destination.error for destination in job.destinations if destination.error), "")
    job_description: Plain = {
        "job-id": job.id,
        "job-uri": request.ipp_uri(f"{address.FAXOUT}/jobs/{job.id}"),
        "job-printer-uri": request.ipp_uri(address.FAXOUT),
        "job-state": int(state),
        "job-state-reasons": reason,
        "job-state-message": clean(first_error),
        constants.NOTES: list(job.notes) or None,
        "job-name": job.ticket.subject or "Fax",
        "job-originating-user-name": job.user,
        "job-impressions": job.pages,
        "job-impressions-completed": job.pages if state is JobState.COMPLETED else 0,
        constants.TRANSMISSION_ID: job.transmission,
        "job-uuid": uuid.uuid5(printer_uuid, str(job.id)).urn,
        "compression-supplied": supplied.compression,
        "document-format-supplied": supplied.format,
        "document-format-version-supplied": supplied.format_version,
        "document-name-supplied": supplied.name,
        **queries.job_times(job.created, job.finished),
        "destination-statuses": [_destination_status(job, destination) for destination in job.destinations],
    }
    template = job_template.of_job(job.ticket.print_options)
    template["destination-uris"] = [{"destination-uri": destination.uri} for destination in job.destinations]
    if job.ticket.not_before > 0:
        template["job-hold-until-time"] = datetime.datetime.fromtimestamp(job.ticket.not_before, datetime.UTC)
    return {"job-description": job_description, "job-template": template}


def _destination_status(job: Job, destination: Destination) -> Plain:
    return {
        "destination-uri": destination.uri,
        "images-completed": job.pages if destination.is_delivered else 0,
        "transmission-status": int(destination.state),
        "ippfax-outcome": destination.outcome,
        "ippfax-status-message": destination.error,
    }
