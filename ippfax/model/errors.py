"""The daemon's own kinds of failure. What follows one is decided by its type, never by its words."""

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.pdfis.errors import Error, Invalid


class DiskError(Error):
    """The receiver's own disk is full or failing. The same request may succeed later."""

    ipp_status = Status.TEMPORARY_ERROR


class WorkerError(StatusError):
    """A worker died, took too long, or could not make sense of a document."""


class NotKept(Invalid):
    """The pages of a streamed fax were asked for."""

    def __init__(self, fax_id: int) -> None:
        super().__init__(f"fax {fax_id} was streamed to its printer, and not kept")


class DocumentMissing(Invalid):
    """The database lists a document that the spool does not have. Waiting will not bring it back."""


class DocumentChanged(Invalid):
    """A document in the spool no longer has the digest that it was stored with."""
