"""The daemon's own kinds of failure. What follows one is decided by its type, never by its words."""

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.pdfis.errors import Error, Invalid, NotDelivered, OutcomeUnknown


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


class GatewayDown(NotDelivered):
    """A telephone gateway cannot be reached or used now. Its faxes wait, and lose none of their tries."""


# How a try at a sink can end, short of success. A plain NotDelivered says that the sink has refused this fax for good.


class SinkTrouble(NotDelivered):
    """The sink can take no fax now: it is off, starting, full, or wrongly configured."""


class Deferred(NotDelivered):
    """This fax did not get through this time. That may be its own fault, so others need not wait for it."""


class CanceledAtSink(NotDelivered):
    """Somebody at the printer has canceled the job."""


class Unconfirmed(OutcomeUnknown):
    """The sink may have the fax, and there is no way left to find out."""


class StillPrinting(OutcomeUnknown):
    """The printer has the job, and has not finished it. If it `is_paused`, the message says what it needs."""

    def __init__(self, message: str, *, is_paused: bool) -> None:
        super().__init__(message)
        self.is_paused = is_paused
