"""Where a fax goes, and what became of it there."""

import datetime
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from ippfax.ipp.address import Address
from ippfax.ipp.attributes import Plain
from ippfax.ipp.client import Login
from ippfax.ipp.receipt import Receipt
from ippfax.ipp.trust import Trust
from ippfax.model.identifiers import new_transmission_id
from ippfax.model.transitions import advance
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.states import TRANSITIONS, TargetState
from ippfax.sender.transmission import Delivered, Envelope


@dataclass(frozen=True, kw_only=True)
class FaxOutJob:
    """What a server is asked to do with a fax that it sends on for us."""

    destinations: tuple[str, ...]
    retries: int | None = None  # None leaves it to the server.
    hold_until: datetime.datetime | None = None
    confirmation_sheet: bool = False

    def attributes(self) -> Plain:
        return {
            "destination-uris": [{"destination-uri": uri} for uri in self.destinations],
            "number-of-retries": self.retries,
            "job-hold-until-time": self.hold_until,
            "confirmation-sheet-print": self.confirmation_sheet,
        }


@dataclass
class Target:
    """A receiver of a fax or, with `job`, a server that will send it on. Sending fills in the outcome."""

    name: str
    address: Address
    envelope: Envelope
    trust: Trust
    _: KW_ONLY
    login: Login | None = None
    job: FaxOutJob | None = None

    transmission: str = field(default_factory=new_transmission_id, init=False)
    state: TargetState = field(default=TargetState.PENDING, init=False)
    job_id: int | None = field(default=None, init=False)
    receipt: Receipt | None = field(default=None, init=False)
    error: Error | None = field(default=None, init=False)
    destinations: tuple[RemoteDestination, ...] = field(default=(), init=False)  # As the server has read them.

    @property
    def is_pending(self) -> bool:
        return self.state is TargetState.PENDING

    @property
    def exit_status(self) -> int:
        return self.error.exit_status if self.error else 0

    def mark_delivered(self, delivered: Delivered) -> None:
        self._move_to(TargetState.DELIVERED)
        self.job_id = delivered.job_id
        self.receipt = delivered.receipt

    def mark_queued(self, job_id: int | None, destinations: Sequence[RemoteDestination]) -> None:
        self._move_to(TargetState.QUEUED)
        self.destinations = tuple(destinations)
        self.job_id = job_id

    def mark_canceled(self) -> None:
        self._move_to(TargetState.CANCELED, NotDelivered("canceled"))

    def fail(self, error: Error) -> None:
        if isinstance(error, OutcomeUnknown):
            self._move_to(TargetState.UNKNOWN, error)
        else:
            self._move_to(TargetState.FAILED, error)

    def _move_to(self, state: TargetState, error: Error | None = None) -> None:
        self.state = advance(TRANSITIONS, self.state, state)
        self.error = error
