"""What a source is, and what the receiver does for it."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self

from ippfax.model.fax import Call
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Error
from ippfax.sources.post import PostOffice


class SourceDown(Error):
    """No fax can come from the source for now. The message is shown to administrators, so it has no secret."""


class Unreadable(Error):
    """The document can never become a fax. Its source keeps it, and does not offer it again."""


@dataclass(frozen=True, kw_only=True)
class Offer:
    """What a source knows of a document. Its text may be a stranger's, and the receiver makes that safe.

    Two offers are one fax if their keys and their bytes are the same, even across a restart.
    """

    key: str
    name: str  # What the source calls the file, for the log.
    call: Call = field(default_factory=Call)
    subject: str = ""
    warnings: tuple[str, ...] = ()  # Such as that the call was cut off. They are kept with the fax.


class Reception(Protocol):
    """The receiver, as one source sees it."""

    async def take(self, offer: Offer, document: AsyncIterator[bytes]) -> int:
        """Gives the fax's id once it is safe on the disk. Only then may the source remove its own copy.

        Raises Unreadable. Any other error, such as a full disk, means that the document must be offered again later.
        """

    async def is_unfinished(self, document: AsyncIterator[bytes]) -> bool:
        """Whether the bytes are the beginning of a document whose end is missing."""

    def post_office(self) -> PostOffice:
        """That of the configuration which is in force now."""


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What a source needs to know of the rest of the configuration."""

    own_folders: Mapping[Path, str] = field(default_factory=dict)  # Those that the receiver writes to, and as what.


class Source(ABC):
    """The receiver calls `collect` again and again, never twice at once, and may cancel it at any step."""

    is_listener = False  # Its first `collect` only opens a port.
    nameless_sender = "Unknown caller"  # What the inbox shows for a fax that comes with no name or number.

    def __init__(self, settings: SourceSettings, *, poll_seconds: float = 5) -> None:
        self.settings = settings
        self.label = settings.uri  # So `make` must refuse a URI with a password in it.
        self.place = settings.uri  # Two sources with the same place are one.
        self.poll_seconds = settings.poll_seconds or poll_seconds

    @abstractmethod
    async def collect(self, reception: Reception) -> None:
        """Hand over all that is ready. The source is shown as down from when this raises until it next returns.

        Every wait for another machine needs a time limit, and none may block the event loop.
        """

    @abstractmethod
    async def probe(self) -> None:
        """Raises SourceDown if no fax could come. It takes and changes nothing, and a receiver may be running."""

    def adopt(self, newer: Self) -> None:  # noqa: B027
        """A reload has made `newer` from the same settings. This one goes on, with what it needs of that."""

    async def close(self) -> None:  # noqa: B027
        """Let go of whatever is kept between two calls of `collect`."""
