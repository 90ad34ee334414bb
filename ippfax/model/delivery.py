"""A fax's way to one sink."""

from dataclasses import dataclass, replace
from enum import StrEnum

from ippfax.model.failures import NextStep
from ippfax.model.transitions import advance


class DeliveryState(StrEnum):
    PENDING = "pending"
    SENDING = "sending"  # A try has begun and has no known outcome, so the fax may have arrived.
    DELIVERED = "delivered"
    FAILED = "failed"


DELIVERY_TRANSITIONS = {
    DeliveryState.PENDING: {DeliveryState.SENDING},
    DeliveryState.SENDING: {
        DeliveryState.DELIVERED,
        DeliveryState.FAILED,
        DeliveryState.PENDING,
        # After a crash or a lost answer it stays here, so that the next try first asks the sink what it has.
        DeliveryState.SENDING,
    },
    # Only a reprint leaves these two.
    DeliveryState.DELIVERED: {DeliveryState.PENDING},
    DeliveryState.FAILED: {DeliveryState.PENDING},
}
OPEN_DELIVERY_STATES = (DeliveryState.PENDING, DeliveryState.SENDING)


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """How far one fax is with one sink. Each method gives the delivery as it is after an event."""

    fax_id: int
    sink: str
    state: DeliveryState = DeliveryState.PENDING
    round: int = 1  # Each reprint is a new round.
    attempts: int = 0  # In this round.
    error: str | None = None

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_DELIVERY_STATES

    @property
    def may_have_arrived(self) -> bool:
        return self.state is DeliveryState.SENDING

    def begun(self) -> "Delivery":
        return replace(self._moved(DeliveryState.SENDING), attempts=self.attempts + 1)

    def delivered(self) -> "Delivery":
        return replace(self._moved(DeliveryState.DELIVERED), error=None)

    def not_delivered(self, step: NextStep, error: str, *, unsure: bool) -> "Delivery":
        """`unsure` says that this try, or an earlier one, may have arrived."""
        if step is NextStep.GIVE_UP:
            state = DeliveryState.FAILED
        elif unsure:
            state = DeliveryState.SENDING
        else:
            state = DeliveryState.PENDING
        return replace(self._moved(state), error=error)

    def reprinted(self) -> "Delivery":
        """An open delivery stays as it is, since it has yet to print once."""
        if self.is_open:
            return self
        return replace(self._moved(DeliveryState.PENDING), round=self.round + 1, attempts=0, error=None)

    def _moved(self, state: DeliveryState) -> "Delivery":
        return replace(self, state=advance(DELIVERY_TRANSITIONS, self.state, state))
