import hashlib

import pytest

from ippfax.ipp.constants import DIGEST, JobState, Operation, Status, Tag
from support import builder, peers
from support.cli import ippfax, refused
from support.daemon import free_port

FAX = builder.plain(2).bytes()


def test_a_receiver_that_is_down_gets_one_line_and_no_other_gets_the_fax(unsent):
    nobody = f"ippfax://127.0.0.1:{free_port()}"
    refused("send", nobody, "-", "--retries", 1, input=FAX, status=3, words="connection refused")


@pytest.mark.parametrize("stage, uploads", [("header", 2), ("body", 2), ("last chunk", 2), ("reply", 1)])
def test_a_connection_cut_at_any_stage_delivers_once_and_asks_before_sending_again(shared_daemon, stage, uploads):
    before = len(shared_daemon.inbox())
    relay = peers.Relay(shared_daemon, stage)
    assert ippfax("send", relay.url, "-", "--json", input=b"words").json["state"] == "delivered"
    assert relay.uploads == uploads
    assert len(shared_daemon.inbox()) == before + 1


def test_a_lost_reply_and_then_silence_is_an_unknown_outcome(shared_daemon):
    relay = peers.Relay(shared_daemon, "reply", "stay down")
    refused("send", relay.url, "-", "--retries", 0, input=FAX, status=4, words="may or may not have arrived")


def receiver(answer):
    """A receiver whose reply to a Print-Job comes from `answer(handler, document)`."""

    def fault(handler, message, document):
        return message.code == Operation.PRINT_JOB and answer(handler, document)

    stub = peers.Stub(fault)
    stub.printer["ippfax-versions-supported"] = "1.0"
    return peers.serving(stub)


def confirming(digest=None, pages=2):
    def answer(handler, document):
        job = {
            "job-id": 1,
            "job-state": JobState.COMPLETED,
            "job-impressions-completed": pages,
            DIGEST: digest or hashlib.sha256(document).hexdigest(),
        }
        return handler.reply(Status.OK, Tag.JOB, job)

    return answer


def refusing(status):
    return lambda handler, _: handler.reply(status)


def garbling(handler, _):
    return handler.answer(b"garbage")


def wanting_a_length(handler, document):
    if "Content-Length" not in handler.headers:
        return handler.answer(b"", 411)
    return confirming()(handler, document)


@pytest.mark.parametrize(
    "answer, status, tries",
    [
        pytest.param(confirming(), 0, 1, id="confirmed"),
        pytest.param(confirming(digest="00"), 3, 1, id="wrong digest"),
        pytest.param(confirming(pages=1), 3, 1, id="wrong pages"),
        pytest.param(refusing(Status.BUSY), 3, 2, id="busy"),
        pytest.param(refusing(Status.FORBIDDEN), 3, 1, id="forbidden"),
        pytest.param(refusing(Status.TOO_LARGE), 1, 1, id="too large"),
        pytest.param(garbling, 3, 2, id="garbled"),
        pytest.param(wanting_a_length, 0, 2, id="no chunks"),
    ],
)
def test_only_a_confirmed_digest_and_page_count_are_success_and_retries_go_by_cause(answer, status, tries):
    with receiver(answer) as stub:
        ippfax("send", stub.uri, "-", "--retries", 1, input=b"one\ftwo", status=status)
    assert stub.operations.count(Operation.PRINT_JOB) == tries


def test_an_ordinary_printer_is_not_sent_a_fax():
    with peers.serving(peers.Stub()) as stub:
        assert "not a fax receiver" in ippfax("send", stub.uri, "-", input=FAX, status=3).err
    assert stub.jobs == []
