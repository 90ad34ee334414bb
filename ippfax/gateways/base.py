"""What every gateway is given, and what it must do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ippfax.model.job import Job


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
