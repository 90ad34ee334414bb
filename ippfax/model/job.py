"""An outgoing job: one document, for one or more destinations."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NewType

from ippfax.common.text import clean
from ippfax.ipp.constants import JobState
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.print_options import PrintOptions
from ippfax.model.transitions import advance
from ippfax.model.user import User

# How long a job that Create-Job has made waits for its document and for Close-Job. Then it is closed as it is.
INCOMING_TIMEOUT = 3600
# Only `Sending.check_destinations` makes one, so no job can be queued without that check.
CheckedUris = NewType("CheckedUris", tuple[str, ...])


class JobStage(StrEnum):
    EMPTY = "empty"  # Create-Job has made it, and its document has not come.
    OPEN = "open"  # It has its document, and its client has not closed it.
    READY = "ready"  # Its destinations are tried as they fall due.
    DONE = "done"  # Every destination has ended, and any confirmation sheet is filed.


JOB_TRANSITIONS = {
    # A job that ends without a document stays empty, which is how storage knows that it has no file.
    JobStage.EMPTY: {JobStage.OPEN},
    JobStage.OPEN: {JobStage.READY, JobStage.DONE},  # It is done without being ready if it is canceled.
    JobStage.READY: {JobStage.DONE, JobStage.READY},  # A restart may come while other destinations are still open.
    JobStage.DONE: {JobStage.READY},
}


@dataclass(frozen=True, kw_only=True)
class Supplied:
    """What a client has said of its document, which FaxOut tells it again."""

    name: str = ""
    format: str = "application/octet-stream"
    format_version: str = ""
    compression: str = "none"


@dataclass(frozen=True, kw_only=True)
class Ticket:
    """What the user has asked for."""

    subject: str = ""
    sender: str = ""
    recipient: str = ""
    message: str = ""
    cover: bool = False
    confirm: bool = False  # Whether to file a confirmation sheet at the end.
    reply_to: str = ""  # An address to which the job's outcome is mailed.
    not_before: float = 0  # A Unix time.
    retries: int = 5
    retry_seconds: int = 60
    timeout_seconds: int = 3600  # For one try.
    print_options: PrintOptions = field(default_factory=PrintOptions)
    supplied: Supplied = field(default_factory=Supplied)


def clean_message(message: str) -> str:
    """A cover sheet's message is the one text of a ticket that keeps its line breaks, and has no limit of its own."""
    return "\n".join(clean(line, None) for line in message.splitlines())


@dataclass(frozen=True, kw_only=True)
class JobRequest:
    """What a user asks for, but for the document."""

    user: User
    transmission: str | None  # A repeat with the same id gets the first job back.
    ticket: Ticket
    uris: CheckedUris
    notes: tuple[str, ...] = ()  # Warnings to keep with the job.
    fax_id: int | None = None  # The received fax whose pages it passes on.
    # Its time to go is judged by this, so that a slow upload cannot put that in the past.
    asked_at: float = field(default_factory=time.time, compare=False)


