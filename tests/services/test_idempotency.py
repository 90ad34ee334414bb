import asyncio
import datetime
from contextlib import closing

import pytest

from ippfax.model import times
from ippfax.model.identifiers import new_spool_name
from ippfax.model.job import Job, Ticket
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import idempotency
from ippfax.services.idempotency import Idempotency, JobNotKept, KeyReused
from ippfax.storage.store import Store

ALICE = User(name="alice", password_hash="", admin=False, mailboxes=())


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as store:
        store.users.add(ALICE)
        yield store


@pytest.fixture
def send(store):
    async def send(transmission):
        await asyncio.sleep(0)
        job = Job(
            name=new_spool_name(),
            user="alice",
            transmission=transmission,
            created=times.now(),
            ticket=Ticket(),
            destinations=(),
        )
        return store.jobs.add(job, None)

    return send


async def test_a_crash_just_after_the_job_is_stored_does_not_free_its_key(store, send):
    async def crash(transmission):
        await send(transmission)
        raise Invalid("the power is cut")

    with pytest.raises(Invalid, match="power"):
        await Idempotency(store).once(ALICE, "key", "A", crash)
    with pytest.raises(KeyReused):
        await Idempotency(store).once(ALICE, "key", "B", send)
    repeat = await Idempotency(store).once(ALICE, "key", "A", send)
    assert (repeat.job.id, repeat.is_repeat) == (1, True)


async def test_a_repeat_waits_for_a_first_try_whose_caller_has_gone(store, send):
    keys, begun, may_end = Idempotency(store), asyncio.Event(), asyncio.Event()

    async def slow(transmission):
        begun.set()
        await may_end.wait()
        return await send(transmission)

    first = asyncio.create_task(keys.once(ALICE, "key", "A", slow))
    await begun.wait()
    first.cancel()
    repeat = asyncio.create_task(keys.once(ALICE, "key", "A", send))
    may_end.set()
    assert (await repeat).is_repeat
    assert len(store.jobs.search()) == 1


async def test_a_key_outlasts_its_job(store, send):
    job = (await Idempotency(store).once(ALICE, "key", "A", send)).job
    store.jobs.change(job.id, lambda job: job.finished_at(times.now()))
    store.jobs.delete_if_finished(job)
    with pytest.raises(JobNotKept, match="job 1"):
        await Idempotency(store).once(ALICE, "key", "A", send)
    assert store.jobs.search() == []


async def test_a_key_is_new_again_after_its_lifetime(store, send, monkeypatch):
    await Idempotency(store).once(ALICE, "key", "A", send)
    monkeypatch.setattr(idempotency, "KEY_LIFETIME", datetime.timedelta(days=-1))
    assert (await Idempotency(store).once(ALICE, "key", "A", send)).job.id == 2


async def test_a_new_user_of_the_same_name_inherits_no_key(store, send):
    await Idempotency(store).once(ALICE, "key", "A", send)
    store.users.remove("alice")
    store.users.add(ALICE)
    assert (await Idempotency(store).once(ALICE, "key", "B", send)).job.id == 2
