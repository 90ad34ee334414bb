"""Incoming jobs that are sent in steps: Create-Job, then each document, then the word that there are no more.

Such a job lives in memory, and its documents in scratch files. Nobody is told that it is complete until it is a fax.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Coroutine
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ippfax.common.files import chunks
from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.ipp.errors import StatusError
from ippfax.model import times
from ippfax.model.fax import Fax
from ippfax.model.open_job import OPEN_JOB_TIMEOUT, OPEN_JOB_TRANSITIONS, OpenJobState
from ippfax.model.transitions import advance
from ippfax.pdfis.errors import Error, OverLimit
from ippfax.services import access
from ippfax.services.access import Caller
from ippfax.services.intake import Intake, SavedUpload, Submission
from ippfax.services.presence import HasGone, never_goes
from ippfax.storage.unfiled import UnfiledJob, UnfiledJobs

log = logging.getLogger("ippfax")

MAX_DOCUMENTS = 100
_MAX_OPEN_PER_PEER = 50
_MAX_OPEN = 1000
_MAX_ENDED = 1000  # So many jobs that never became faxes are remembered, for their clients to ask about.
_CHECK_SECONDS = 5
_NEVER_CLOSED = "the sender never finished the job, so further documents may be missing"


@dataclass(eq=False, kw_only=True)
class OpenJob:
    """Its id is the one that its fax will have."""

    id: int
    submission: Submission
    outlives_crash: bool = False  # Whether its documents are kept on the disk once the last has come.
    created: str = field(default_factory=times.now)
    ended: str | None = None
    state: OpenJobState = OpenJobState.OPEN
    error: str = ""  # Why it was aborted.
    uploads: list[SavedUpload] = field(default_factory=list)
    files: ExitStack = field(default_factory=ExitStack)
    step: asyncio.Task[Fax | None] | None = None  # The request that is at work on it.
    idle_since: float = field(default_factory=time.monotonic)

    @property
    def owner(self) -> str:
        return self.submission.caller.owner

    @property
    def transmission(self) -> str | None:
        return self.submission.caller.transmission

    @property
    def is_open(self) -> bool:
        return self.state in (OpenJobState.OPEN, OpenJobState.COMMITTING)

    def reach(self, state: OpenJobState) -> None:
        self.state = advance(OPEN_JOB_TRANSITIONS, self.state, state)


class OpenJobs:
    """A new configuration replaces `intake` and `max_bytes`, which is for all of a job's documents together."""

    def __init__(self, intake: Intake, unfiled: UnfiledJobs, max_bytes: int) -> None:
        self.intake = intake
        self._unfiled = unfiled
        self.max_bytes = max_bytes
        self._open: dict[int, OpenJob] = {}
        self._ended: dict[int, OpenJob] = {}

    def __len__(self) -> int:
        return len(self._open)

    def find(self, caller: Caller, job_id: int | None) -> OpenJob | None:
        """Without an id, the job of the caller's transmission. None if it is a fax by now, or is somebody else's."""
        if job_id is None:
            return next((job for job in self.sent_by(caller) if job.is_open), None)
        job = self._open.get(job_id) or self._ended.get(job_id)
        if job and access.may_follow(caller, job):
            return job
        return None

    def sent_by(self, caller: Caller) -> list[OpenJob]:
        """A caller who names a transmission gets only that."""
        jobs = [job for job in (*self._open.values(), *self._ended.values()) if access.may_follow(caller, job)]
        return [job for job in jobs if caller.transmission in (None, job.transmission)]

    async def create(self, submission: Submission, *, outlives_crash: bool) -> OpenJob:
        self.intake.check_ready()
        job_id = await self.intake.reserve_id()
        from_peer = sum(1 for job in self._open.values() if job.submission.peer == submission.peer)
        if from_peer >= _MAX_OPEN_PER_PEER or len(self._open) >= _MAX_OPEN:
            raise StatusError("too many jobs are waiting for their documents: try again soon", Status.BUSY)
        job = OpenJob(id=job_id, submission=replace(submission, fax_id=job_id), outlives_crash=outlives_crash)
        self._open[job_id] = job
        return job

    async def add_document(
        self, job: OpenJob, document: AsyncIterator[bytes], *, password: str | None, is_last: bool, has_gone: HasGone
    ) -> Fax | None:
        """Gives the fax if that was the last. An empty document adds nothing: some clients close a job with one."""
        _check_ready(job)
        return await self._run(job, self._add(job, document, password, is_last=is_last, has_gone=has_gone))

    async def close(self, job: OpenJob, has_gone: HasGone) -> Fax | None:
        """Gives the fax, unless the job has no document."""
        _check_ready(job)
        if not job.uploads:
            self._end(job, OpenJobState.ABORTED, "the job was closed without a document")
            return None
        return await self._run(job, self._file(job, job.uploads, has_gone))

    def cancel(self, job: OpenJob) -> bool:
        """Says whether it was in time."""
        if job.state is not OpenJobState.OPEN:
            return False
        if job.step:
            job.step.cancel()
        self._end(job, OpenJobState.CANCELED)
        return True

    def abort(self, job: OpenJob, reason: str) -> bool:
        """Says whether the job is now aborted, which it may have been before."""
        if job.state is OpenJobState.OPEN and not job.step:
            self._end(job, OpenJobState.ABORTED, reason)
        return job.state is OpenJobState.ABORTED

    async def run(self) -> None:
        for record, documents in list(self._unfiled.left_over()):
            try:
                await self._file_left_over(record, documents)
            except (Error, OSError) as error:
                log.warning("job %d from %s, left from before a restart, failed: %s", record.id, record.address, error)
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            await self.close_abandoned(OPEN_JOB_TIMEOUT)

    async def close_abandoned(self, idle_seconds: float) -> None:
        """What has come of a job is filed, with a warning, since its client was told that those documents arrived."""
        for job in list(self._open.values()):
            if not job.is_open or job.step or time.monotonic() - job.idle_since < idle_seconds:
                continue
            job.submission = replace(job.submission, notes=(*job.submission.notes, _NEVER_CLOSED))
            with suppress(Error, OSError):  # `_run` has dealt with it.
                await self.close(job, never_goes)
            if job.is_open:
                self._end(job, OpenJobState.ABORTED, "the job was never closed, and could not be stored")
            if job.state is OpenJobState.ABORTED:
                log.warning("job %d from %s was dropped: %s", job.id, job.submission.caller.address, job.error)

    async def _file_left_over(self, record: UnfiledJob, documents: list[Path]) -> None:
        if self.intake.has_fax(record.id):
            self._unfiled.drop(record.id)
            return
        job = self._open[record.id] = OpenJob(id=record.id, submission=_submission_of(record))
        for path in documents:
            job.uploads.append(await self.intake.save(_pieces_of(path), job.files))
        await self.close(job, never_goes)

    async def _run(self, job: OpenJob, step: Coroutine[None, None, Fax | None]) -> Fax | None:
        """Do a step in a task of its own, which `cancel` can stop. A failure that time cannot cure ends the job."""
        job.step = asyncio.create_task(step)
        try:
            return await job.step
        except asyncio.CancelledError:
            if job.state is OpenJobState.CANCELED:
                raise StatusError("the job was canceled", Status.JOB_CANCELED) from None
            raise
        except Error as error:
            if job.is_open and error.ipp_status not in RETRYABLE:
                self._end(job, OpenJobState.ABORTED, str(error))
            raise
        finally:
            job.step = None
            job.idle_since = time.monotonic()
            if job.state is OpenJobState.COMMITTING:
                job.reach(OpenJobState.OPEN)

    async def _add(
        self, job: OpenJob, document: AsyncIterator[bytes], password: str | None, *, is_last: bool, has_gone: HasGone
    ) -> Fax | None:
        """The document counts only if this succeeds, so that a client who sends it again does not double it."""
        if password:
            job.submission = replace(job.submission, password=password)
        with ExitStack() as files:
            upload = await self.intake.save(self._within_limit(job, document), files)
            uploads = [*job.uploads, upload] if upload.size else job.uploads
            if len(uploads) > MAX_DOCUMENTS:
                raise OverLimit(f"the job has more than the limit of {MAX_DOCUMENTS} documents")
            if is_last and job.outlives_crash:
                return await self._keep_and_file(job, uploads)
            if is_last:
                return await self._file(job, uploads, has_gone)
            if upload.size:
                job.uploads = uploads
                job.files.push(files.pop_all())
        return None

    async def _within_limit(self, job: OpenJob, document: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
        size = sum(upload.size for upload in job.uploads)
        async for piece in document:
            size += len(piece)
            if job.uploads and size > self.max_bytes:  # One document alone has been held to its limits already.
                raise OverLimit(f"the job's documents are over the limit of {self.max_bytes:,} bytes")
            yield piece

    async def _keep_and_file(self, job: OpenJob, uploads: list[SavedUpload]) -> Fax:
        try:
            await self._keep(job, uploads)
            return await self._file(job, uploads, never_goes)
        except (Error, OSError):  # Its client is told, and may send it again.
            self._unfiled.drop(job.id)
            raise

    async def _keep(self, job: OpenJob, uploads: list[SavedUpload]) -> None:
        def keep() -> None:
            self._unfiled.keep(_record_of(job), [upload.path for upload in uploads])
            if not job.is_open:  # A thread runs on when its job is canceled.
                self._unfiled.drop(job.id)

        await asyncio.to_thread(keep)

    async def _file(self, job: OpenJob, uploads: list[SavedUpload], has_gone: HasGone) -> Fax:
        submission = replace(job.submission, has_gone=has_gone)
        fax = await self.intake.file(submission, uploads, on_commit=lambda: job.reach(OpenJobState.COMMITTING))
        self._end(job, OpenJobState.FILED)
        return fax

    def _end(self, job: OpenJob, state: OpenJobState, error: str = "") -> None:
        job.reach(state)
        job.ended = times.now()
        job.error = error
        job.submission = replace(job.submission, password=None, has_gone=never_goes)
        job.files.close()
        self._unfiled.drop(job.id)
        del self._open[job.id]
        if state is not OpenJobState.FILED:
            self._ended[job.id] = job
        if len(self._ended) > _MAX_ENDED:
            del self._ended[next(iter(self._ended))]


def _record_of(job: OpenJob) -> UnfiledJob:
    submission = job.submission
    return UnfiledJob(
        id=job.id,
        address=submission.caller.address,
        identity=submission.caller.identity,
        user_name=submission.caller.user_name,
        mailbox=submission.mailbox,
        subject=submission.subject,
        print_options=submission.print_options,
        notes=submission.notes,
    )


def _submission_of(record: UnfiledJob) -> Submission:
    return Submission(
        caller=Caller(address=record.address, identity=record.identity, user_name=record.user_name),
        mailbox=record.mailbox,
        subject=record.subject,
        sender_vcard=None,
        recipient_vcard=None,
        claims_pdfis=False,
        print_options=record.print_options,
        notes=record.notes,
        fax_id=record.id,
    )


async def _pieces_of(path: Path) -> AsyncIterator[bytes]:
    with path.open("rb") as file:
        for piece in chunks(file):
            yield piece
            await asyncio.sleep(0)


def _check_ready(job: OpenJob) -> None:
    if job.state is OpenJobState.CANCELED:
        raise StatusError("the job was canceled", Status.JOB_CANCELED)
    if not job.is_open:
        raise StatusError(f"the job has ended: {job.error}", Status.NOT_POSSIBLE)
    if job.step:
        raise StatusError("another document of the job is still arriving", Status.BUSY)
