"""Reads the text of received faxes in the background, one page at a time."""

import asyncio
import logging
import time
from dataclasses import dataclass

from ippfax.common.text import clean
from ippfax.common.threads import run_detached
from ippfax.model.errors import DiskError, DocumentChanged, DocumentMissing, WorkerError
from ippfax.model.fax import Fax
from ippfax.model.page import Reading
from ippfax.model.recognition_settings import Recognition
from ippfax.services import recognition_support
from ippfax.services.recognition_support import Support
from ippfax.storage import integrity
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import ReadPage

log = logging.getLogger("ippfax")

_POLL_SECONDS = 1
_INSTALLATION_SECONDS = 60  # How often to look for a Tesseract or a language that is missing.
_REST_SECONDS = 60
_TRIES = 2  # For a page, since its worker may have been killed for a reason of the machine's.
_MAX_ERROR_BYTES = 300


@dataclass(frozen=True, kw_only=True)
class _Task:
    fax: Fax
    pages: list[int]  # All that are due. The first is read now.
    turn: int  # The way up to try first.


class Recogniser:
    """All its progress is in the database, so a kill costs the page that was being read, and no more."""

    def __init__(self, store: Store, workers: WorkerPool, settings: Recognition, *, reserve_bytes: int) -> None:
        self._store = store
        self._pages = store.pages
        self._queue = store.pages.queue
        self._workers = workers
        self._settings = settings
        self._reserve_bytes = reserve_bytes
        self._support: Support | None = None
        self._examined_at = 0.0
        self._verified: str | None = None  # The name of the document whose digest was checked last.

    async def run(self) -> None:
        while True:
            try:
                if not await self.step():
                    await asyncio.sleep(_POLL_SECONDS)
            except (DiskError, OSError) as error:  # Such as having no descriptor or process left for a worker.
                log.warning("text recognition rests for a minute: %s", error)
                await asyncio.sleep(_REST_SECONDS)

    async def step(self) -> bool:
        """Read the next page that is due. Returns whether there was anything to do."""
        languages = await self._languages()
        if not languages:
            return False
        edition = _edition(languages)
        task = await asyncio.to_thread(self._next_task, edition)
        if task is None:
            return False
        fax = task.fax
        if not task.pages:
            await asyncio.to_thread(self._record, task, edition, None)
            return True
        try:
            await self._verify(fax)
        except (DocumentMissing, DocumentChanged, DiskError) as error:
            await asyncio.to_thread(self._record_failure, task, task.pages, edition, error)
            return True
        try:
            reading = await self._read(task, languages)
        except WorkerError as error:
            await asyncio.to_thread(self._record_failure, task, task.pages[:1], edition, error)
        except DiskError:
            self._verified = None
            if await asyncio.to_thread(self._store.spool.document(fax.name).exists):
                raise
        else:
            await asyncio.to_thread(self._record, task, edition, reading)
        return True

    async def _languages(self) -> tuple[str, ...]:
        known = self._support
        if known and (known.is_complete or time.monotonic() - self._examined_at < _INSTALLATION_SECONDS):
            return known.languages
        support = await run_detached(recognition_support.examine, self._settings)
        self._examined_at = time.monotonic()
        if support != known:
            if support.is_complete:
                log.info("%s", support.finding.message)
            else:
                log.warning("%s. %s", support.finding.message, support.finding.advice)
            await self._workers.close()  # One that is idle has no right to what has just been installed.
            await self._begin(_edition(support.languages))
            self._support = support
        return support.languages

    async def _begin(self, edition: str) -> None:
        await asyncio.to_thread(self._queue.set_edition, edition or None)
        if edition:
            await asyncio.to_thread(self._queue.add_failed)
            while await asyncio.to_thread(self._queue.add_outdated, edition):
                await asyncio.sleep(0.01)  # A lock is not fair, and a sender may be waiting for this one.

    def _next_task(self, edition: str) -> _Task | None:
        if self._store.spool.free_bytes() < self._reserve_bytes:
            return None
        self._queue.add_new(edition)
        fax_id = self._queue.next_fax()
        if fax_id is None:
            return None
        try:
            fax = self._store.faxes.get(fax_id)
        except (ValueError, TypeError, LookupError):  # One damaged row of an old fax must not stop the receiver.
            log.warning("fax %d is not read, since its record is damaged: run `ippfax doctor`", fax_id)
            self._queue.advance(fax_id, is_finished=True)
            return None
        if fax is None:
            return None
        due = self._queue.pages_due(fax.id, fax.pages, edition) if fax.has_document else []
        turn = self._pages.turns(fax.id).get(due[0], 0) if due else 0
        return _Task(fax=fax, pages=due, turn=turn)

    async def _verify(self, fax: Fax) -> None:
        if self._verified != fax.name:
            await run_detached(integrity.verify, self._store.spool.document(fax.name), fax.sha256, f"fax {fax.id}")
            self._verified = fax.name

    async def _read(self, task: _Task, languages: tuple[str, ...]) -> Reading:
        document = self._store.spool.document(task.fax.name)
        request = ReadPage(path=document, page=task.pages[0], languages=languages, turn=task.turn)
        for _ in range(_TRIES - 1):
            try:
                return await self._workers.run(request)
            except WorkerError as error:
                log.debug("fax %d: page %d is read again: %s", task.fax.id, request.page, error)
        return await self._workers.run(request)

    def _record(self, task: _Task, edition: str, reading: Reading | None) -> None:
        fax = task.fax
        with self._store.atomically():
            if reading:
                page = task.pages[0]
                is_turned_meanwhile = self._pages.turns(fax.id).get(page, 0) != task.turn
                is_final = reading.is_sure or not is_turned_meanwhile
                self._pages.store(fax.id, {page: reading}, edition=edition if is_final else "", index=False)
            self._advance(fax, edition)

    def _record_failure(self, task: _Task, pages: list[int], edition: str, error: Exception) -> None:
        fax = task.fax
        message = clean(str(error), _MAX_ERROR_BYTES)
        with self._store.atomically():
            if not self._store.faxes.get(fax.id):
                return  # It was purged, which is why it could not be read.
            self._pages.store_failure(fax.id, pages, message, edition=edition)
            self._advance(fax, edition)
        log.warning("fax %d: the text of page %d could not be read: %s", fax.id, pages[0], message)

    def _advance(self, fax: Fax, edition: str) -> None:
        due = len(self._queue.pages_due(fax.id, fax.pages, edition)) if fax.has_document else 0
        done = fax.pages - due
        # The whole fax is indexed anew each time, so that is done only when the pages that are read have doubled.
        if fax.has_document and (not due or done.bit_count() == 1):
            self._pages.index(fax.id)
        self._queue.advance(fax.id, is_finished=not due)


def _edition(languages: tuple[str, ...]) -> str:
    return "+".join(languages)
