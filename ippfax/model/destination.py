"""An outgoing fax's way to one recipient."""

from dataclasses import dataclass, replace
from enum import IntEnum

from ippfax.model.failures import NextStep
from ippfax.model.transitions import advance


class DestinationState(IntEnum):
    """The numbers are those of IPP's transmission-status (PWG 5100.15), and are stored as they are."""

    PENDING = 3
    RETRYING = 4
    SENDING = 5
    CANCELED = 7
    FAILED = 8
    DELIVERED = 9


DESTINATION_TRANSITIONS = {
    DestinationState.PENDING: {
        DestinationState.SENDING,
        DestinationState.CANCELED,
        DestinationState.FAILED,  # The job was closed without a document.
        # A try can end just after its user has canceled the job and queued it again.
        DestinationState.RETRYING,
        DestinationState.DELIVERED,
    },
    DestinationState.RETRYING: {DestinationState.SENDING, DestinationState.CANCELED, DestinationState.PENDING},
    DestinationState.SENDING: {
        DestinationState.DELIVERED,
        DestinationState.RETRYING,
        DestinationState.FAILED,
        DestinationState.CANCELED,
        DestinationState.SENDING,  # The next try after a crash.
    },
    DestinationState.CANCELED: {
        DestinationState.PENDING,
        DestinationState.DELIVERED,  # The cancellation came too late, and the truth is that the fax arrived.
    },
    DestinationState.FAILED: {DestinationState.PENDING},
    DestinationState.DELIVERED: set(),
}
OPEN_DESTINATION_STATES = (DestinationState.PENDING, DestinationState.RETRYING, DestinationState.SENDING)


@dataclass(frozen=True, kw_only=True)
class Destination:
    """How far an outgoing job is with one recipient. Each method gives the destination as it is after an event."""

    id: int = 0  # Storage gives this, and `job_id`.
    job_id: int = 0
    uri: str
    state: DestinationState = DestinationState.PENDING
    attempts: int = 0
    unsure: bool = False  # The last try may have arrived.
    due: float  # The Unix time of the next try.
    transmission: str  # The same at every try, so that the receiver can tell a repeat.
    error: str | None = None
    receipt: str | None = None  # The receiver's signed JSON.

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_DESTINATION_STATES

    @property
    def is_waiting(self) -> bool:
        return self.state in (DestinationState.PENDING, DestinationState.RETRYING)

    @property
    def is_delivered(self) -> bool:
        return self.state is DestinationState.DELIVERED

    @property
    def can_restart(self) -> bool:
        return self.state in (DestinationState.RETRYING, DestinationState.CANCELED, DestinationState.FAILED)

    @property
    def outcome(self) -> str:
        """The state in a word for people. A fax that may have arrived is never called failed or canceled."""
        if self.unsure and self.state in (DestinationState.CANCELED, DestinationState.FAILED):
            return "unknown"
        return self.state.name.lower()

    def begun(self) -> "Destination":
        """A try is unsure from its start, so that after a crash the receiver is asked before anything is sent again."""
        if not self.is_open:
            return self
        return replace(self._moved(DestinationState.SENDING), attempts=self.attempts + 1, unsure=True)

    def delivered(self, receipt: str | None) -> "Destination":
        return replace(self._moved(DestinationState.DELIVERED), unsure=False, error=None, receipt=receipt)

    def not_delivered(self, step: NextStep, error: str, *, unsure: bool, due: float) -> "Destination":
        """A cancellation stands, but the record still gains what the try has shown."""
        informed = replace(self, error=error, unsure=unsure, due=due)
        if self.state is DestinationState.CANCELED:
            return informed
        if step is NextStep.GIVE_UP:
            return informed._moved(DestinationState.FAILED)
        return informed._moved(DestinationState.RETRYING)

    def failed(self, error: str) -> "Destination":
        """It ends without a try."""
        if not self.is_open:
            return self
        return replace(self._moved(DestinationState.FAILED), error=error)

    def canceled(self) -> "Destination":
        if not self.is_open:
            return self
        return self._moved(DestinationState.CANCELED)

    def restarted(self) -> "Destination":
        """It keeps its transmission's id, so that a receiver which did get the fax does not store it again."""
        if not self.can_restart:
            return self
        return replace(self._moved(DestinationState.PENDING), attempts=0, due=0, error=None)

    def _moved(self, state: DestinationState) -> "Destination":
        return replace(self, state=advance(DESTINATION_TRANSITIONS, self.state, state))
