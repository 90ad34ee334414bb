"""What an IPP printer's answers mean for a fax."""

import re
from dataclasses import dataclass
from http import HTTPStatus

from ippfax.ipp.attributes import View
from ippfax.ipp.constants import JOB_REFUSED, JobState, PrinterState, Status
from ippfax.ipp.errors import HttpRefused, LengthRequired, Refused
from ippfax.model.errors import CanceledAtSink, Unconfirmed
from ippfax.pdfis.errors import Error, NotDelivered

JOB_ATTRIBUTES = ["job-id", "job-uri", "job-name", "job-state", "job-state-reasons", "job-state-message"]
STATE_ATTRIBUTES = ["printer-state", "printer-state-reasons", "printer-is-accepting-jobs"]

_KEYWORD = re.compile(r"(?P<cause>[a-z][a-z0-9-]{0,60}?)(?P<severity>-error|-warning|-report)?")
_MAX_REASONS = 10
# Some printers give a job's state as the keyword, in place of its number.
_STATES_BY_KEYWORD = {
    "pending": JobState.PENDING,
    "pending-held": JobState.HELD,
    "processing": JobState.PROCESSING,
    "processing-stopped": JobState.STOPPED,
    "canceled": JobState.CANCELED,
    "aborted": JobState.ABORTED,
    "completed": JobState.COMPLETED,
}
_REASONS_OF_FAILURE = {"job-completed-with-errors", "completed-with-errors", "aborted-by-system", "errors-detected"}

# Answers to Print-Job that are about this document. The printer would give them again.
_FAX_REFUSED_BY_HTTP = {HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNSUPPORTED_MEDIA_TYPE}
# The server's errors that it gives before it prints anything. After any other, pages may have come out.
_NO_JOB_MADE = {
    Status.OPERATION_NOT_SUPPORTED,
    Status.UNAVAILABLE,
    Status.VERSION_NOT_SUPPORTED,
    Status.NOT_ACCEPTING,
    Status.BUSY,
    Status.DEACTIVATED,
    Status.TOO_MANY_JOBS,
}


@dataclass(frozen=True, kw_only=True)
class PrinterStatus:
    is_stopped: bool
    is_accepting: bool
    causes: tuple[str, ...]  # Its errors and warnings, such as media-empty or toner-low.
    has_error: bool

    @staticmethod
    def of(printer: View) -> "PrinterStatus":
        # Anyone can read the causes from our own status, so nothing but keywords gets through.
        matches = [_KEYWORD.fullmatch(keyword) for keyword in printer.all("printer-state-reasons", str)]
        reasons = [match for match in matches if match and match["cause"] != "none" and match["severity"] != "-report"]
        return PrinterStatus(
            is_stopped=printer.one("printer-state", int) == PrinterState.STOPPED,
            is_accepting=printer.one("printer-is-accepting-jobs", bool) is not False,
            causes=tuple(reason["cause"] for reason in reasons[:_MAX_REASONS]),
            has_error=any(reason["severity"] == "-error" for reason in reasons),
        )


@dataclass(frozen=True, kw_only=True)
class PrinterJob:
    """A job as a printer describes it. Whatever it has left out or garbled is None."""

    id: int | None
    name: str | None
    state: JobState | None
    reasons: tuple[str, ...]
    message: str

    @staticmethod
    def of(job: View) -> "PrinterJob":
        return PrinterJob(
            id=_job_id(job),
            name=job.text("job-name") or None,
            state=job.enum("job-state", JobState) or _STATES_BY_KEYWORD.get(job.text("job-state")),
            reasons=tuple(reason for reason in job.all("job-state-reasons", str)[:_MAX_REASONS] if reason != "none"),
            message=job.text("job-state-message"),
        )

    @property
    def has_ended(self) -> bool:
        return self.state in (JobState.COMPLETED, JobState.CANCELED, JobState.ABORTED)

    @property
    def is_paused(self) -> bool:
        return self.state in (JobState.HELD, JobState.STOPPED)

    def explain(self, printer_causes: tuple[str, ...]) -> str:
        parts = dict.fromkeys([*printer_causes, *self.reasons, self.message])
        return ", ".join(filter(None, parts)) or "it gives no reason"

    def check_printed(self, printer_causes: tuple[str, ...]) -> None:
        """For a job that has ended. It returns only if the printer says that it has printed it."""
        why = self.explain(printer_causes)
        if self.state is JobState.CANCELED:
            raise CanceledAtSink(f"the job was canceled at the printer: {why}")
        if self.state is JobState.ABORTED or _REASONS_OF_FAILURE.intersection(self.reasons):
            raise NotDelivered(f"the printer aborted the job: {why}")
        if "queued-in-device" in self.reasons:  # RFC 8011 section 5.3.8: it is all that such a server will ever know.
            raise Unconfirmed("the print server has passed the job on to a printer that reports nothing back")


def refuses_this_fax(error: Error) -> bool:
    if isinstance(error, Refused):
        return error.status in JOB_REFUSED
    return isinstance(error, HttpRefused) and error.status in _FAX_REFUSED_BY_HTTP


def refuses_login(error: BaseException | None) -> bool:
    if isinstance(error, Refused):
        return error.status in (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED)
    return isinstance(error, HttpRefused) and error.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)


def made_no_job(error: Error) -> bool:
    """Whether an answer to Print-Job shows that the printer has turned the upload away, and printed none of it."""
    if isinstance(error, Refused):
        is_clients_error = error.status < Status.INTERNAL_ERROR and error.status != Status.TIMEOUT
        return is_clients_error or error.status in _NO_JOB_MADE
    if isinstance(error, HttpRefused):
        # A success other than 200, such as 202, does not say that nothing was printed.
        return error.status >= HTTPStatus.MULTIPLE_CHOICES and error.status != HTTPStatus.REQUEST_TIMEOUT
    return isinstance(error, LengthRequired)


def says_not_now(error: Error) -> bool:
    if isinstance(error, Refused):
        return error.retry or error.status in (Status.NOT_POSSIBLE, Status.TOO_MANY_JOBS)
    return isinstance(error, HttpRefused) and error.retry


def _job_id(job: View) -> int | None:
    job_id = job.one("job-id", int)
    if job_id and job_id > 0:
        return job_id
    # Its URI nearly always ends in the id. We never connect to it.
    digits = re.search(r"(?:^|[/=_-])(\d{1,9})/?$", job.text("job-id") or job.text("job-uri", 1023), re.ASCII)
    if digits and int(digits[1]) > 0:
        return int(digits[1])
    return None
