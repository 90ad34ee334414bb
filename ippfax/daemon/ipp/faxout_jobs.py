"""An outgoing job's attributes."""

import datetime
import time
import uuid

from ippfax.common.text import clean
from ippfax.daemon.ipp import job_template, queries
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.export import outcome_words
from ippfax.ipp import address, attributes, constants, faxout_names
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import MAX_BYTES, Value
from ippfax.ipp.constants import JobState, Tag
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.job import Job

_STATE_REASONS = {
    JobState.PENDING: "none",
    JobState.HELD: "job-hold-until-specified",
    JobState.PROCESSING: "job-transferring",
    JobState.CANCELED: "job-canceled-by-user",
    JobState.ABORTED: "destination-uri-failed",
    JobState.COMPLETED: "job-completed-successfully",
}
_MAX_RECEIPTS_BYTES = MAX_BYTES * 3 // 4  # More would make the whole reply too long for our own client.


def attributes_of(request: IppRequest, job: Job, printer_uuid: uuid.UUID) -> dict[str, Plain]:
    """By the names that `requested-attributes` has for their groups."""
    now = time.time()
    state = job.state(now)
    supplied = job.ticket.supplied
    job_description: Plain = {
        "job-id": job.id,
        "job-uri": request.ipp_uri(f"{address.FAXOUT}/jobs/{job.id}"),
        "job-printer-uri": request.ipp_uri(address.FAXOUT),
        "job-state": int(state),
        "job-state-reasons": _state_reasons(job, state),
        "job-state-message": _state_message(job),
        constants.NOTES: list(job.notes) or None,
        "job-name": job.ticket.subject or "Fax",
        "job-originating-user-name": job.user,
        "job-impressions": job.pages,
        "job-impressions-completed": min(_pages_confirmed(job, each) for each in job.destinations),
        constants.DIGEST: job.sha256 or None,
        constants.TRANSMISSION_ID: job.transmission,
        "job-uuid": uuid.uuid5(printer_uuid, str(job.id)).urn,
        "compression-supplied": supplied.compression,
        "document-format-supplied": supplied.format,
        "document-format-version-supplied": supplied.format_version,
        "document-name-supplied": supplied.name,
        **queries.job_times(job.created, job.finished),
        "destination-statuses": [_destination_status(job, destination, now) for destination in job.destinations],
    }
    if faxout_names.DESTINATION_RECEIPTS in request.operation.all("requested-attributes", str):
        job_description[faxout_names.DESTINATION_RECEIPTS] = _receipts(job)
    template = job_template.of_job(job.ticket.print_options)
    template["destination-uris"] = [{"destination-uri": destination.uri} for destination in job.destinations]
    if job.ticket.not_before > 0:
        template["job-hold-until-time"] = datetime.datetime.fromtimestamp(job.ticket.not_before, datetime.UTC)
    return {"job-description": job_description, "job-template": template}


def _state_reasons(job: Job, state: JobState) -> list[str]:
    if state is JobState.HELD and job.is_incoming:
        return ["job-incoming"]
    if job.is_being_canceled:
        return ["processing-to-stop-point"]
    if state is not JobState.COMPLETED:
        return [_STATE_REASONS[state]]
    if job.has_handed_over:
        # RFC 8011 section 5.3.8 has this for a job that has gone to a system which gives no status.
        return ["queued-in-device", "warnings-detected"] if job.notes else ["queued-in-device"]
    return ["job-completed-with-warnings" if job.notes else _STATE_REASONS[state]]


def _state_message(job: Job) -> str:
    for destination in job.destinations:
        if destination.error:
            return clean(destination.error)
    if job.has_handed_over:
        return outcome_words.HANDED_OVER
    return ""


def _pages_confirmed(job: Job, destination: Destination) -> int:
    """Pages that a gateway has only taken do not count, whatever it says."""
    return 0 if destination.is_handed_over else destination.pages_confirmed(job.pages)


def _destination_status(job: Job, destination: Destination, now: float) -> Plain:
    status: Plain = {
        "destination-uri": destination.uri,
        "images-completed": _pages_confirmed(job, destination),
        "transmission-status": int(destination.state),
        "ippfax-outcome": destination.outcome,
        "ippfax-status-message": destination.error,
    }
    if destination.is_handed_over:
        # The only end that IPP has a number for and that is no failure would be read as an arrival.
        status["transmission-status"] = attributes.UNKNOWN
    if destination.remote_id:
        status[faxout_names.REMOTE_ID] = Value(Tag.TEXT, clean(destination.remote_id))
    if destination.state is DestinationState.RETRYING or (destination.is_waiting and destination.due > now):
        status[faxout_names.NEXT_TRY] = datetime.datetime.fromtimestamp(destination.due, datetime.UTC)
    return status


def _receipts(job: Job) -> list[Plain]:
    receipts: list[Plain] = []
    room = _MAX_RECEIPTS_BYTES
    for destination in job.destinations:
        receipt = (destination.receipt or "").encode()
        if receipt and len(receipt) <= room:
            room -= len(receipt)
            pieces = [receipt[at : at + MAX_VALUE_BYTES] for at in range(0, len(receipt), MAX_VALUE_BYTES)]
            receipts.append({"destination-uri": destination.uri, constants.RECEIPT: pieces})
    return receipts
