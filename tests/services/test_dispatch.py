"""The outgoing queue of a real daemon."""

import datetime
import hashlib

import pytest

from ippfax.ipp.constants import Operation
from support import builder, servers
from support.cli import ippfax, refused
from support.daemon import PASSWORD, until
from support.faxout import AS_ALICE, start_sender, states, to, via

FAX = builder.plain(2).bytes()


@pytest.fixture
def receiver(shared_daemon):
    """Each test finds its inbox empty."""
    for fax in shared_daemon.inbox():
        ippfax("inbox", "delete", fax["id"], "--purge", "--data-dir", shared_daemon.data)
    return shared_daemon


@pytest.fixture
def sender(serve, receiver, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    return start_sender(serve, receiver)


def send_for_later(sender, receiver):
    """Gives the time, and what `send` said."""
    later = datetime.datetime.now() + datetime.timedelta(hours=5)
    return later, ippfax("send", receiver.url, "-", "--at", f"{later:%H:%M}", *via(sender), input=FAX).out


def test_a_fax_is_relayed_to_several_destinations_each_on_its_own_and_then_confirmed(sender, receiver):
    with servers.closed_port() as port:
        recipients = f"{receiver.url},tel:+1-555-0100,ippfax://127.0.0.1:{port}"
        done = ippfax("send", recipients, "-", "--json", "--retries", 1, "--confirm", *via(sender), input=FAX)
        assert done.json["state"] == "queued"
        until(lambda: states(sender) == [["delivered", "delivered", "failed"]])
    assert sorted(fax["mailbox"] for fax in receiver.inbox()) == ["main", "orders"]
    assert {fax["sha256"] for fax in receiver.inbox()} == {hashlib.sha256(FAX).hexdigest()}
    job = sender.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1}, **AS_ALICE).job
    assert [item.one("transmission-status", int) for item in job.collections("destination-statuses")] == [9, 9, 8]
    (sheet,) = until(sender.inbox)
    assert sheet["mailbox"] == "reports"
    assert sheet["subject"] == "Transmission report for job 1"


def test_the_queue_survives_a_kill_and_waits_for_its_receiver(sender, receiver):
    receiver.stop()
    try:
        ippfax("send", receiver.url, "-", "--retries", 50, *via(sender), input=FAX)
        until(lambda: states(sender) == [["retrying"]])
        sender.kill()
        sender.start()
    finally:
        receiver.start()
    until(lambda: states(sender) == [["delivered"]])
    assert len(receiver.inbox()) == 1


def test_a_fax_for_later_says_when_it_will_go(sender, receiver):
    later, said = send_for_later(sender, receiver)
    assert f"to go at {later:%Y-%m-%d %H:%M}" in said
    assert "queue list" in ippfax("history", 1).err
    assert f"held until {later:%Y-%m-%d %H:%M}" in ippfax("queue", "list", *via(sender)).out


def test_a_fax_for_later_can_be_canceled_once(sender, receiver):
    send_for_later(sender, receiver)
    ippfax("queue", "cancel", 1, *via(sender))
    assert states(sender) == [["canceled"]]
    assert receiver.inbox() == []
    refused("queue", "cancel", 1, *via(sender), status=1, words="ended already")


def test_a_canceled_fax_that_is_retried_goes_at_once(sender, receiver):
    send_for_later(sender, receiver)
    ippfax("queue", "cancel", 1, *via(sender))
    ippfax("queue", "retry", 1, *via(sender))
    until(receiver.inbox)


def test_a_held_fax_goes_when_its_time_comes(sender, receiver):
    soon = datetime.datetime.now(datetime.UTC).replace(microsecond=0) + datetime.timedelta(seconds=3)
    sender.print(FAX, job=to(receiver.url) | {"job-hold-until-time": soon}, **AS_ALICE)
    (fax,) = until(receiver.inbox)
    assert datetime.datetime.fromisoformat(fax["received"]) >= soon
