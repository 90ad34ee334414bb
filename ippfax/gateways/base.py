"""What every gateway is given, and what it must do.

`Gateway` is the way to other ippfax receivers, which tell a repeat by its id. A telephone line cannot, so a
`TelephoneGateway` has a checkpoint instead. Its `Outcome` is in `model.call`, and `GatewayDown` in `model.errors`.
"""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ippfax.export.rendition import Rendition
from ippfax.model.call import CallCheckpoint, Outcome
from ippfax.model.faxout_settings import NumberFormat
from ippfax.model.job import Job
from ippfax.model.settings import Mail


@dataclass(frozen=True, kw_only=True)
class SendRequest:
    """One try at taking a job's document to one destination."""

    job: Job
    document: Path
    uri: str
    transmission: str  # The same at every try.
    unsure: bool  # An earlier try may have arrived.


class Attempt(Protocol):
    """A try, which can be watched while it runs and questioned after it has failed."""

    @property
    def share_sent(self) -> float:
        """From 0 to 1."""

    @property
    def unsure(self) -> bool:
        """Whether the far end may have the fax, though `run` has not returned."""

    async def run(self) -> str | None:
        """Returns only on the far end's word that it has the fax, with its signed receipt if it gave one."""


class Gateway(Protocol):
    """A way to reach some destinations."""

    def resolve(self, uri: str) -> str:
        """Where a destination leads, spelt so that two names for one place are equal.

        Raises StatusError if the configuration does not let this gateway reach it.
        """

    def host_of(self, uri: str) -> str:
        """The machine that a try would keep busy, whatever the port or the mailbox. It raises as `resolve` does."""

    def attempt(self, request: SendRequest) -> Attempt: ...


@dataclass(frozen=True, kw_only=True)
class GatewaySettings:
    """The parts of the configuration that a telephone gateway needs, besides its own URI."""

    password_file: Path | None
    pins_file: Path
    commands: Mapping[str, tuple[str, ...]]
    mail: Mail


@dataclass(frozen=True, kw_only=True)
class Dialling:
    """Whom to call. The number has been checked, and each part is only digits unless it says otherwise."""

    dial: str  # The gateway's prefix, and the number in the gateway's form. It may have + * # and commas for pauses.
    number: str  # As E.164 has it, with its +. An internal number has none.
    extension: str = ""  # To be dialled once the call is answered.
    subaddress: str = ""  # For T.30's SUB frame.


class Call(Protocol):
    """One try at one number, as its gateway sees it."""

    @property
    def job(self) -> Job: ...

    @property
    def to(self) -> Dialling: ...

    @property
    def sheets(self) -> int:
        """The pages of the call, of which a long page makes several. `document` counts them, and a restart keeps it."""

    @property
    def key(self) -> str:
        """32 letters and digits that nobody can guess. It is the same after a restart, and new for a redial."""

    @property
    def checkpoint(self) -> CallCheckpoint:
        """What `save` was last given. It is empty for a new call."""

    @property
    def canceled(self) -> asyncio.Event:
        """It is set when the user cancels, or from the start if that was before a restart."""

    async def save(self, checkpoint: CallCheckpoint) -> None:
        """Replace the checkpoint, and return once it is on disk. An empty one says that nothing has left us after all.

        If it raises, the step that it was to go before must not be taken. Let the error pass.
        """

    async def report(self, pages: int | None = None) -> None:
        """Say that the gateway still answers about the call, and how many pages have gone. It is cheap to repeat."""

    def document(self, rendition: Rendition) -> AbstractAsyncContextManager[Path]:
        """The fax as one file, which lasts as long as the block. Let its errors pass.

        It raises if the sheets are over the user's limit, so it must come before the first checkpoint.
        """

    def temporary(self) -> AbstractContextManager[Path]:
        """A name for a file of the gateway's own, which is removed after the block."""


class TelephoneGateway(ABC):
    """A way to the telephone network. It dials once for each call: redialling is the dispatcher's."""

    number_format: NumberFormat = "e164"  # Unless the configuration names another, or has a prefix.
    can_bounce = False  # Whether a mail that names the call's key may fail it later.
    dials_as_given = True  # False for a service, which reads the number and dials it in its own way.
    rendition: Rendition | None = None  # The form in which it is given a fax, if that is known before the call.

    def check(self, to: Dialling) -> None:  # noqa: B027
        """Raises Usage with the reason, if it has no way to pass on some part of this number."""

    @abstractmethod
    async def send(self, call: Call) -> Outcome:
        """Make the call and follow it to its end. Given a checkpoint, find that call again, and make no other.

        - Nothing may be dialled until a checkpoint has been saved. Up to then a cancellation, a kill or an error
          costs nothing, and the gateway need not look for any.
        - After that it watches `call.canceled`, hangs up, and gives the outcome that the call really had.
        - It raises GatewayDown if the gateway cannot be reached or used. `send` is then called again later, with
          the checkpoint as it stands. Any other error after a checkpoint makes the outcome unknown.
        - If its task is canceled, the daemon is stopping. It leaves the call running, to be found again.

        It must never block the event loop or the shared threads: `common.threads` is for what may hang.
        """

    @abstractmethod
    async def probe(self) -> None:
        """Raises GatewayDown with the reason, if the gateway could not take a fax now. It dials nothing."""
