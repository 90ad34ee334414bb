"""An incoming job's attributes. A caller who only claims a job, as CUPS does when it follows one, learns its state."""

import math
import uuid
from typing import NamedTuple

from ippfax.common.text import clean
from ippfax.daemon.ipp import job_template, queries
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.ipp import address, constants
from ippfax.ipp.attributes import NO_VALUE, Plain
from ippfax.ipp.constants import JobState
from ippfax.model.fax import Fax
from ippfax.model.mailbox import MAIN_MAILBOX
from ippfax.model.open_job import OpenJobState
from ippfax.services.open_jobs import OpenJob
from ippfax.services.receipts import Receipts

Groups = dict[str, Plain]  # By the names that `requested-attributes` has for them.


class _Progress(NamedTuple):
    state: JobState
    reason: str
    message: str


class JobViews:
    def __init__(self, printer_uuid: uuid.UUID, receipts: Receipts) -> None:
        self._uuid = printer_uuid
        self._receipts = receipts

    def for_follower(self, request: IppRequest, job: Fax | OpenJob) -> Groups:
        if isinstance(job, Fax):
            progress, times = _progress_of_fax(job), queries.job_times(job.received, job.received)
        else:
            progress, times = _progress_of_open_job(job), queries.job_times(job.created, job.ended)
        description = {
            "job-id": job.id,
            "job-uri": request.ipp_uri(f"{address.FAXIN}/jobs/{job.id}"),
            "job-printer-uri": request.ipp_uri(address.FAXIN),
            "job-state": int(progress.state),
            "job-state-reasons": progress.reason,
            "job-state-message": progress.message,
            "job-name": "Withheld",
            "job-originating-user-name": "Withheld",
            "job-uuid": uuid.uuid5(self._uuid, str(job.id)).urn,
            **times,
        }
        return {"job-description": description}

    def for_sender(self, request: IppRequest, job: Fax | OpenJob) -> Groups:
        description = self.for_follower(request, job)["job-description"]
        if isinstance(job, Fax):
            mailbox, options = job.addressed_to, job.print_options
            description |= self._details_of_fax(job)
        else:
            mailbox, options = job.submission.mailbox, job.submission.print_options
            description |= _details_of_open_job(job)
        description["job-printer-uri"] = request.ipp_uri(path_of(mailbox))
        return {"job-description": description, "job-template": job_template.of_job(options)}

    def _details_of_fax(self, fax: Fax) -> Plain:
        receipt = self._receipts.sign(fax) or b""
        details: Plain = {
            "job-name": fax.subject or "Fax",
            "job-originating-user-name": fax.user_name or "anonymous",
            "job-impressions": fax.pages,
            "job-impressions-completed": fax.pages,
            "job-k-octets": math.ceil(fax.size / 1024),
            constants.NOTES: list(fax.notes) or None,
            "sender-uri": fax.sender_uri or None,
            "sending-user-vcard": fax.sender_vcard,
            "receiving-user-vcard": fax.recipient_vcard,
            constants.TRANSMISSION_ID: fax.transmission,
            constants.DIGEST: fax.received_sha256,
            constants.RECEIPT: [receipt[at : at + MAX_VALUE_BYTES] for at in range(0, len(receipt), MAX_VALUE_BYTES)],
        }
        if fax.doubt:  # These two are what a sender takes for proof.
            del details[constants.DIGEST], details["job-impressions-completed"]
        return details


def path_of(mailbox: str) -> str:
    if mailbox == MAIN_MAILBOX:
        return address.FAXIN
    return f"{address.FAXIN}/{mailbox}"


def _details_of_open_job(job: OpenJob) -> Plain:
    details: Plain = {
        "job-name": job.submission.subject or "Fax",
        "job-originating-user-name": job.submission.caller.user_name or "anonymous",
        "job-impressions": NO_VALUE,
        "job-impressions-completed": 0,
        constants.TRANSMISSION_ID: job.transmission,
    }
    if job.error:  # It may quote the document, so a follower does not get it.
        details["job-state-message"] = clean(job.error)
    return details


def _progress_of_fax(fax: Fax) -> _Progress:
    if fax.is_damaged:
        return _Progress(JobState.ABORTED, "document-format-error", "some pages are damaged")
    if fax.doubt:  # RFC 8011's words for a job that has been passed on, with no way to learn its end.
        return _Progress(JobState.COMPLETED, "queued-in-device", "the printer has not confirmed it")
    if fax.notes:
        return _Progress(JobState.COMPLETED, "job-completed-with-warnings", "received, with warnings")
    return _Progress(JobState.COMPLETED, "job-completed-successfully", "received")


def _progress_of_open_job(job: OpenJob) -> _Progress:
    if job.state is OpenJobState.CANCELED:
        return _Progress(JobState.CANCELED, "job-canceled-by-user", "canceled")
    if job.state is OpenJobState.ABORTED:
        return _Progress(JobState.ABORTED, "aborted-by-system", "it did not arrive")
    if job.step:
        return _Progress(JobState.PROCESSING, "job-incoming", "a document is arriving")
    # Not `pending-held`, at which CUPS stops following a job and calls it complete.
    return _Progress(JobState.PENDING, "job-incoming", "waiting for a document")
