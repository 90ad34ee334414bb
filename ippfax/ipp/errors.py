"""The errors that have an IPP status: those that we answer with, and those that a peer answers."""

from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.pdfis.errors import Error, NotDelivered


class StatusError(Error):
    """We refuse a request, and `status` is what IPP calls the reason."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.ipp_status = status


def status_of(error: Error | OSError) -> tuple[int, str]:
    """The status and the message that our caller gets for a failure."""
    if isinstance(error, Error):
        return error.ipp_status, str(error)
    return Status.TEMPORARY_ERROR, f"the receiver cannot use its disk: {error.strerror}"


class Refused(NotDelivered):
    """The peer answered with an IPP error."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, retry=status in RETRYABLE)
        self.status = status
        if status in (Status.FORMAT_ERROR, Status.FORMAT_NOT_SUPPORTED, Status.TOO_LARGE):
            self.exit_status = Error.exit_status  # The fault is in the document, as with any bad input.


class HttpRefused(NotDelivered):
    """The peer answered with an HTTP error, and no IPP."""

    def __init__(self, message: str, status: int, *, retry: bool = False) -> None:
        super().__init__(message, retry=retry)
        self.status = status


class LengthRequired(NotDelivered):
    """The peer takes a document only if it is told the length first."""
