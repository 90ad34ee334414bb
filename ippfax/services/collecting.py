"""Keeps one source at work, and takes what it brings through the same intake as an upload by IPP."""

import asyncio
import hashlib
import logging
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack
from dataclasses import dataclass

from ippfax.common.backoff import back_off
from ippfax.common.text import clean
from ippfax.ipp.constants import Status
from ippfax.model.errors import WorkerError
from ippfax.model.fax import Call
from ippfax.model.links import LinkStatus
from ippfax.model.mailbox import MAIN_MAILBOX
from ippfax.model.settings import Limits
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Error, OverLimit
from ippfax.services import number_forms
from ippfax.services.access import Caller
from ippfax.services.intake import Intake, SavedUpload, Submission, is_documents_fault
from ippfax.services.metrics import Metrics
from ippfax.sources.base import Offer, Source, Unreadable
from ippfax.sources.post import PostOffice
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import LookForEnd

log = logging.getLogger("ippfax")

_MAX_RETRY_SECONDS = 30
# A worker can die through no fault of its document. One that has cost so many is not tried for ever.
_MAX_WORKER_FAILURES = 3
_MAX_WARNING_BYTES = 500


@dataclass(frozen=True, kw_only=True)
class CollectingTerms:
    """What the configuration in force gives every source."""

    intake: Intake
    workers: WorkerPool
    limits: Limits
    metrics: Metrics
    country: str | None
    post_office: Callable[[SourceSettings], PostOffice]


class Collector:
    """The `Reception` of one source. A new configuration replaces `terms`."""

    def __init__(self, source: Source, terms: CollectingTerms) -> None:
        self.source = source
        self.terms = terms
        self.status = LinkStatus(kind="source", label=source.label)
        self.has_tried = asyncio.Event()
        self._worker_failures: Counter[str] = Counter()

    async def run(self) -> None:
        """Runs until it is canceled. No failure of a source ends it, since that would stop the receiver."""
        failures = 0
        try:
            while True:
                error = await self._collect()
                self._record(error)
                self.has_tried.set()
                pause = self.source.poll_seconds
                failures = failures + 1 if error else 0
                if failures:
                    pause = back_off(failures, pause, max(pause, _MAX_RETRY_SECONDS))
                await asyncio.sleep(pause)
        finally:
            await self.source.close()

    async def take(self, offer: Offer, document: AsyncIterator[bytes]) -> int:
        try:
            return await self._take(offer, document)
        except Unreadable as error:
            self.terms.metrics.unreadable += 1
            log.warning("%s from %s cannot be a fax: %s", clean(offer.name), self.source.label, error)
            raise

    async def is_unfinished(self, document: AsyncIterator[bytes]) -> bool:
        terms = self.terms
        with ExitStack() as files:
            try:
                upload = await self._save(document, files)
                request = LookForEnd(path=upload.path, max_bytes=terms.limits.document_bytes)
                return await terms.workers.run(request, client=f"peer:{self.source.label}")
            except (Unreadable, WorkerError):
                return False  # `take` will say what is wrong with it.

    def post_office(self) -> PostOffice:
        return self.terms.post_office(self.source.settings)

    async def _collect(self) -> str | None:
        """Why the source is down, if it is."""
        try:
            await self.source.collect(self)
        except (Error, OSError) as error:
            return clean(str(error), _MAX_WARNING_BYTES) or "it does not answer"
        except Exception as error:
            reason = f"it has failed unexpectedly ({type(error).__name__}): see the log"
            if reason != self.status.error:
                log.exception("the source %s has failed", self.source.label)
            return reason
        return None

    def _record(self, error: str | None) -> None:
        if error == self.status.error:
            return
        label = self.source.label
        since = None
        if error:
            since = self.status.down_since or time.time()
            log.warning("the source %s is down: %s", label, error)
        else:
            log.info("the source %s works again", label)
        self.status = LinkStatus(kind="source", label=label, error=error, down_since=since)

    async def _take(self, offer: Offer, document: AsyncIterator[bytes]) -> int:
        intake = self.terms.intake
        with ExitStack() as files:
            upload = await self._save(document, files)
            submission = self._submission(offer, upload)
            if first := await asyncio.to_thread(intake.filed_before, submission):
                return first.id
            if not upload.size:
                raise Unreadable("it is empty")
            try:
                examined = await intake.examine(submission, [upload], files)
            except Error as error:
                if is_documents_fault(error) or self._has_cost_too_many_workers(upload, error):
                    raise Unreadable(clean(str(error), _MAX_WARNING_BYTES)) from None
                raise
            self._worker_failures.pop(upload.sha256, None)
            return (await intake.commit(submission, examined)).id

    async def _save(self, document: AsyncIterator[bytes], files: ExitStack) -> SavedUpload:
        self.terms.intake.check_ready()
        try:
            return await self.terms.intake.save(_limited(document, self.terms.limits.document_bytes), files)
        except OverLimit as error:
            raise Unreadable(str(error)) from None

    def _has_cost_too_many_workers(self, upload: SavedUpload, error: Error) -> bool:
        if not isinstance(error, WorkerError) or error.ipp_status != Status.TEMPORARY_ERROR:
            return False
        self._worker_failures[upload.sha256] += 1
        if self._worker_failures[upload.sha256] < _MAX_WORKER_FAILURES:
            return False
        del self._worker_failures[upload.sha256]
        return True

    def _submission(self, offer: Offer, upload: SavedUpload) -> Submission:
        settings = self.source.settings
        call = Call(**{name: clean(value) for name, value in vars(offer.call).items()})
        number = number_forms.international(call.number, self.terms.country)
        return Submission(
            caller=Caller(
                address="",
                sender_uri=f"tel:{number}" if number else "",
                transmission=transmission_id(offer.key, upload.sha256),
            ),
            source=settings.scheme,
            sender=call.name or call.number or call.station_id or self.source.nameless_sender,
            call=call,
            mailbox=(settings.mailbox or MAIN_MAILBOX).lower(),
            subject=clean(offer.subject),
            sender_vcard=None,
            recipient_vcard=None,
            claims_pdfis=False,
            notes=tuple(clean(warning, _MAX_WARNING_BYTES) for warning in offer.warnings),
            peer=self.source.label,
        )


def transmission_id(*parts: str) -> str:
    """The same for the same parts. It outlives its fax in a tombstone, so it tells nothing of them."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


async def _limited(document: AsyncIterator[bytes], max_bytes: int) -> AsyncIterator[bytes]:
    size = 0
    async for piece in document:
        size += len(piece)
        if size > max_bytes:
            raise OverLimit(f"it is larger than the limit of {max_bytes:,} bytes")
        yield piece
