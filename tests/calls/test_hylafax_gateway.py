"""The gateway alone, against a real HylaFAX. test_hylafax_office.py has it inside a daemon."""

import asyncio
import os
import signal
import time

import pytest

from ippfax.hylafax import jobs
from ippfax.model.call import Result
from ippfax.model.errors import GatewayDown
from support import hfaxd
from support.daemon import until
from support.hfaxd import Call, page
from support.rig import BUSY, FAR_NUMBER, NO_ERROR_CORRECTION, tiff_pages


def gateway_of(rig, options=""):
    return hfaxd.gateway(rig.near.uri + options, rig.password_file)


@pytest.mark.parametrize("number", [FAR_NUMBER, NO_ERROR_CORRECTION])
async def test_pages_of_every_length_arrive_with_their_own_pixels(rig, tmp_path, number):
    call = Call(tmp_path, [page(1, 4200), page(2, 3508), page(3, 400), page(1)], number)
    outcome = await gateway_of(rig).send(call)
    assert (outcome.result, outcome.pages, outcome.remote_id) == (Result.DELIVERED, 4, FAR_NUMBER)
    (received,) = rig.far.received()
    sent = tiff_pages(call.tiff)
    assert [sheet.height for sheet in sent] == [2744, 2291, 261, 392]
    # Without error correction HylaFAX can drop a page's last row, as it looks for the end of its own coding.
    may_lose = 1 if number == NO_ERROR_CORRECTION else 0
    for ours, theirs in zip(sent, tiff_pages(received), strict=True):
        assert 0 <= ours.height - theirs.height <= may_lose
        assert ours.tobytes().startswith(theirs.tobytes())


async def test_a_users_name_stays_text_and_the_rest_of_the_order_reaches_the_job(rig, tmp_path):
    name = 'Zoë "x"\r\nJPARM MAXDIALS 9\nnumber:911 $(id) %s\\'
    call = Call(tmp_path, number=BUSY, user=name, extension="42", subaddress="77")
    await gateway_of(rig, "?modem=shm_tty").send(call)
    (job,) = rig.near.jobs().values()
    assert job["sender"] == "Zoë _x___JPARM MAXDIALS 9_number_911 __id_ _s_"
    assert (job["number"], job["subaddr"], job["modem"], job["maxdials"]) == (BUSY + ",,,42", "77", "shm_tty", "1")


async def test_a_job_is_dialled_though_its_release_is_a_second_late(rig, tmp_path, monkeypatch):
    """The job is held and suspended in one second, and released no sooner than late in the next."""
    hold, release = jobs.hold, jobs.release
    began = []

    async def hold_as_a_second_begins(connection):
        await asyncio.sleep(3 - time.time() % 1)
        began.append(time.time())
        await hold(connection)

    async def release_late(account, job_id):
        await asyncio.sleep(began[0] + 1.7 - time.time())
        await release(account, job_id)

    monkeypatch.setattr(jobs, "hold", hold_as_a_second_begins)
    monkeypatch.setattr(jobs, "release", release_late)
    outcome = await asyncio.wait_for(gateway_of(rig).send(Call(tmp_path, number=BUSY)), 120)
    assert outcome.reason == "busy"


async def test_a_job_that_hylafax_has_forgotten_is_unknown_even_if_another_has_its_id(rig, tmp_path):
    call = Call(tmp_path, number=BUSY)
    assert (await gateway_of(rig).send(call)).reason == "busy"
    record = rig.near.spool / "doneq" / "q1"
    record.write_text(record.read_text().replace(call.key, "another").replace("state:8", "state:7"))
    assert (await gateway_of(rig).send(call)).result is Result.UNKNOWN
    record.unlink()
    outcome = await gateway_of(rig).send(call)
    assert (outcome.result, outcome.redial) == (Result.UNKNOWN, False)
    assert "forgotten job 1" in outcome.reason
    assert (rig.near.jobs(), rig.near.calls_made()) == ({}, 1)


async def test_nothing_is_dialled_for_a_call_that_is_canceled_or_cannot_be_saved_while_it_is_held(rig, tmp_path):
    call = Call(tmp_path)
    save = call.save

    async def full_disk(checkpoint):
        if checkpoint.get("step") == "releasing":
            raise OSError("the disk is full")
        await save(checkpoint)

    call.save = full_disk
    with pytest.raises(OSError, match="disk is full"):
        await gateway_of(rig).send(call)
    await asyncio.sleep(3)
    call.canceled.set()
    outcome = await gateway_of(rig).send(call)
    assert (outcome.result, outcome.pages) == (Result.CANCELED, 0)
    assert ([job["state"] for job in rig.near.jobs().values()], rig.near.calls_made()) == (["8"], 0)


async def test_a_server_that_cannot_dial_says_why_and_gets_no_job(rig, tmp_path):
    await gateway_of(rig).probe()
    (tmp_path / "wrong").write_text("wrong")
    with pytest.raises(GatewayDown, match="refused the login of fax"):
        await hfaxd.gateway(rig.near.uri, tmp_path / "wrong").probe()
    with pytest.raises(GatewayDown, match="name a password_file"):
        await hfaxd.gateway(rig.near.uri).probe()

    outcome = await gateway_of(rig, "?modem=ttyS9").send(Call(tmp_path))
    assert (outcome.result, outcome.redial) == (Result.FAILED, False)
    assert "ttyS9 is not registered" in outcome.reason

    (scheduler,) = rig.near.processes("faxq")
    os.kill(scheduler, signal.SIGKILL)
    until(lambda: not rig.near.processes("faxq"))
    call = Call(tmp_path)
    with pytest.raises(GatewayDown, match="faxq, is not running"):
        await gateway_of(rig).send(call)
    assert (call.checkpoint, len(rig.near.jobs()), rig.near.calls_made()) == ({}, 1, 0)


async def test_a_cut_during_the_last_page_is_unknown_since_the_far_end_may_have_it(rig, tmp_path):
    call = Call(tmp_path, [page(1), page(2, slow=True)])
    sending = asyncio.create_task(gateway_of(rig).send(call))
    await asyncio.to_thread(until, lambda: rig.far.has_received(1), 120)
    await asyncio.sleep(5)
    rig.far.hang_up()
    outcome = await sending
    assert (outcome.result, outcome.pages, outcome.redial) == (Result.UNKNOWN, 1, False)
    assert outcome.reason == "cut off after page 1; the last page may have arrived too"


@pytest.mark.parametrize("command, nth", [("JSUBM", 1), ("JSUBM", 2)])
async def test_a_reply_that_is_lost_costs_no_second_call(rig, tmp_path, command, nth):
    call = Call(tmp_path, number=BUSY)
    with hfaxd.tap(rig.near, command, lambda: None, nth=nth, after=True) as uri:
        gateway = hfaxd.gateway(uri, rig.password_file)
        with pytest.raises(GatewayDown, match="closed the connection"):
            await gateway.send(call)
        assert (await gateway.send(call)).reason == "busy"
    assert (len(rig.near.jobs()), rig.near.calls_made()) == (1, 1)
