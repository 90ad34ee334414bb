"""Bounces and replies, on a real spool and through a real SMTP server."""

import asyncio
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from unittest.mock import Mock

import pytest

from ippfax.model.call import Outcome, Result
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.job import Job, Ticket
from ippfax.model.settings import Mail
from ippfax.model.times import now
from ippfax.services import replies
from ippfax.services.replies import Replies
from ippfax.services.reply_message import compose
from ippfax.services.sending import Sending
from ippfax.storage.store import Store
from support.daemon import until
from support.far_ends import Mailroom
from support.outgoing import destination, job
from support.relay import relaying

KEY = "5a" * 16
TICKET = Ticket(reply_to="alice@office.test", subject="Order\r\nBcc: eve@office.test")


@pytest.fixture
def jobs(tmp_path):
    with closing(Store(tmp_path)) as store:
        yield store.jobs


@pytest.fixture
def handed_over(jobs):
    added = jobs.add(job(ticket=TICKET, pages=2, destinations=(destination(uri="tel:+12025550199"),)), None)
    for change in (
        partial(Destination.dialled, gateway="mail", key=KEY, can_bounce=True),
        partial(Destination.call_ended, outcome=Outcome(result=Result.HANDED_OVER), max_retries=0, due=0),
    ):
        jobs.change_destination(added.destinations[0].id, change)
    finish(jobs)
    return added.id


def finish(jobs):
    for ended in jobs.ready_to_finish():
        jobs.change(ended.id, partial(Job.finished_at, time=now()))


async def bounce(jobs, envelope_id):
    others = {name: Mock() for name in ("disk", "workers", "gateway", "switchboard", "limit", "dispatcher", "arrivals")}
    return await Sending(Mock(), store=Mock(jobs=jobs), book=Mock(), **others).bounced(
        envelope_id, "550 no such\r\nnumber"
    )


async def mail_replies(jobs, mailroom, condition=lambda: True):
    """One run of a daemon, until it has nothing left to send."""
    with relaying(mailroom) as port:
        task = asyncio.create_task(Replies(jobs, Mail(host="127.0.0.1", port=port)).run())
        await asyncio.to_thread(until, lambda: condition() and not jobs.awaiting_reply())
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@pytest.mark.parametrize("envelope_id", [KEY, f"<{KEY}@office.test>"])
async def test_a_bounce_fails_its_mail_once(jobs, handed_over, envelope_id):
    assert await bounce(jobs, envelope_id)
    (failed,) = jobs.get(handed_over).destinations
    assert (failed.outcome, failed.error) == ("failed", "the mail bounced: 550 no such number")
    assert not await bounce(jobs, envelope_id)


@pytest.mark.parametrize("guess", ["", "1", KEY[:-1], "%", "urn:uuid:1", "\ud800"])
async def test_a_strangers_bounce_fails_nothing(jobs, handed_over, guess):
    assert not await bounce(jobs, guess)
    assert jobs.get(handed_over).has_handed_over


async def test_each_outcome_is_mailed_once_in_honest_words(jobs, handed_over):
    mailroom = Mailroom()
    await mail_replies(jobs, mailroom, lambda: len(mailroom.mails) == 1)
    finish(jobs)
    assert jobs.awaiting_reply() == []
    await bounce(jobs, KEY)
    finish(jobs)
    await mail_replies(jobs, mailroom, lambda: len(mailroom.mails) == 2)
    (_, first), (_, second) = mailroom.mails
    assert mailroom.addresses == ["alice@office.test"] * 2
    assert first["Subject"] == "Fax to +12025550199: handed over"
    assert "delivered" not in first.get_content()
    assert first["Auto-Submitted"] == "auto-replied"
    assert second["Subject"] == "Fax to +12025550199: NOT delivered"
    assert "550 no such number" in second.get_content()


async def test_a_reply_that_the_server_defers_is_sent_later(jobs, handed_over, monkeypatch):
    monkeypatch.setattr(replies, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr(replies, "_FIRST_DELAY", 0.05)
    answers = ["451 4.3.0 later"]
    mailroom = Mailroom(on_data=lambda _: answers.pop() if answers else None)
    await mail_replies(jobs, mailroom, lambda: mailroom.mails)
    assert (answers, len(mailroom.mails)) == ([], 1)


async def test_a_reply_to_what_is_no_address_goes_nowhere(jobs, handed_over):
    ticket = replace(TICKET, reply_to="a@office.test>\r\nRCPT TO:<b@office.test")
    jobs.change(handed_over, lambda before: replace(before, ticket=ticket))
    mailroom = Mailroom()
    await mail_replies(jobs, mailroom)
    assert mailroom.mails == []


def test_the_subject_has_the_worst_outcome_of_several():
    ended = job(DestinationState.DELIVERED, DestinationState.FAILED, DestinationState.HANDED_OVER, ticket=TICKET)
    assert b"Subject: Fax to 3 recipients: NOT delivered for 1\r\n" in compose(ended, "fax@office.test")
