"""What follows a failure: waiting, trying again, or giving up."""

from enum import Enum, auto

from ippfax.ipp.constants import RETRYABLE
from ippfax.model.errors import DiskError, WorkerError
from ippfax.pdfis.errors import NotDelivered, OutcomeUnknown

# A fax that has cost this many workers will go on doing so.
MAX_WORKER_FAILURES = 5


class NextStep(Enum):
    WAIT = auto()  # The fax is not at fault, so it is tried for as long as the fault lasts.
    RETRY = auto()  # It is tried again, and this try counts towards a limit.
    GIVE_UP = auto()  # Only a person can start it again.


def after_delivery_failure(error: Exception, *, retries: int) -> NextStep:
    """For a fax on its way to a sink. `retries` is how often the answer has been RETRY for it already."""
    if isinstance(error, WorkerError):
        if error.ipp_status in RETRYABLE and retries + 1 < MAX_WORKER_FAILURES:
            return NextStep.RETRY
        return NextStep.GIVE_UP
    if isinstance(error, DiskError | OSError | OutcomeUnknown):
        return NextStep.WAIT
    if isinstance(error, NotDelivered) and error.retry:
        return NextStep.WAIT
    return NextStep.GIVE_UP


def after_sending_failure(error: Exception, *, attempts: int, max_retries: int) -> NextStep:
    """For an outgoing fax. It never waits without limit, since its sender has said how often to try."""
    if attempts > max_retries:
        return NextStep.GIVE_UP
    if isinstance(error, TimeoutError | OutcomeUnknown):
        return NextStep.RETRY
    if isinstance(error, NotDelivered) and error.retry:
        return NextStep.RETRY
    return NextStep.GIVE_UP
