"""What a job at a printer's fax service says of its call."""

from dataclasses import dataclass

from ippfax.ipp.attributes import View
from ippfax.ipp.constants import JobState
from ippfax.ipp.faxout_names import REMOTE_ID
from ippfax.model.call import Outcome, Result

ATTRIBUTES = ["job-name", "job-state", "job-state-reasons", "job-state-message", "destination-statuses"]
_ENDED = (JobState.COMPLETED, JobState.CANCELED, JobState.ABORTED)
_INCOMING = {"job-incoming", "job-data-insufficient"}
_WITH_ERRORS = {"job-completed-with-errors", "completed-with-errors", "destination-uri-failed"}
_BAD_DOCUMENT = {"document-format-error", "unsupported-document-format", "document-unprintable-error"}
# These can come while a page is on the line.
_CONNECTED = {
    "fax-modem-carrier-lost",
    "fax-modem-inactivity-timeout",
    "fax-modem-protocol-error",
    "fax-modem-equipment-failure",
}
# PWG 5100.15's reasons, in plain words.
_WORDS = {
    "fax-modem-line-busy": "busy",
    "fax-modem-no-answer": "no answer",
    "fax-modem-no-dial-tone": "no dial tone",
    "fax-modem-voice-detected": "a person answered, and no fax machine",
    "fax-modem-carrier-lost": "cut off",
    "fax-modem-inactivity-timeout": "the far machine fell silent",
    "fax-modem-training-failure": "the line is too poor",
    "fax-modem-protocol-error": "the two machines did not understand each other",
    "fax-modem-equipment-failure": "the printer's modem has failed",
}


@dataclass(frozen=True, kw_only=True)
class FaxJob:
    """A job with one destination. Whatever the printer has left out or garbled is None, or empty."""

    name: str
    state: JobState | None
    reasons: tuple[str, ...]
    message: str
    transmission: JobState | None
    pages: int | None
    counts_pages: bool  # Without a count, a call may have been cut off on any page.
    # Another ippfax says these too.
    outcome_word: str
    remote_id: str

    @staticmethod
    def of(job: View) -> "FaxJob":
        destination = next(iter(job.collections("destination-statuses")), View({}))
        pages = destination.one("images-completed", int)
        return FaxJob(
            name=job.text("job-name"),
            state=job.enum("job-state", JobState),
            reasons=tuple(reason for reason in job.all("job-state-reasons", str) if reason != "none"),
            message=job.text("job-state-message"),
            transmission=destination.enum("transmission-status", JobState),
            pages=pages if pages and pages > 0 else None,
            counts_pages=pages is not None and pages >= 0,
            outcome_word=destination.text("ippfax-outcome"),
            remote_id=destination.text(REMOTE_ID),
        )

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED

    @property
    def awaits_document(self) -> bool:
        return self.state in (JobState.PENDING, JobState.HELD) and not _INCOMING.isdisjoint(self.reasons)

    def outcome(self, pages: int) -> Outcome:
        """For a job that has ended, and was to send so many pages."""
        result = self._result(pages)
        reason = None
        if result not in (Result.DELIVERED, Result.HANDED_OVER):
            reason = self._reason(result, pages)
        redial = _BAD_DOCUMENT.isdisjoint(self.reasons) and "fax-modem-voice-detected" not in self.reasons
        if result in (Result.FAILED, Result.CANCELED) and self._may_be_whole(pages):
            result, reason, redial = Result.UNKNOWN, f"{reason}; the last page may have arrived too", False
        confirmed = self.pages
        if result is Result.DELIVERED:
            confirmed = confirmed or pages
        return Outcome(result=result, reason=reason, redial=redial, pages=confirmed, remote_id=self.remote_id or None)

    def _may_be_whole(self, pages: int) -> bool:
        """The far machine can have one page more than it has confirmed, and that may be the last."""
        if self.outcome_word:
            return False  # Another ippfax has applied this rule, and knows more of the call.
        has_connected = self.pages or self.remote_id or not _CONNECTED.isdisjoint(self.reasons)
        if not has_connected:
            return False
        return not self.counts_pages or (self.pages or 0) + 1 >= pages

    def _result(self, pages: int) -> Result:
        if self.outcome_word == Result.UNKNOWN:
            return Result.UNKNOWN
        if self.outcome_word == Result.HANDED_OVER or "queued-in-device" in self.reasons:
            return Result.HANDED_OVER
        has_errors = self.state is JobState.ABORTED or not _WITH_ERRORS.isdisjoint(self.reasons)
        if self.transmission is JobState.COMPLETED:
            is_short = self.pages is not None and self.pages < pages
            return Result.UNKNOWN if has_errors or is_short else Result.DELIVERED
        if self.pages is not None and self.pages >= pages:
            return Result.UNKNOWN
        if JobState.CANCELED in (self.state, self.transmission):
            return Result.CANCELED
        if has_errors or self.transmission is JobState.ABORTED or not _WORDS.keys().isdisjoint(self.reasons):
            return Result.FAILED
        return Result.HANDED_OVER  # The job is complete, and the printer has no word of the call.

    def _reason(self, result: Result, pages: int) -> str:
        words = next((_WORDS[reason] for reason in self.reasons if reason in _WORDS), None)
        if words and self.pages:
            words += f" after page {self.pages}"
        if result is Result.CANCELED:
            return words or "canceled at the printer"
        words = words or self.message or ", ".join(self.reasons) or "the printer gives no reason"
        if result is Result.UNKNOWN and not self.outcome_word:
            return f"the printer's account does not agree with itself: {self.pages or 0} of {pages} pages, {words}"
        return words
