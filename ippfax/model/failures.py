"""What follows a failure: waiting, trying again, or giving up."""

from enum import Enum, auto

from ippfax.common.backoff import back_off
from ippfax.ipp.constants import RETRYABLE
from ippfax.model.checkpoint import MAX_COPIES
from ippfax.model.errors import (
    CanceledAtSink,
    Deferred,
    DiskError,
    SinkTrouble,
    StillPrinting,
    Unconfirmed,
    WorkerError,
)
from ippfax.pdfis.errors import NotDelivered, OutcomeUnknown

# A fax that has cost this many workers will go on doing so.
MAX_WORKER_FAILURES = 5
_FIRST_DELAY = 1
_MAX_DELAY = 30
# A fax's last copy is held back for this long, so that one short fault cannot use up all three.
_LAST_COPY_DELAY = 20


class NextStep(Enum):
    WAIT = auto()  # The sink is at fault. All its faxes wait, in their order, for as long as that lasts.
    RETRY = auto()  # This fax is tried again later, and others pass it meanwhile.
    FOLLOW = auto()  # The printer has the job, and is asked about it again.
    # Only a person can start it again after these.
    GIVE_UP = auto()
    ACCEPT_CANCELLATION = auto()
    ADMIT_UNKNOWN = auto()


def after_delivery_failure(error: Exception, *, worker_failures: int = 0) -> NextStep:
    """For a fax on its way to a sink. `worker_failures` is how many workers it has cost, with this one."""
    match error:
        case SinkTrouble():
            return NextStep.WAIT
        case StillPrinting():
            return NextStep.FOLLOW
        case CanceledAtSink():
            return NextStep.ACCEPT_CANCELLATION
        case Unconfirmed():
            return NextStep.ADMIT_UNKNOWN
        # A smaller fax may fit on the disk where this one does not.
        case Deferred() | DiskError() | OSError():
            return NextStep.RETRY
        case WorkerError() if error.ipp_status in RETRYABLE and worker_failures < MAX_WORKER_FAILURES:
            return NextStep.RETRY
        case _:
            return NextStep.GIVE_UP


def sink_delay(failures: int) -> float:
    """The seconds that a sink rests after it has been in trouble so many times in a row."""
    return back_off(failures, _FIRST_DELAY, _MAX_DELAY)


def retry_delay(*, retries: int, copies: int) -> float:
    """The seconds before one fax is tried again."""
    delay = back_off(retries, _FIRST_DELAY, _MAX_DELAY)
    if copies == MAX_COPIES - 1:
        return max(delay, _LAST_COPY_DELAY)
    return delay


def after_sending_failure(error: Exception, *, attempts: int, max_retries: int) -> NextStep:
    """For an outgoing fax. It never waits without limit, since its sender has said how often to try."""
    if attempts > max_retries:
        return NextStep.GIVE_UP
    if isinstance(error, TimeoutError | OutcomeUnknown):
        return NextStep.RETRY
    if isinstance(error, NotDelivered) and error.retry:
        return NextStep.RETRY
    return NextStep.GIVE_UP
