"""What every sink is given, and what it must do."""

import errno
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from ippfax.export.rendition import Rendition
from ippfax.ipp.body import FileBody
from ippfax.ipp.client import Body
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax
from ippfax.model.printer_reading import PrinterReading
from ippfax.model.settings import Mail
from ippfax.model.webhook_settings import Webhook
from ippfax.sinks.progress import Progress

# After these errors in writing a file, a smaller fax may still fit.
ERRORS_OF_ONE_FAX = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True, kw_only=True)
class SinkSettings:
    """The parts of the configuration that sinks need, besides their own URIs."""

    pins_file: Path
    media: tuple[str, ...]
    commands: Mapping[str, tuple[str, ...]]
    mail: Mail
    webhooks: Mapping[str, Webhook] = field(default_factory=dict)


class Files(Protocol):
    """How a sink gets at a fax's pages, without knowing of the spool or the workers."""

    def rendered(self, fax: Fax, rendition: Rendition) -> AbstractAsyncContextManager[list[Path]]:
        """The fax in some form, as one file or one for each page. They last as long as the block."""

    def temporary(self) -> AbstractContextManager[Path]:
        """A name for a file of the sink's own, which is removed after the block."""


@dataclass(frozen=True, kw_only=True)
class DeliveryRequest:
    """One try at taking a fax to a sink."""

    entry: InboxEntry
    key: str  # The same at every try, and different for a reprint. A sink names its copy by it.
    is_repeat: bool  # Whether there has been an earlier try.
    progress: Progress
    files: Files

    @property
    def fax(self) -> Fax:
        return self.entry.fax

    def rendered(self, rendition: Rendition) -> AbstractAsyncContextManager[list[Path]]:
        return self.files.rendered(self.fax, rendition)


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """Something in a sink's URI that is allowed, but is probably not what its administrator wants."""

    message: str  # It follows "the sink URI".
    advice: str


class Sink(ABC):
    """A place where received faxes go."""

    reasons: tuple[str, ...] = ()  # What is wrong with it now, as keywords of IPP's printer-state-reasons.
    concurrency = 1  # How many faxes it may be given together. More only where their order does not matter.
    doubt: Doubt | None = None
    secrets: tuple[Path, ...] = ()  # The files that hold its passwords.
    reports_state = False  # Whether `read_state` gives a reading.

    @abstractmethod
    async def deliver(self, request: DeliveryRequest) -> None:
        """Returns only on the far end's word that it has the fax. `model.errors` has the other ways to end.

        It must never block the event loop or the shared threads: `common.threads` is for what may hang.
        """

    @abstractmethod
    async def probe(self) -> None:
        """Raises an Error that says why, if the sink could not take a fax now. It prints nothing."""

    async def read_state(self) -> PrinterReading | None:
        """The probe that is repeated between faxes. It raises as `probe` does, or gives what a printer says."""
        await self.probe()
        return None


class StreamingSink(Sink):
    """A sink that can take pages while the fax is still arriving."""

    @abstractmethod
    async def plan(self, fax_color: str) -> Rendition:
        """What to send, for a fax with this much colour."""

    async def plan_stream(self) -> Rendition:
        """What to send for a fax that is still arriving, whose colour is not known."""
        return await self.plan("rgb")

    @abstractmethod
    async def send(self, body: Body, rendition: Rendition, key: str, progress: Progress) -> None:
        """Hand over pages that were rendered as `plan` asked. It ends as `deliver` does."""

    async def deliver(self, request: DeliveryRequest) -> None:
        request.progress.check_copies()
        rendition = await self.plan(request.fax.color)
        async with request.rendered(rendition) as (path,):
            await self.send(FileBody(path), rendition, request.key, request.progress)
