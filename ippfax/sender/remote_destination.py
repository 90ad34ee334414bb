"""What a server has said of a fax at one of its destinations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ippfax.common.text import local_time
from ippfax.export import outcome_words
from ippfax.pdfis.errors import NotDelivered, OutcomeUnknown
from ippfax.sender.states import TargetState

if TYPE_CHECKING:  # It would load cryptography.
    from ippfax.ipp.receipt import Receipt

_OPEN_STATES = ("pending", "sending", "retrying")
# The worst comes first, as on a report's banner.
_ENDS = (TargetState.FAILED, TargetState.UNKNOWN, TargetState.CANCELED, TargetState.HANDED_OVER, TargetState.DELIVERED)
_EXIT_STATUSES = {
    TargetState.DELIVERED: 0,
    TargetState.FAILED: NotDelivered.exit_status,
    TargetState.CANCELED: NotDelivered.exit_status,
}


@dataclass(frozen=True, kw_only=True)
class RemoteDestination:
    """One destination of a job. The fields are its keys in the history."""

    uri: str
    state: str  # The server's own word, which a newer server may add to.
    error: str | None = None
    pages_sent: int | None = None  # Those that the far end has confirmed.
    remote_id: str | None = None  # What the far machine calls itself.
    next_try: str | None = None  # In ISO 8601.
    receipt: "Receipt | None" = None  # Its signature has been checked.
    receipt_caveat: str | None = None  # Why the receipt proves less than one would think.

    @property
    def is_open(self) -> bool:
        return self.state in _OPEN_STATES

    @property
    def target_state(self) -> TargetState:
        """A word that we do not know is never taken for success."""
        if self.is_open:
            return TargetState.QUEUED
        if self.state in _ENDS:
            return TargetState(self.state)
        return TargetState.UNKNOWN

    @property
    def exit_status(self) -> int:
        """For a command that was to wait for the end. Whatever is not certain either way may have arrived."""
        return _EXIT_STATUSES.get(self.target_state, OutcomeUnknown.exit_status)

    def facts(self) -> dict[str, object]:
        """For a command's JSON."""
        return {name: value for name, value in vars(self).items() if not name.startswith("receipt")}

    def details(self, pages: int | None) -> str:
        """All that is known beside its state, in one line. `pages` are the job's."""
        said = [self.error] if self.error else []
        said += outcome_words.details(self.state, pages=pages, pages_sent=self.pages_sent, remote_id=self.remote_id)
        if self.next_try:
            which = "first" if self.state == "pending" else "next"
            said.append(f"{which} try at {local_time(self.next_try)}")
        return "; ".join(said)

    def summary(self, pages: int | None) -> str:
        """Its state, with the details."""
        if details := self.details(pages):
            return f"{self.state}: {details}"
        return self.state


def overall_state(destinations: Sequence[RemoteDestination]) -> TargetState:
    """A fax is queued while any destination is open, and then has the worst of their outcomes."""
    states = {destination.target_state for destination in destinations}
    if TargetState.QUEUED in states:
        return TargetState.QUEUED
    return next((state for state in _ENDS if state in states), TargetState.UNKNOWN)
