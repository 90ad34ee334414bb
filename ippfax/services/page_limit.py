"""The pages that a user may send by telephone in a day."""

import time

from ippfax.common.text import count
from ippfax.gateways.switchboard import Switchboard
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.job import Job
from ippfax.model.user import login_name
from ippfax.storage.jobs import JobRepository


class PageLimit:
    """Each check is made inside the transaction that it guards, so that two jobs cannot both take the last pages."""

    def __init__(self, pages_per_day: int, jobs: JobRepository, switchboard: Switchboard) -> None:
        self._limit = pages_per_day
        self._jobs = jobs
        self._switchboard = switchboard

    def check_job(self, job: Job) -> None:
        """For one that is not in the queue with its pages yet. This is a courtesy: `check_call` is what binds."""
        pages = job.pages * sum(self._switchboard.goes_by_telephone(each.uri) for each in job.destinations)
        if not self._limit or not pages:
            return
        now = time.time()
        if job.ticket.not_before > now:  # What is left by then cannot be known.
            self._check(pages, used=0)
            return
        waiting = self._jobs.pages_waiting(job.user, now)
        queued = sum(number for uri, number in waiting.items() if self._switchboard.goes_by_telephone(uri))
        self._check(pages, used=queued + self._jobs.pages_charged(login_name(job.user), now))

    def check_call(self, job: Job, sheets: int) -> None:
        """It is asked as a call begins, and again before the dial if rendering gives more sheets than pages."""
        if self._limit:
            self._check(sheets, used=self._jobs.pages_charged(login_name(job.user), time.time()))

    def _check(self, pages: int, *, used: int) -> None:
        if used + pages > self._limit:
            raise StatusError(
                f"this needs {count(pages, 'page')} by telephone, and only {max(self._limit - used, 0):,} "
                f"are left of the limit of {count(self._limit, 'page')} a day for each user",
                Status.ATTRIBUTES_NOT_SUPPORTED,  # For which CUPS fails the one job.
            )
