"""Empties the trash, and removes old faxes, outgoing jobs and audit lines if the configuration asks for that."""

import asyncio
import datetime
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from ippfax.common import text
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.fax import Fax
from ippfax.model.settings import Retention
from ippfax.pdfis.errors import Error
from ippfax.services.access import RECEIVER
from ippfax.services.deletion import Deletion
from ippfax.storage.faxes import MAX_DAYS
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

_INTERVAL = 600
# Scrubbing rewrites the index of words, so after it we rest for this many times as long as it took.
_SCRUB_REST_FACTOR = 500
_MAX_SCRUB_REST_SECONDS = 23 * 3600

# A reload begins a new pass while the thread of the last may still be running, and each would make the same room.
_one_pass = threading.Lock()


class RetentionService:
    """It chooses what is too old or too much. Whether a fax may then go is for `Deletion` to say."""

    def __init__(self, settings: Retention, store: Store, deletion: Deletion, *, sends_faxes: bool) -> None:
        self._settings = settings
        self._store = store
        self._faxes = store.faxes
        self._jobs = store.jobs
        self._deletion = deletion
        self._sends_faxes = sends_faxes
        self._next_scrub = 0.0
        self._is_stopped = False

    async def run(self) -> None:
        try:
            while True:
                await asyncio.to_thread(self.apply)
                await asyncio.sleep(_INTERVAL)
        finally:
            self.stop()

    def stop(self) -> None:
        """These settings no longer hold, so a pass that is under way removes nothing more."""
        self._is_stopped = True

    def apply(self) -> None:
        """One step's failure does not keep the next from making room on a full disk."""
        steps: list[Callable[[], object]] = [self._publish_trash_days, self.expire_faxes, self.expire_audit]
        if self._sends_faxes:
            steps.append(self.expire_jobs)
        for step in (*steps, self._scrub):
            if self._is_stopped:
                return
            try:
                step()
            except (Error, OSError) as error:
                log.warning("retention failed: %s", error)

    def expire_faxes(self) -> int:
        """Remove the oldest faxes, and say how many went. One that has no sink stays until it has been read."""
        with _one_pass:
            removed = self._expire_trash() + self._expire_by_age() + self._expire_by_size()
        if removed:
            log.info("retention removed %s", text.count(removed, "fax"))
        return removed

    def _publish_trash_days(self) -> None:
        self._faxes.upkeep.set_trash_days(self._settings.trash_days)

    def _expire_trash(self) -> int:
        cutoff = _cutoff(self._settings.trash_days)
        if cutoff is None:
            return 0
        due = self._until_stopped(self._faxes.in_trash(deleted_until=cutoff))
        return sum(self._deletion.purge_one(RECEIVER, fax, "retention.trash_days") for fax in due)

    def _expire_by_age(self) -> int:
        """Each fax goes by its own date, since a clock that was once wrong leaves dates out of order."""
        cutoff = _cutoff(self._settings.days)
        if cutoff is None:
            return 0
        old = self._until_stopped(self._faxes.read_or_routed(received_before=cutoff))
        return sum(self._deletion.expire(fax, "retention.days") for fax in old)

    def _expire_by_size(self) -> int:
        """The trash counts, and goes first."""
        if not self._settings.bytes:
            return 0
        purges = -1  # As many as `excess` has taken into account.
        excess = removed = 0
        for fax in self._until_stopped(itertools.chain(self._faxes.in_trash(), self._faxes.read_or_routed())):
            if purges != self._faxes.upkeep.purges():  # This is the first fax, or somebody else has made room.
                purges = self._faxes.upkeep.purges()
                excess = self._faxes.stored_bytes() - self._settings.bytes
            if excess <= 0:
                break
            if self._make_room(fax):
                removed += 1
                purges += 1
                if fax.has_document:
                    excess -= fax.size
        return removed

    def _until_stopped(self, faxes: Iterable[Fax]) -> Iterator[Fax]:
        return itertools.takewhile(lambda _: not self._is_stopped, faxes)

    def _make_room(self, fax: Fax) -> bool:
        if not fax.deleted:
            return self._deletion.expire(fax, "retention.bytes")
        if fax.blocked and fax.unread:
            return False  # Nobody has chosen to be rid of this one, so it gets its full time.
        return self._deletion.purge_one(RECEIVER, fax, "retention.bytes")

    def expire_jobs(self) -> None:
        """A job that has failed stays, since its user may yet try it again."""
        cutoff = _cutoff(self._settings.days)
        if cutoff is None:
            return
        for job in self._jobs.finished_before(cutoff):
            if job.has_failure or job.is_reply_due:
                continue
            self._jobs.delete_if_finished(job)
            if self._jobs.get(job.id) is None:
                self._store.audit.record(RECEIVER, Action.PURGE, job=job.id, detail="retention.days")

    def expire_audit(self) -> None:
        """It leaves no line of its own, since each would later be the cause of another."""
        cutoff = _cutoff(self._settings.audit_days)
        if cutoff and (removed := self._store.audit.delete_before(cutoff)):
            log.info("retention removed %s of the audit trail", text.count(removed, "line"))

    def _scrub(self) -> None:
        start = time.monotonic()
        if start >= self._next_scrub and self._deletion.scrub():
            self._next_scrub = start + min(_SCRUB_REST_FACTOR * (time.monotonic() - start), _MAX_SCRUB_REST_SECONDS)


def _cutoff(days: float) -> str | None:
    if not days:
        return None
    return times.ago(datetime.timedelta(days=min(days, MAX_DAYS)))
