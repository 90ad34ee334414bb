"""Mails the outcome of a job to the address in its ticket, once."""

import asyncio
import datetime
import logging
import time
from functools import partial

from ippfax.common.backoff import back_off
from ippfax.mail.addresses import is_address
from ippfax.model import times
from ippfax.model.job import Job
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import Error
from ippfax.services.alarm import Alarm
from ippfax.storage.jobs import JobRepository

log = logging.getLogger("ippfax")

_POLL_SECONDS = 5
_FIRST_DELAY = 1
_MAX_DELAY = 600
_MAX_AGE = datetime.timedelta(days=3)


class Replies:
    """A reply is on record as sent just before the mail's last line, so a crash can lose one but never repeat it."""

    def __init__(self, jobs: JobRepository, mail: Mail) -> None:
        self.mail = mail
        self._jobs = jobs
        self._alarm = Alarm()
        self._failures: dict[int, tuple[int, float]] = {}  # By the job's id: how many, and when to try again.

    def wake(self) -> None:
        self._alarm.ring()

    async def run(self) -> None:
        while True:
            try:
                due = await asyncio.to_thread(self._jobs.awaiting_reply)
                self._failures = {job.id: self._failures[job.id] for job in due if job.id in self._failures}
                for job in reversed(due):
                    await self._try(job)
            except Error as error:
                log.warning("replies are held up: %s", error)
            await self._alarm.sleep(_POLL_SECONDS)

    async def _try(self, job: Job) -> None:
        # A server that never replies is spared the memory of the mail libraries.
        from ippfax.mail.submission import Answer, submit
        from ippfax.services.reply_message import compose

        failures, not_before = self._failures.get(job.id, (0, 0))
        if time.time() < not_before:
            return
        if not is_address(job.ticket.reply_to):
            await self._give_up(job, "that is not an address")
            return
        try:
            message = compose(job, self.mail.sender)
            before_end = partial(self._mark, job, is_due=False)
            submitted = await submit(self.mail, message, job.ticket.reply_to, before_end=before_end)
            answer, reason = submitted.answer, submitted.reason
        except Error as error:
            answer, reason = Answer.DEFERRED, str(error)
        if answer is Answer.TAKEN:
            log.info("the outcome of outgoing job %d was mailed to %s", job.id, job.ticket.reply_to)
        elif answer is not Answer.DEFERRED or (job.finished or "") < times.ago(_MAX_AGE):
            await self._give_up(job, reason)
        else:
            log.warning("the outcome of outgoing job %d is not mailed yet: %s", job.id, reason)
            self._failures[job.id] = failures + 1, time.time() + back_off(failures + 1, _FIRST_DELAY, _MAX_DELAY)
            await self._mark(job, is_due=True)

    async def _give_up(self, job: Job, reason: str) -> None:
        log.warning("the outcome of outgoing job %d may not reach %r: %s", job.id, job.ticket.reply_to, reason)
        await self._mark(job, is_due=False)

    async def _mark(self, job: Job, *, is_due: bool) -> None:
        await asyncio.to_thread(self._jobs.change, job.id, partial(Job.with_reply, about=job, is_due=is_due))
