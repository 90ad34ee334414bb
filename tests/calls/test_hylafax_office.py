"""Two offices, each with an ippfax and a HylaFAX, and real calls between them."""

import io
import os
import signal
import time

import pytest

from support import hfaxd
from support.cli import ippfax
from support.daemon import PASSWORD, until
from support.faxout import via
from support.hfaxd import page
from support.pictures import encode
from support.rig import BUSY, FAR_NUMBER, NEAR_NUMBER, NO_ANSWER, NO_ERROR_CORRECTION, tiff_pages

CALL_SECONDS = 240
OPEN_STATES = ("pending", "sending", "retrying")


@pytest.fixture(autouse=True)
def password(own_home, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)


def start_sender(serve, rig, *, retries=0, **gateway):
    faxout = f'[faxout]\nenabled = true\ncountry = "US"\nretries = {retries}\nretry_seconds = 8\n'
    sender = serve(config=faxout + rig.near.table("faxout.gateways", **gateway))
    sender.add_user("alice")
    return sender


def start_receiver(serve, rig, **source):
    return serve(config=rig.far.table("sources", poll_seconds=1, **source))


def send(sender, number, *pages, flags=(), status=0):
    """Gives the fax's file, and what the command said."""
    document = sender.folder / "document.pdf"
    document.write_bytes(encode(*pages))
    return document, ippfax("send", number, document, *via(sender), *flags, status=status)


def destination(sender):
    (job,) = ippfax("queue", "list", "--json", *via(sender)).json
    return job["destinations"][0]


def ended(sender):
    def has_ended():
        time.sleep(1)
        found = destination(sender)
        return found["state"] not in OPEN_STATES and found

    try:
        return until(has_ended, CALL_SECONDS)
    except AssertionError as error:
        error.add_note(f"{destination(sender)}\n{sender.log[-2000:]}")
        raise


def received(receiver, rig):
    """The one fax in the inbox, once HylaFAX's queue is empty."""
    until(lambda: time.sleep(0.5) or (receiver.inbox() and not rig.far.received()), CALL_SECONDS)
    (fax,) = receiver.inbox()
    return fax


def pixels(tiff):
    return [sheet.tobytes() for sheet in tiff_pages(io.BytesIO(tiff))]


def exported(receiver, fax):
    return ippfax("inbox", "export", fax["id"], "--format", "faxtiff", "-o", "-", "--data-dir", receiver.data).data


def test_two_pages_go_through_a_real_call_into_a_second_inbox(rig, serve):
    sender, receiver = start_sender(serve, rig), start_receiver(serve, rig)
    document, done = send(sender, "(202) 555-0199", page(1, 3508), page(2, 3508), flags=["--wait"])
    assert "delivered" in done.out.lower()
    outcome = destination(sender)
    assert (outcome["state"], outcome["pages_sent"], outcome["remote_id"]) == ("delivered", 2, FAR_NUMBER)

    fax = received(receiver, rig)
    assert (fax["pages"], fax["caller_id"], fax["caller_number"]) == (2, NEAR_NUMBER, "2025550100")
    assert (fax["caller_name"], fax["dialled"], fax["notes"]) == ("near office", "12025550199", [])
    sent = pixels(ippfax("render", document, "--format", "faxtiff", "-o", "-").data)
    assert len(set(sent)) == 2
    assert pixels(exported(receiver, fax)) == sent
    assert rig.near.calls_made() == 1


def test_busy_is_redialled_by_us_alone(rig, serve):
    sender = start_sender(serve, rig, retries=1)
    _, done = send(sender, BUSY, page(1), flags=["--wait"], status=3)
    assert "busy" in done.out + done.err
    outcome = destination(sender)
    assert (outcome["state"], outcome["error"]) == ("failed", "busy")
    assert [job["totdials"] for job in rig.near.jobs().values()] == ["1", "1"]
    assert rig.near.calls_made() == 2


def test_no_answer(rig, serve):
    sender = start_sender(serve, rig)
    send(sender, NO_ANSWER, page(1))
    outcome = ended(sender)
    assert (outcome["state"], outcome["error"], rig.near.calls_made()) == ("failed", "no answer", 1)


def test_a_cut_call_says_after_which_page_and_is_marked_at_the_far_end(rig, serve):
    sender, receiver = start_sender(serve, rig), start_receiver(serve, rig)
    send(sender, FAR_NUMBER, page(1), page(2), page(3, slow=True), page(4))
    until(lambda: rig.far.has_received(2), CALL_SECONDS)
    time.sleep(5)
    rig.far.hang_up()
    outcome = ended(sender)
    assert (outcome["state"], outcome["error"], outcome["pages_sent"]) == ("failed", "cut off after page 2", 2)
    (note,) = [note for note in received(receiver, rig)["notes"] if "cut off" in note]
    assert "pages may be missing" in note


