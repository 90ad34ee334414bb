"""Makes a send that is repeated with the same key one fax."""

import asyncio
import datetime
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from weakref import WeakValueDictionary

from ippfax.model import times
from ippfax.model.errors import DiskError
from ippfax.model.identifiers import new_transmission_id
from ippfax.model.job import Job
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services.errors import NoSuchUser
from ippfax.storage.idempotency_keys import IdempotencyKeyRepository, KeyUse
from ippfax.storage.store import Store

KEY_LIFETIME = datetime.timedelta(days=30)

Send = Callable[[str], Awaitable[Job]]  # It queues a job with the transmission id that it is given.


class KeyReused(Invalid):
    def __init__(self, job_id: int) -> None:
        super().__init__(
            f"this key was used for job {job_id}, which has other documents, destinations or options, "
            "so nothing was sent now: give each fax a key of its own"
        )


class JobNotKept(Invalid):
    def __init__(self, job_id: int) -> None:
        super().__init__(f"this fax was queued before as job {job_id}, which is no longer kept, and was not sent again")


@dataclass(frozen=True, kw_only=True)
class Queued:
    job: Job
    is_repeat: bool


class Idempotency:
    """One lasts as long as the daemon, since a repeat must wait for its first try even across a reload."""

    def __init__(self, store: Store) -> None:
        self._jobs = store.jobs
        self._keys = IdempotencyKeyRepository(store.database)
        self._locks: WeakValueDictionary[tuple[str, str], asyncio.Lock] = WeakValueDictionary()

    async def once(self, user: User, key: str, fingerprint: str, send: Send) -> Queued:
        """Call `send`, unless the key has made a job. A try that has made none does not use its key up."""
        # A thread cannot be stopped, so the lock must not be given up while one is still storing a job.
        task = asyncio.create_task(self._once(user.name, key, fingerprint, send))
        task.add_done_callback(lambda done: done.cancelled() or done.exception())  # Its caller may have gone.
        return await asyncio.shield(task)

    async def _once(self, user: str, key: str, fingerprint: str, send: Send) -> Queued:
        async with self._locks.setdefault((user, key), asyncio.Lock()):
            if job := await asyncio.to_thread(self._earlier_job, user, key, fingerprint):
                return Queued(job=job, is_repeat=True)
            use = KeyUse(
                user=user, key=key, fingerprint=fingerprint, transmission=new_transmission_id(), created=times.now()
            )
            if not await asyncio.to_thread(self._keys.put, use):
                raise NoSuchUser(user)
            job = await send(use.transmission)
            await asyncio.to_thread(self._note_job, use, job)
            return Queued(job=job, is_repeat=False)

    def _earlier_job(self, user: str, key: str, fingerprint: str) -> Job | None:
        self._keys.delete_before(times.ago(KEY_LIFETIME))
        use = self._keys.get(user, key)
        if use is None:
            return None
        job = self._jobs.find_transmission(user, use.transmission)
        job_id = job.id if job else use.job
        if job_id is None:
            return None
        if use.fingerprint != fingerprint:
            raise KeyReused(job_id)
        if job is None:
            raise JobNotKept(job_id)
        return job

    def _note_job(self, use: KeyUse, job: Job) -> None:
        with suppress(DiskError):  # The job is queued, so its caller must not be told of a failure.
            self._keys.put(replace(use, job=job.id))