@dataclass(frozen=True, kw_only=True)
class Job:
    """A fax that a user has queued. Each method gives the job as it is after an event, or unchanged if that is moot."""

    id: int = 0  # Storage gives it.
    name: str  # What its document is called in the spool.
    user: str  # Its owner, who may be a `removed_name`.
    transmission: str | None  # The client's id for the job, by which a repeat is known.
    created: str
    finished: str | None = None
    stage: JobStage = JobStage.EMPTY
    pages: int = 0
    sha256: str = ""
    notes: tuple[str, ...] = ()  # What the conversion of its document had to say.
    is_reply_due: bool = False  # Its outcome has yet to be mailed to the ticket's `reply_to`.
    ticket: Ticket
    destinations: tuple[Destination, ...]

    @property
    def is_open(self) -> bool:
        return any(destination.is_open for destination in self.destinations)

    @property
    def is_incoming(self) -> bool:
        """Whether its client has still to send its document, or to close it."""
        return self.stage in (JobStage.EMPTY, JobStage.OPEN)

    @property
    def has_document(self) -> bool:
        return self.stage is not JobStage.EMPTY

    @property
    def has_failure(self) -> bool:
        return any(destination.state is DestinationState.FAILED for destination in self.destinations)

    @property
    def has_handed_over(self) -> bool:
        """If so, IPP's `completed` has the reason `queued-in-device` (RFC 8011), and is no word of success."""
        return any(destination.is_handed_over for destination in self.destinations)

    @property
    def is_being_canceled(self) -> bool:
        """If so, IPP's `processing` has the reason `processing-to-stop-point`."""
        return any(destination.is_being_canceled for destination in self.destinations)

    @property
    def can_restart(self) -> bool:
        return self.has_document and any(destination.can_restart for destination in self.destinations)

    def is_moving(self, now: float) -> bool:
        """Whether some destination is being tried, or is about to be."""
        if self.stage is not JobStage.READY:
            return False
        return any(destination.is_open and destination.due <= now for destination in self.destinations)

    def state(self, now: float) -> JobState:
        """The job's state as IPP tells it, which follows from those of its destinations."""
        states = {destination.state for destination in self.destinations}
        if states == {DestinationState.PENDING}:
            if self.is_incoming or self.ticket.not_before > now:
                return JobState.HELD
            return JobState.PENDING
        if self.is_open:
            return JobState.PROCESSING
        # One destination that was missed is a failure, whatever became of the others.
        if self.has_failure:
            return JobState.ABORTED
        if DestinationState.CANCELED in states:
            return JobState.CANCELED
        return JobState.COMPLETED

    def with_document(
        self, pages: int, sha256: str, notes: tuple[str, ...] = (), supplied: Supplied | None = None
    ) -> "Job":
        """A job has only one document, so a second one changes nothing."""
        if self.has_document:
            return self
        ticket = replace(self.ticket, supplied=supplied or self.ticket.supplied)
        return replace(self._moved(JobStage.OPEN), pages=pages, sha256=sha256, notes=self.notes + notes, ticket=ticket)

    def with_notes(self, notes: Iterable[str]) -> "Job":
        """Each is kept once, however many calls have made it."""
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def with_reply(self, *, about: "Job", is_due: bool) -> "Job":
        """A reply that tells of an earlier outcome does not stand for the one that this outcome needs."""
        if self.destinations != about.destinations or not self.finished:
            return self
        return replace(self, is_reply_due=is_due)

    def closed(self) -> "Job":
        if self.stage is JobStage.OPEN:
            return self._moved(JobStage.READY)
        if self.stage is JobStage.EMPTY:
            return self._with_each(lambda destination: destination.failed("the job was closed without a document"))
        return self

    def aborted(self, reason: str) -> "Job":
        """Only a job that its client has not closed. Nothing of it is sent, even if it has a document."""
        if not self.is_incoming:
            return self
        return self._with_each(lambda destination: destination.failed(reason))

    def canceled(self) -> "Job":
        return self._with_each(Destination.canceled)

    def restarted(self) -> "Job":
        """The destinations that do not have the fax are tried now, whatever time the ticket named."""
        if not self.can_restart:
            return self
        job = self._with_each(Destination.restarted)._moved(JobStage.READY)
        return replace(job, finished=None, is_reply_due=False, ticket=replace(self.ticket, not_before=0))

    def bounced(self, envelope_id: str, error: str) -> "Job":
        """A job that had finished finishes again, so that those who were told of it learn the new outcome."""
        job = self._with_each(lambda each: each.bounced(error) if each.envelope_id == envelope_id else each)
        if job == self or not self.finished:
            return job
        return replace(job._moved(JobStage.READY), finished=None, is_reply_due=False)

    def finished_at(self, time: str) -> "Job":
        """A job that has been restarted in the meantime is not finished."""
        if self.is_open or self.finished:
            return self
        job = self._moved(JobStage.DONE) if self.has_document else self
        return replace(job, finished=time, is_reply_due=bool(self.ticket.reply_to))

    def _with_each(self, change: Callable[[Destination], Destination]) -> "Job":
        return replace(self, destinations=tuple(map(change, self.destinations)))

    def _moved(self, stage: JobStage) -> "Job":
        return replace(self, stage=advance(JOB_TRANSITIONS, self.stage, stage))
