"""Mails the outcome of a job to the address in its ticket, once."""

import asyncio
import datetime
import logging
import time
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from functools import partial

from ippfax.common.backoff import back_off
from ippfax.common.text import clean, count
from ippfax.mail.addresses import is_address, without_name
from ippfax.mail.submission import Answer, submit
from ippfax.model import times
from ippfax.model.destination import Destination
from ippfax.model.job import Job
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import Error
from ippfax.services.alarm import Alarm
from ippfax.services.reports import details_of
from ippfax.storage.jobs import JobRepository

log = logging.getLogger("ippfax")

_POLL_SECONDS = 5
_FIRST_DELAY = 1
_MAX_DELAY = 600
_MAX_AGE = datetime.timedelta(days=3)
# Worst first, which is the one that the subject has. Each with its headline, and what it means.
_OUTCOMES = {
    "failed": ("NOT delivered", "The fax did not arrive, or not all of it."),
    "unknown": ("outcome unknown", "The fax may have arrived. Ask the recipient before you send it again."),
    "canceled": ("canceled", "The fax was stopped before all of it had arrived."),
    "handed-over": ("handed over", "A fax service has taken the fax. We cannot tell whether it has arrived."),
    "delivered": ("delivered", "The far end has confirmed every page."),
}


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


def compose(job: Job, sender: str) -> bytes:
    outcomes = [name for name in _OUTCOMES if any(each.outcome == name for each in job.destinations)]
    headline, _ = _OUTCOMES[outcomes[0]]
    first, *others = job.destinations
    subject = f"Fax to {_recipient(first)}: {headline}"
    if others:
        share = sum(each.outcome == outcomes[0] for each in job.destinations)
        subject = f"Fax to {len(job.destinations)} recipients: {headline} for {share}"
    lines = [f"Job {job.id}, {count(job.pages, 'page')}, queued {job.created}"]
    if job.ticket.subject:
        lines.append(f"Subject: {clean(job.ticket.subject)}")
    for name in outcomes:
        lines += ["", _OUTCOMES[name][1]]
        for each in job.destinations:
            if each.outcome == name:
                lines.append("  " + ": ".join(filter(None, (_recipient(each), name, details_of(each, job.pages)))))
    if job.notes:
        lines += ["", *(f"Warning: {note}" for note in job.notes)]

    message = EmailMessage()
    message["From"] = sender
    message["To"] = job.ticket.reply_to
    message["Subject"] = clean(subject).replace("=?", "= ?")  # The library would decode an encoded word.
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = make_msgid(domain=without_name(sender).rpartition("@")[2])
    message["Auto-Submitted"] = "auto-replied"  # RFC 3834, so that no other robot answers it.
    message.set_content("\n".join(lines) + "\n", cte="quoted-printable")
    return message.as_bytes(policy=SMTP)


def _recipient(destination: Destination) -> str:
    return destination.uri.removeprefix("tel:")
