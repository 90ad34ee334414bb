"""Removes old faxes and outgoing jobs, if the configuration asks for that."""

import asyncio
import datetime
import logging

from ippfax.common import text
from ippfax.model import times
from ippfax.model.settings import Retention
from ippfax.pdfis.errors import Error
from ippfax.services.deletion import Deletion
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

_INTERVAL = 600
_MAX_DAYS = 18_000  # More would reach back before 1970, which not every system can express.


class RetentionService:
    """It chooses what is too old or too much. Whether a fax may then go is for `Deletion` to say."""

    def __init__(self, settings: Retention, store: Store, deletion: Deletion, *, sends_faxes: bool) -> None:
        self._settings = settings
        self._faxes = store.faxes
        self._jobs = store.jobs
        self._deletion = deletion
        self._sends_faxes = sends_faxes

    async def run(self) -> None:
        while self._settings.days or self._settings.bytes:
            try:
                if removed := await asyncio.to_thread(self.expire_faxes):
                    log.info("retention removed %s", text.count(removed, "fax"))
                if self._sends_faxes:
                    await asyncio.to_thread(self.expire_jobs)
            except (Error, OSError) as error:
                log.warning("retention failed: %s", error)
            await asyncio.sleep(_INTERVAL)

    def expire_faxes(self) -> int:
        """Remove the oldest faxes, and say how many went. One that has no sink stays until it has been read."""
        return self._expire_by_age() + self._expire_by_size()

    def _expire_by_age(self) -> int:
        """Each fax goes by its own date, since a clock that was once wrong leaves dates out of order."""
        cutoff = self._cutoff()
        if cutoff is None:
            return 0
        return sum(1 for fax in self._faxes.read_or_routed(received_before=cutoff) if self._deletion.expire(fax))

    def _expire_by_size(self) -> int:
        if not self._settings.bytes:
            return 0
        stored_bytes = self._faxes.stored_bytes()
        removed = 0
        for fax in self._faxes.read_or_routed():
            if stored_bytes <= self._settings.bytes:
                break
            if self._deletion.expire(fax):
                removed += 1
                if fax.has_document:
                    stored_bytes -= fax.size
        return removed

    def expire_jobs(self) -> None:
        """A job that has failed stays, since its user may yet try it again."""
        cutoff = self._cutoff()
        if cutoff is None:
            return
        for job in self._jobs.finished_before(cutoff):
            if not job.has_failure and not job.is_reply_due:
                self._jobs.delete_if_finished(job)

    def _cutoff(self) -> str | None:
        if not self._settings.days:
            return None
        return times.ago(datetime.timedelta(days=min(self._settings.days, _MAX_DAYS)))
