"""A fax's way to one sink."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from ippfax.model.checkpoint import Checkpoint, CopyState, RecipientState
from ippfax.model.errors import StillPrinting, WorkerError
from ippfax.model.failures import NextStep, after_delivery_failure
from ippfax.model.transitions import advance


class DeliveryState(StrEnum):
    PENDING = "pending"
    SENDING = "sending"  # A try has begun and has no known outcome, so the fax may have arrived.
    WAITING = "waiting"  # The sink has paused in the middle of the fax, as a printer does without paper.
    PRINTING = "printing"  # The printer has the job, and has not finished it.
    DELIVERED = "delivered"
    FAILED = "failed"
    CANCELED = "canceled"  # At the printer's panel.
    UNKNOWN = "unknown"  # It may have arrived, and there is no way left to find out.
    MOVED = "moved"  # A person has sent the fax to another sink instead.
    HELD = "held"  # It was open when its fax went to the trash, and goes on if that is restored.


OPEN_DELIVERY_STATES = (DeliveryState.PENDING, DeliveryState.SENDING, DeliveryState.WAITING, DeliveryState.PRINTING)

DELIVERY_TRANSITIONS = {
    DeliveryState.PENDING: {DeliveryState.SENDING, DeliveryState.MOVED, DeliveryState.HELD},
    # A try can end in any way. After a crash the next one begins from wherever that one stood.
    DeliveryState.SENDING: set(DeliveryState),
    DeliveryState.WAITING: set(DeliveryState),
    # A job that the printer has is never sent again, so there is no way back from here.
    DeliveryState.PRINTING: set(DeliveryState) - {DeliveryState.PENDING, DeliveryState.SENDING},
    # Only a person leaves these.
    DeliveryState.DELIVERED: {DeliveryState.PENDING},
    DeliveryState.FAILED: {DeliveryState.PENDING, DeliveryState.MOVED},
    DeliveryState.CANCELED: {DeliveryState.PENDING, DeliveryState.MOVED},
    DeliveryState.UNKNOWN: {DeliveryState.PENDING, DeliveryState.MOVED},
    DeliveryState.MOVED: {DeliveryState.PENDING},
    DeliveryState.HELD: {DeliveryState.PENDING, DeliveryState.SENDING, DeliveryState.PRINTING},
}

_FINAL_STATES = {
    NextStep.GIVE_UP: DeliveryState.FAILED,
    NextStep.ACCEPT_CANCELLATION: DeliveryState.CANCELED,
    NextStep.ADMIT_UNKNOWN: DeliveryState.UNKNOWN,
}


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """How far one fax is with one sink. Each method gives the delivery as it is after an event."""

    fax_id: int
    sink: str
    state: DeliveryState = DeliveryState.PENDING
    round: int = 1  # Each reprint is a new round. The rest is about this round.
    attempts: int = 0
    retries: int = 0  # The failures that may have been the fax's own.
    worker_failures: int = 0
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    error: str | None = None

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_DELIVERY_STATES

    @property
    def is_settled(self) -> bool:
        """Whether nothing more is owed to this sink."""
        return self.state in (DeliveryState.DELIVERED, DeliveryState.MOVED)

    @property
    def is_followed(self) -> bool:
        return self.checkpoint.copy is CopyState.ACCEPTED

    @property
    def may_have_begun(self) -> bool:
        """Whether its sink may have some of the fax. Not every sink keeps a checkpoint, but a failed try leaves why."""
        return self.checkpoint != Checkpoint() or (self.attempts > 0 and self.error is None)

    def held(self) -> "Delivery":
        """It keeps its round and its checkpoint, so that its sink can tell what it has had."""
        if not self.is_open:
            return self
        return self._moved(DeliveryState.HELD)

    def resumed(self) -> "Delivery":
        if self.state is not DeliveryState.HELD:
            return self
        if self.is_followed:
            return self._moved(DeliveryState.PRINTING)
        if self.checkpoint.copy is CopyState.WHOLE:
            return self._moved(DeliveryState.SENDING)
        return self._moved(DeliveryState.PENDING)

    def begun(self) -> "Delivery":
        """Asking after a job is no new attempt."""
        if self.is_followed:
            return self
        return replace(self._moved(DeliveryState.SENDING), attempts=self.attempts + 1)

    def progressed(self, checkpoint: Checkpoint, pause: str | None) -> "Delivery":
        """A try is under way. `pause` says why it is standing still, if it is."""
        delivery = replace(self, checkpoint=checkpoint)
        if pause:
            return replace(delivery._moved(DeliveryState.WAITING), error=pause)
        if self.is_followed:
            return delivery  # It stays as the printer last described it.
        if delivery.is_followed:
            return replace(delivery._moved(DeliveryState.PRINTING), error=None)
        if self.state is DeliveryState.WAITING:
            return replace(delivery._moved(DeliveryState.SENDING), error=None)
        return delivery

    def delivered(self) -> "Delivery":
        return replace(self._moved(DeliveryState.DELIVERED), error=None)

    def not_delivered(self, error: Exception, message: str) -> tuple["Delivery", NextStep]:
        """A try has ended with this error, which `message` puts in words that are safe to keep."""
        delivery = replace(self, error=message)
        if isinstance(error, WorkerError):
            delivery = replace(delivery, worker_failures=self.worker_failures + 1)
        step = after_delivery_failure(error, worker_failures=delivery.worker_failures)
        if step is NextStep.RETRY:
            delivery = replace(delivery, retries=self.retries + 1)

        if step in _FINAL_STATES:
            state = _FINAL_STATES[step]
        elif isinstance(error, StillPrinting) and not error.is_paused:
            state = DeliveryState.PRINTING
            delivery = replace(delivery, error=None)
        elif self.is_followed:
            state = DeliveryState.WAITING
        elif self.checkpoint.copy is CopyState.WHOLE:
            state = DeliveryState.SENDING
        else:
            state = DeliveryState.PENDING
        return delivery._moved(state), step

    def reprinted(self) -> "Delivery":
        """An open delivery stays as it is, since it has yet to print once."""
        if self.is_open:
            return self
        state = advance(DELIVERY_TRANSITIONS, self.state, DeliveryState.PENDING)
        checkpoint = Checkpoint()
        if self.state is not DeliveryState.DELIVERED:  # A mail that reached some addresses goes only to the rest.
            reached = [item for item in self.checkpoint.recipients if item.state is RecipientState.DELIVERED]
            checkpoint = Checkpoint(recipients=tuple(reached))
        return Delivery(fax_id=self.fax_id, sink=self.sink, state=state, round=self.round + 1, checkpoint=checkpoint)

    def moved_to(self, sinks: list[str]) -> "Delivery":
        """It is a new round, so that a try which is under way is dropped."""
        if self.is_settled:
            return self
        moved = self._moved(DeliveryState.MOVED)
        return replace(moved, round=self.round + 1, error=f"it went to {', '.join(sinks)} instead")

    def _moved(self, state: DeliveryState) -> "Delivery":
        return replace(self, state=advance(DELIVERY_TRANSITIONS, self.state, state))
