"""An outgoing fax's way to one recipient."""

from dataclasses import dataclass, replace
from enum import IntEnum

from ippfax.model.call import CallCheckpoint, OpenCall, Outcome, Result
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
    HANDED_OVER = 10  # IPP has no number for this, so FaxOut gives its `transmission-status` as unknown.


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
        DestinationState.HANDED_OVER,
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
    DestinationState.HANDED_OVER: {DestinationState.FAILED},  # Its mail has bounced.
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
    # The rest is for a number that goes by telephone, and tells of the latest call.
    gateway: str | None = None  # Its label.
    call: OpenCall | None = None
    pages_sent: int | None = None  # Those that the far machine has confirmed, if the gateway says.
    remote_id: str | None = None  # What the far machine calls itself.
    envelope_id: str | None = None  # A secret, by which a bounce names the mail. It is never shown.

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
    def is_handed_over(self) -> bool:
        return self.state is DestinationState.HANDED_OVER

    @property
    def is_being_canceled(self) -> bool:
        """Its user has canceled it, and the gateway has yet to say that the call is over."""
        return self.call is not None and self.call.is_canceled

    @property
    def may_have_gone_by_ipp(self) -> bool:
        """Only that receiver could tell a repeat, and no person has asked for one."""
        return self.unsure and self.attempts > 0 and self.gateway is None

    @property
    def can_restart(self) -> bool:
        return self.state in (DestinationState.RETRYING, DestinationState.CANCELED, DestinationState.FAILED)

    @property
    def outcome(self) -> str:
        """The state in a word for people. A fax that may have arrived is never called failed or canceled."""
        if self.unsure and self.state in (DestinationState.CANCELED, DestinationState.FAILED):
            return "unknown"
        return self.state.name.lower().replace("_", "-")

    def pages_confirmed(self, pages: int) -> int:
        """How many pages the far end has said that it has. A call has more than its job's `pages` if one continues."""
        if self.is_delivered:
            return max(self.pages_sent or 0, pages)
        return self.pages_sent or 0

    def begun(self) -> "Destination":
        """A try is unsure from its start, so that after a crash the receiver is asked before anything is sent again."""
        if not self.is_open:
            return self
        return replace(self._sending(), unsure=True)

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

    def dialled(self, *, gateway: str, key: str, can_bounce: bool) -> "Destination":
        """A try by telephone begins. Its checkpoint, and not `unsure`, says after a crash how far it came."""
        if not self.is_open or self.call:
            return self
        envelope_id = key if can_bounce else None
        return replace(self._sending(), gateway=gateway, call=OpenCall(key=key), envelope_id=envelope_id)

    def refused(self, error: str) -> "Destination":
        """Its turn has come, and it may not be dialled."""
        if not self.is_open or self.call:
            return self
        return self._moved(DestinationState.SENDING).failed(error)

    def with_checkpoint(self, checkpoint: CallCheckpoint) -> "Destination":
        """A call that was canceled before anything left us gets none, and so goes no further."""
        if not self.call or (self.call.is_canceled and not self.call.checkpoint):
            return self
        return replace(self, call=replace(self.call, checkpoint=dict(checkpoint)))

    def with_progress(self, pages: int | None) -> "Destination":
        """The gateway has answered about the open call."""
        if not self.call:
            return self
        return replace(self, call=replace(self.call, lost_since=None), pages_sent=pages, error=None)

    def put_off(self, error: str, *, now: float, due: float) -> "Destination":
        """The gateway is down. That is not the fax's fault, so it uses up no try."""
        if not self.call:
            return self
        if self.call.checkpoint:
            return replace(self, call=replace(self.call, lost_since=self.call.lost_since or now), error=error, due=due)
        state = DestinationState.CANCELED if self.call.is_canceled else DestinationState.RETRYING
        return replace(
            self._moved(state), call=None, envelope_id=None, attempts=self.attempts - 1, error=error, due=due
        )

    def call_ended(self, outcome: Outcome, *, max_retries: int, due: float) -> "Destination":
        """What the call has shown outweighs a cancellation that came too late."""
        if not self.call:
            return self
        ended = replace(
            self, call=None, error=outcome.reason, pages_sent=outcome.pages, remote_id=outcome.remote_id, due=due
        )
        if outcome.result is Result.DELIVERED:
            return ended.delivered(None)
        if outcome.result is Result.HANDED_OVER:
            return replace(ended._moved(DestinationState.HANDED_OVER), error=None)
        if outcome.result is Result.UNKNOWN:
            ended = replace(ended, unsure=True)
        if outcome.result is Result.CANCELED or self.call.is_canceled:
            return ended._moved(DestinationState.CANCELED)
        if outcome.result is Result.FAILED and outcome.redial and self.attempts <= max_retries:
            return ended._moved(DestinationState.RETRYING)
        return ended._moved(DestinationState.FAILED)

    def bounced(self, error: str) -> "Destination":
        """A bounce can come before the mail server's own answer is on record, or in place of one that was lost."""
        informed = replace(self, call=None, envelope_id=None, error=error)
        if self.is_handed_over or self.call:
            return informed._moved(DestinationState.FAILED)
        if self.outcome == "unknown":
            return replace(informed, unsure=False)
        return self

    def failed(self, error: str) -> "Destination":
        """It ends without a try."""
        if not self.is_open:
            return self
        return replace(self._moved(DestinationState.FAILED), error=error)

    def canceled(self) -> "Destination":
        """A telephone call goes on without us, so it stays open until its gateway has said how it ended."""
        if not self.is_open:
            return self
        if self.call:
            return replace(self, call=replace(self.call, is_canceled=True), due=0)
        return self._moved(DestinationState.CANCELED)

    def restarted(self) -> "Destination":
        """It keeps its transmission's id, so that a receiver which did get the fax does not store it again."""
        if not self.can_restart:
            return self
        return replace(self._moved(DestinationState.PENDING), attempts=0, due=0, error=None)

    def _sending(self) -> "Destination":
        """What an earlier call has shown is not true of this try."""
        sending = replace(self._moved(DestinationState.SENDING), attempts=self.attempts + 1)
        return replace(sending, gateway=None, pages_sent=None, remote_id=None, envelope_id=None)

    def _moved(self, state: DestinationState) -> "Destination":
        return replace(self, state=advance(DESTINATION_TRANSITIONS, self.state, state))
