"""A stored fax in other forms: files for a sink or a download, and pictures of its pages."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractContextManager, asynccontextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ippfax.common.threads import run_detached
from ippfax.export import turn_mark
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax
from ippfax.model.job import Job
from ippfax.services.errors import NoSuchPage
from ippfax.storage import integrity
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import DrawPage, Export, WriteSearchable

_THUMBNAIL_DPI = 20
_ON_THE_LINE = Rendition(format="faxtiff")


@dataclass(frozen=True, kw_only=True)
class Outgoing:
    """A job's document as one file for a telephone gateway."""

    path: Path
    sheets: int  # The pages of the call, which are more than the job's if a long page continues.
    notes: tuple[str, ...] = ()


class Documents:
    """It does not ask who wants a fax: the caller has got it from `Inbox`, which does."""

    def __init__(self, store: Store, workers: WorkerPool) -> None:
        self._spool = store.spool
        self._pages = store.pages
        self._workers = workers

    def temporary(self) -> AbstractContextManager[Path]:
        return self._spool.temporary()

    @asynccontextmanager
    async def rendered(
        self, fax: Fax, rendition: Rendition, *, client: str, note: Callable[[str], None] = lambda _: None
    ) -> AsyncIterator[list[Path]]:
        """The fax as files that last as long as the block. They are made first, so a slow reader holds no worker.

        Each `client` has its own share of the workers. `note` is told of pages that were shrunk or cut.
        """
        document = await self._verified(fax)
        if rendition.format == ORIGINAL:
            yield [document]
            return
        rendition = replace(rendition, color=rendition.color_for(fax.color))
        with self._spool.temporary() as base:
            request = Export(path=document, out=base.with_suffix(rendition.suffix), rendition=rendition)
            exported = await self._workers.run(request, client=client)
            for text in exported.notes:
                note(text)
            yield sorted(base.parent.glob(f"{base.name}*"))

    @asynccontextmanager
    async def searchable(self, fax: Fax, layer: Path, *, client: str) -> AsyncIterator[Path]:
        """The fax with the turns and words in the file `layer`, as a PDF that lasts as long as the block."""
        document = await self._verified(fax)
        with self._spool.temporary() as out:
            request = WriteSearchable(path=document, layer=layer, out=out, is_damaged=fax.is_damaged)
            await self._workers.run(request, client=client)
            yield out

    @asynccontextmanager
    async def outgoing(self, job: Job, rendition: Rendition) -> AsyncIterator[Outgoing]:
        """An outgoing job's document as one file, for a telephone line. It lasts as long as the block."""
        document = self._spool.document(job.name)
        await run_detached(integrity.verify, document, job.sha256, f"outgoing job {job.id}")
        sheets = job.pages
        if not rendition.fax_line and not rendition.media:
            # Long pages stay whole for the gateway to cut, so they are counted as if we had cut them.
            async with self._exported(job, document, _ON_THE_LINE) as counted:
                sheets = counted.sheets
        if rendition.format == ORIGINAL:
            yield Outgoing(path=document, sheets=sheets)
            return
        async with self._exported(job, document, rendition) as outgoing:
            yield replace(outgoing, sheets=max(outgoing.sheets, sheets))

    @asynccontextmanager
    async def _exported(self, job: Job, document: Path, rendition: Rendition) -> AsyncIterator[Outgoing]:
        rendition = replace(rendition, color=rendition.color_for("mono"))
        with self._spool.temporary() as base:
            request = Export(path=document, out=base.with_suffix(rendition.suffix), rendition=rendition)
            exported = await self._workers.run(request, client=f"user:{job.user}")
            sheets = max(exported.sheets, job.pages)
            yield Outgoing(path=request.out, sheets=sheets, notes=exported.notes)

    async def page_picture(self, entry: InboxEntry, page: int, dpi: int, *, client: str, turn: int = 0) -> bytes:
        """One page as PNG, turned clockwise from how it came."""
        if not 1 <= page <= entry.fax.pages:
            raise NoSuchPage(page)
        # Black and white is drawn in grey, which keeps thin lines at a screen's resolution.
        color = "rgb" if entry.fax.color == "rgb" else "gray"
        entry.document()
        document = await self._verified(entry.fax)
        with self._spool.temporary() as out:
            request = DrawPage(path=document, out=out, page=page, dpi=dpi, color=color, turn=turn)
            await self._workers.run(request, client=client)
            return out.read_bytes()

    async def thumbnail(self, entry: InboxEntry, *, client: str) -> bytes:
        """The first page as a small PNG, the way up that it is shown. It is kept until that changes."""
        turn = (await asyncio.to_thread(self._pages.turns, entry.fax.id)).get(1, 0)
        with suppress(FileNotFoundError):
            kept = self._spool.thumbnail(entry.fax.name).read_bytes()
            if turn_mark.of(kept) == turn:
                return kept
        picture = turn_mark.add(await self.page_picture(entry, 1, _THUMBNAIL_DPI, client=client, turn=turn), turn)
        with suppress(OSError):  # On a full disk it is drawn again next time.
            await asyncio.to_thread(self._spool.keep_thumbnail, entry.fax.name, picture)
        return picture

    async def _verified(self, fax: Fax) -> Path:
        document = self._spool.document(fax.name)
        # Not on the shared threads, which a few long documents would take from the faxes that are arriving.
        await run_detached(integrity.verify, document, fax.sha256, f"fax {fax.id}")
        return document