def test_a_reception_whose_line_goes_dead_in_a_page_keeps_the_pages_before(rig, serve):
    sender, receiver = start_sender(serve, rig), start_receiver(serve, rig)
    send(sender, NO_ERROR_CORRECTION, page(1), page(2, slow=True), page(3))
    until(lambda: rig.far.has_received(1), CALL_SECONDS)
    time.sleep(5)
    (modem,) = rig.near.processes("iaxmodem")
    os.kill(modem, signal.SIGKILL)
    fax = received(receiver, rig)
    assert fax["pages"] in (1, 2)
    assert any("the call was cut off" in note for note in fax["notes"])


def test_cancel_reaches_the_call(rig, serve):
    sender = start_sender(serve, rig, retries=3)
    send(sender, FAR_NUMBER, *(page(number, slow=True) for number in range(1, 6)))
    until(lambda: rig.far.has_received(1), CALL_SECONDS)
    ippfax("queue", "cancel", 1, *via(sender))
    outcome = ended(sender)
    until(rig.far.is_idle, CALL_SECONDS)
    assert outcome["state"] == "canceled"
    assert outcome["pages_sent"] in (1, 2)
    assert not rig.far.has_received(3)
    assert any("the call was cut off" in note for note in received(start_receiver(serve, rig), rig)["notes"])
    assert rig.near.calls_made() == 1


# Each command that changes anything at the server, with the kill before it has arrived or before its reply has.
@pytest.mark.parametrize(
    "command, nth, after",
    [
        pytest.param("STOT", 1, False, id="before the upload"),
        pytest.param("JPARM DOCUMENT", 1, True, id="with a job whose id is not saved"),
        pytest.param("JSUBM", 1, False, id="before the job is held"),
        pytest.param("JSUBM", 1, True, id="once it is held"),
        pytest.param("JSUSP", 1, False, id="before its release"),
        pytest.param("JSUSP", 1, True, id="once it is suspended"),
        pytest.param("JSUBM", 2, False, id="before it is submitted"),
        pytest.param("JSUBM", 2, True, id="once it is submitted"),
        pytest.param("RETR sendq", 7, False, id="during the call"),
        pytest.param("RETR doneq", 1, True, id="after the call"),
    ],
)
def test_a_kill_of_the_sender_neither_loses_the_fax_nor_dials_it_twice(rig, serve, command, nth, after):
    with hfaxd.tap(rig.near, command, lambda: sender.kill(), nth=nth, after=after) as uri:
        sender = start_sender(serve, rig, retries=3, uri=uri)
        document, _ = send(sender, FAR_NUMBER, page(1), status=None)
        until(lambda: sender.process.poll() is not None, CALL_SECONDS)
        outcome = ended(sender.start())
    assert (outcome["state"], outcome["pages_sent"]) == ("delivered", 1)
    assert ([job["state"] for job in rig.near.jobs().values()], rig.near.calls_made()) == (["7"], 1)
    (arrived,) = rig.far.received()
    assert pixels(arrived.read_bytes()) == pixels(ippfax("render", document, "--format", "faxtiff", "-o", "-").data)


def test_a_job_that_hylafax_forgets_while_we_are_down_is_unknown_and_not_dialled_again(rig, serve):
    with hfaxd.tap(rig.near, "JSUBM", lambda: sender.kill(), nth=2, after=True) as uri:
        sender = start_sender(serve, rig, retries=3, uri=uri)
        send(sender, FAR_NUMBER, page(1), status=None)
        record = rig.near.spool / "doneq" / "q1"
        until(record.exists, CALL_SECONDS)
        record.unlink()
        outcome = ended(sender.start())
    assert outcome["state"] == "unknown"
    assert "forgotten" in outcome["error"]
    assert (rig.near.jobs(), rig.near.calls_made()) == ({}, 1)


def test_a_kill_of_the_receiver_at_any_step_stores_each_fax_once(rig, serve):
    steps = [("RETR recvq", False), ("RETR recvq", True), ("DELE", False), ("DELE", True)]
    for number, (command, after) in enumerate(steps, 1):
        started = []
        with hfaxd.tap(rig.far, command, lambda started=started: started[0].kill(), after=after) as uri:
            receiver = start_receiver(serve, rig, uri=uri)
            started.append(receiver)
            hfaxd.queued(rig.far, number)
            until(lambda receiver=receiver: receiver.process.poll() is not None, CALL_SECONDS)
            fax = received(receiver.start(), rig)
            receiver.kill()
        assert pixels(exported(receiver, fax)) == pixels(hfaxd.line_tiff(number))


def test_the_doctor_logs_in_for_each_direction_and_dials_nothing(rig, tmp_path):
    config = tmp_path / "ippfax.toml"
    config.write_text("[faxout]\nenabled = true\n" + rig.near.table("faxout.gateways") + rig.far.table("sources"))
    doctor = "doctor", "--config", config, "--data-dir", tmp_path / "data"
    assert "refused the login" not in ippfax(*doctor, status=None).out
    rig.password_file.write_text("wrong")
    said = " ".join(ippfax(*doctor, status=1).out.split())
    for site in (rig.near, rig.far):
        assert f"{site.port} refused the login of fax" in said
    assert rig.near.jobs() == {}
