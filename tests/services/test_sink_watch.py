"""Asking a sink about itself between faxes."""

import asyncio
from types import SimpleNamespace

import pytest

from ippfax.model.trouble import Seen
from ippfax.services import sink_watch
from ippfax.services.sink_watch import SinkWatch


class Sink:
    def __init__(self):
        self.questions = 0
        self.may_answer = asyncio.Event()

    async def read_state(self):
        self.questions += 1
        await self.may_answer.wait()


@pytest.fixture
async def watch():
    queue = SimpleNamespace(
        name="s", sink=Sink(), delivered=0, pause=None, last_error=None, is_busy=False, streamed=None
    )
    queue.waiting = []
    watch = SinkWatch(queue, SimpleNamespace(next_open=lambda sink, limit: queue.waiting))
    yield watch
    watch.reset(is_probed=False)


async def tick(watch, interval=0):
    watch.tick(interval)
    for _ in range(3):
        await asyncio.sleep(0)


@pytest.mark.parametrize("busy", ["is_busy", "streamed"])
async def test_a_sink_is_not_asked_while_it_is_being_given_a_fax(watch, busy):
    setattr(watch.queue, busy, True)
    await tick(watch)
    assert watch.queue.sink.questions == 0
    assert watch.see() == (Seen.NOTHING, "")


async def test_a_sink_is_asked_only_once_in_an_interval(watch):
    watch.queue.sink.may_answer.set()
    for _ in range(5):
        await tick(watch, interval=3600)
    assert watch.queue.sink.questions == 1


async def test_a_question_that_hangs_is_trouble_and_is_not_repeated(watch, monkeypatch):
    monkeypatch.setattr(sink_watch, "_PROBE_TIMEOUT", 0)
    for _ in range(5):
        await tick(watch)
    assert watch.queue.sink.questions == 1
    assert watch.see() == (Seen.DOWN, "it does not answer")
    assert watch.down_since is not None


async def test_only_a_fax_that_gets_through_shows_that_a_sink_works(watch):
    queue = watch.queue
    queue.sink.may_answer.set()
    await tick(watch)
    assert watch.see() == (Seen.ANSWERING, "")
    queue.waiting = ["a fax"]
    assert watch.see() == (Seen.NOTHING, "")
    queue.last_error = "it says no"
    assert watch.see() == (Seen.DOWN_FOR_FAXES, "it says no")
    queue.last_error, queue.delivered = None, 1
    assert watch.see() == (Seen.WORKING, "")
