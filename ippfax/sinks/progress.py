"""How a sink tells of a try while it is under way."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress

from ippfax.ipp.client import Body
from ippfax.model.checkpoint import MAX_COPIES, Checkpoint
from ippfax.model.errors import DiskError, Unconfirmed
from ippfax.pdfis.errors import NotDelivered

# A sink that has made no progress for this long is shown as waiting.
PAUSE_SECONDS = 3


class Progress:
    """A try's checkpoint, and what it is waiting for.

    `store` puts the checkpoint on the disk. A fax that is streamed has none, and must be seen to its end in one try.
    """

    def __init__(
        self,
        checkpoint: Checkpoint,
        *,
        last_error: str | None = None,
        store: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self.checkpoint = checkpoint
        self._last_error = last_error
        self._store = store
        self._awaited: str | None = None
        self._awaited_since = 0.0

    @property
    def can_resume(self) -> bool:
        """Whether a later try can go on from the checkpoint."""
        return self._store is not None

    @property
    def pause(self) -> str | None:
        """Why the try is standing still, if it is."""
        if time.monotonic() - self._awaited_since < PAUSE_SECONDS:
            return None
        return self._awaited

    def awaiting(self, complaint: str | None) -> None:
        """Call this before each step that the far end can hold up, with the words to show if it does."""
        self._awaited_since = time.monotonic()
        self._awaited = complaint

    async def intend(self, checkpoint: Checkpoint) -> None:
        """Record a step before it is taken. If that raises DiskError, the step must not be taken."""
        previous = self.checkpoint
        self.checkpoint = checkpoint
        try:
            if self._store:
                await self._store()
        except DiskError:
            self.checkpoint = previous
            raise

    async def remember(self, checkpoint: Checkpoint) -> None:
        """Record what has happened. If the disk is full, it is stored later with the try's outcome."""
        if checkpoint == self.checkpoint:
            return
        self.checkpoint = checkpoint
        if self._store:
            with suppress(DiskError):
                await self._store()

    def check_copies(self) -> None:
        """Ends the delivery if the printer has had all the copies that it may."""
        if self.checkpoint.copies < MAX_COPIES:
            return
        message = f"the printer has been sent this fax {MAX_COPIES} times, and gets it again only by a reprint"
        if self._last_error:
            message += f"; the last time, {self._last_error}"
        if self.checkpoint.had_whole_copy:
            raise Unconfirmed(message)
        raise NotDelivered(message)


class CountedCopy:
    """A document on its way to a printer, which keeps the checkpoint true as its bytes go out.

    Every printer is sent its pages through one of these, so none can get more copies than it may.
    """

    def __init__(self, body: Body, progress: Progress) -> None:
        self._body = body
        self._progress = progress
        self._before = progress.checkpoint

    @property
    def size(self) -> int | None:
        return self._body.size

    @property
    def has_begun(self) -> bool:
        return self._progress.checkpoint.copies > self._before.copies

    async def chunks(self) -> AsyncIterator[bytes]:
        progress = self._progress
        progress.check_copies()
        await progress.intend(progress.checkpoint.copy_begun())
        size = self.size
        sent = 0
        async for chunk in self._body.chunks():
            sent += len(chunk)
            if sent == size:  # Before the last chunk, since a crash may come with that chunk delivered.
                await progress.remember(progress.checkpoint.copy_whole())
            progress.awaiting("the printer has stopped taking data, and may be out of paper")
            yield chunk
            progress.awaiting(None)  # The time that the next chunk takes to make is not the printer's.
        if sent != size:
            await progress.remember(progress.checkpoint.copy_whole())
        progress.awaiting("the printer has not finished taking the fax, and may be out of paper")

    async def turned_away(self) -> None:
        """The printer has certainly printed nothing of this copy, so it does not count."""
        await self._progress.remember(self._progress.checkpoint.copy_turned_away(self._before))
