"""The states of an incoming job that Create-Job has made, until it is a fax."""

from enum import Enum, auto

# How long such a job waits for its client's next request. Then it is closed as it is.
OPEN_JOB_TIMEOUT = 300


class OpenJobState(Enum):
    OPEN = auto()
    COMMITTING = auto()  # It is too late to cancel.
    FILED = auto()
    CANCELED = auto()
    ABORTED = auto()


OPEN_JOB_TRANSITIONS = {
    OpenJobState.OPEN: {OpenJobState.COMMITTING, OpenJobState.CANCELED, OpenJobState.ABORTED},
    # If the disk fails, its client may try again.
    OpenJobState.COMMITTING: {OpenJobState.FILED, OpenJobState.OPEN, OpenJobState.ABORTED},
    OpenJobState.FILED: set(),
    OpenJobState.CANCELED: set(),
    OpenJobState.ABORTED: set(),
}
