"""One fax to several receivers at once, with an outcome for each."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

from ippfax.common import text
from ippfax.ipp.client import Client
from ippfax.pdfis.errors import Error, OutcomeUnknown
from ippfax.sender.document import Document
from ippfax.sender.preparation import Prepared
from ippfax.sender.remote_queue import read_job
from ippfax.sender.retry import Policy
from ippfax.sender.target import Target
from ippfax.sender.transmission import Transmission, sheets_of

# Takes what is happening, how much is done, and how much there is to do.
ShowProgress = Callable[[str, float, float | None], None]

_CANCEL_SECONDS = 10
_PROGRESS_INTERVAL_SECONDS = 0.1


class _Connection:
    """The steps that take the document to one target."""

    def __init__(self, target: Target, client: Client, prepared: Prepared) -> None:
        self.target = target
        self.transmission = Transmission(client, target.envelope, target.transmission)
        self.sheets: tuple[str, ...] = ()  # The media that the receiver takes; none if it takes any.
        self._prepared = prepared
        self._document = prepared.document
        self._job = target.job.attributes() if target.job else None

    async def greet(self) -> None:
        # A server that knows the length can refuse a fax that is over the day's limit before it is uploaded.
        pages = self._prepared.expected_pages if self._job else None
        self.sheets = sheets_of(await self.transmission.greet(self._job, pages))

    async def hand_over(self) -> None:
        if self._job:
            job = read_job(await self.transmission.submit(self._document, self._job))
            self.target.mark_queued(job.id, job.destinations)
        else:
            self.target.mark_delivered(await self.transmission.attempt(self._document))

    async def run(self, step: Callable[[], Awaitable[None]], policy: Policy) -> None:
        """Take a step, with its retries. A failure ends this target, and no other."""
        try:
            await self.transmission.retrying(step, policy)
        except Error as error:
            self._fail(error)
        except OSError as error:  # Our own disk, since the client has its own words for the network's.
            self._fail(Error(f"the fax cannot be read or written on this machine: {error.strerror or error}"))

    def _fail(self, error: Error) -> None:
        if self.transmission.unsure and not isinstance(error, OutcomeUnknown):
            error = OutcomeUnknown(f"the fax may or may not have arrived: {error}")
        self.target.fail(error)

    async def cancel(self) -> None:
        """Have the receiver drop the fax, or find out that it is too late."""
        self.target.mark_canceled()
        if not self.transmission.sent:
            return
        try:
            async with asyncio.timeout(_CANCEL_SECONDS):
                if await self.transmission.cancel():
                    return
                job = await self.transmission.ask()
                if job:
                    self.target.mark_delivered(self.transmission.confirm(job, self._document))
        except (Error, TimeoutError):
            if self.transmission.unsure or self.transmission.sent == self._document.size:
                self.target.fail(OutcomeUnknown("the fax went out, and the receiver could not be told to cancel it"))


async def send(
    prepared: Prepared, targets: list[Target], policy: Policy, note: Callable[[str], None], show: ShowProgress
) -> None:
    """Send the fax, and fill in each target's outcome. Cancelling this cancels the jobs at their receivers."""
    async with AsyncExitStack() as stack:
        connections = []
        for target in targets:
            client = await stack.enter_async_context(Client(target.address, target.trust, target.login, note))
            connections.append(_Connection(target, client, prepared))
        progress = asyncio.create_task(_show_progress(prepared, connections, show))
        stack.callback(progress.cancel)
        try:
            # Every receiver is greeted first, because the fax is encoded once, for the paper that they all have.
            async with asyncio.TaskGroup() as group:
                for connection in _pending(connections):
                    group.create_task(connection.run(connection.greet, policy))

            producer = prepared.producer
            if producer and _pending(connections):
                producer.fit_to(_common_sheets(connections))
                encoding = asyncio.create_task(prepared.document.fill(producer, lambda: producer.writer.pages))
                stack.callback(encoding.cancel)

            async with asyncio.TaskGroup() as group:
                for connection in _pending(connections):
                    group.create_task(connection.run(connection.hand_over, policy))
        except asyncio.CancelledError:
            await asyncio.gather(*(connection.cancel() for connection in _pending(connections)))
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None


def _pending(connections: list[_Connection]) -> list[_Connection]:
    return [connection for connection in connections if connection.target.is_pending]


def _common_sheets(connections: list[_Connection]) -> tuple[str, ...]:
    """The media that every receiver takes. If they share none, those of the first that names any."""
    offers = [connection.sheets for connection in connections if connection.sheets]
    if not offers:
        return ()
    first, *others = offers
    shared = tuple(name for name in first if all(name in offer for offer in others))
    return shared or first


async def _show_progress(prepared: Prepared, connections: list[_Connection], show: ShowProgress) -> None:
    """Show how far the slowest transmission is, until this is canceled."""
    document = prepared.document
    expected_pages = prepared.producer.expected_pages if prepared.producer else None
    with suppress(asyncio.CancelledError):
        while True:
            busy = [connection.transmission for connection in _pending(connections)]
            sent = min((transmission.sent for transmission in busy), default=0)
            share_sent = sent / max(document.written, 1)
            show(_activity(busy, sent, document), _share_encoded(document, expected_pages) * share_sent, 1)
            await asyncio.sleep(_PROGRESS_INTERVAL_SECONDS)


def _share_encoded(document: Document, expected_pages: int | None) -> float:
    if document.is_complete or not expected_pages:
        return 1
    finished_pages = max(document.pages - 1, 0)  # The latest page is still being written.
    return min(finished_pages / expected_pages, 1)


def _activity(busy: list[Transmission], sent: int, document: Document) -> str:
    for transmission in busy:
        if transmission.waiting:
            return transmission.waiting
    if not sent:
        return "Connecting"
    if sent == document.size:
        return "Waiting for confirmation"
    return f"Sending: {text.size(sent)}"
