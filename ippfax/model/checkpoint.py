"""What a sink must remember about a delivery from one try to the next, and across a restart."""

from dataclasses import dataclass, replace
from enum import StrEnum

from ippfax.model.transitions import advance

# A printer gets one fax at most this often, whole or in part, unless a person asks for a reprint.
MAX_COPIES = 3


class CopyState(StrEnum):
    """How far the latest copy has got towards a printer."""

    NONE = "none"
    PARTIAL = "partial"  # Bytes have gone out, so some pages may have printed.
    WHOLE = "whole"  # The last byte may have gone out too.
    ACCEPTED = "accepted"  # The printer has made a job of it, so no other copy is ever sent.


COPY_TRANSITIONS = {
    CopyState.NONE: {CopyState.PARTIAL},
    # A copy that the printer turns away unprinted was none. After one that is lost, the next begins.
    CopyState.PARTIAL: {CopyState.WHOLE, CopyState.NONE, CopyState.PARTIAL},
    CopyState.WHOLE: {CopyState.ACCEPTED, CopyState.NONE, CopyState.PARTIAL},
    CopyState.ACCEPTED: {CopyState.ACCEPTED},  # We may learn its job's id and name later.
}


class RecipientState(StrEnum):
    """How far a mail has got towards one address."""

    PENDING = "pending"
    UNKNOWN = "unknown"  # The whole mail has gone to the server, which has not answered.
    DELIVERED = "delivered"
    NOTIFIED = "notified"  # The fax was too large, and a notice went in its place.
    REFUSED = "refused"


RECIPIENT_TRANSITIONS = {
    RecipientState.PENDING: {RecipientState.PENDING, RecipientState.UNKNOWN, RecipientState.REFUSED},
    # Only the server's answer in the same session leaves this state, so nobody gets a second copy.
    RecipientState.UNKNOWN: set(RecipientState),
    RecipientState.DELIVERED: set(),
    RecipientState.NOTIFIED: set(),
    RecipientState.REFUSED: set(),
}


@dataclass(frozen=True, kw_only=True)
class Recipient:
    address: str
    state: RecipientState = RecipientState.PENDING
    reason: str | None = None  # The server's words, if it has not taken the mail.


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """Each method gives the checkpoint as it is after an event."""

    # For printers.
    copies: int = 0
    copy: CopyState = CopyState.NONE
    had_whole_copy: bool = False
    job_id: int | None = None
    job_name: str | None = None  # As the printer spells it. Another name under the same id is another job.
    # For mail.
    recipients: tuple[Recipient, ...] = ()

    def copy_begun(self) -> "Checkpoint":
        return replace(self._moved(CopyState.PARTIAL), copies=self.copies + 1)

    def copy_whole(self) -> "Checkpoint":
        return replace(self._moved(CopyState.WHOLE), had_whole_copy=True)

    def copy_turned_away(self, before: "Checkpoint") -> "Checkpoint":
        """The printer certainly printed nothing of it. `before` is the checkpoint from before that copy."""
        if self.copies == before.copies:
            return self
        return replace(self._moved(CopyState.NONE), copies=before.copies, had_whole_copy=before.had_whole_copy)

    def copy_accepted(self, *, job_id: int | None, job_name: str | None) -> "Checkpoint":
        return replace(
            self._moved(CopyState.ACCEPTED), job_id=self.job_id or job_id, job_name=self.job_name or job_name
        )

    def recipient(self, address: str) -> Recipient:
        return next((known for known in self.recipients if known.address == address), Recipient(address=address))

    def with_recipient(self, address: str, state: RecipientState, reason: str | None = None) -> "Checkpoint":
        state = advance(RECIPIENT_TRANSITIONS, self.recipient(address).state, state)
        by_address = {known.address: known for known in self.recipients}
        by_address[address] = Recipient(address=address, state=state, reason=reason)
        return replace(self, recipients=tuple(by_address.values()))

    def _moved(self, copy: CopyState) -> "Checkpoint":
        return replace(self, copy=advance(COPY_TRANSITIONS, self.copy, copy))
