"""What a receipt that a server passes on is taken to prove."""

import json
from dataclasses import replace

import pytest

from ippfax.ipp.attributes import View
from ippfax.ipp.pins import Pins
from ippfax.sender import history
from ippfax.sender.relayed_receipts import with_receipt
from ippfax.sender.remote_destination import RemoteDestination, overall_state
from ippfax.sender.remote_queue import read_job
from support.cli import ippfax

NUMBER = "tel:+12025550100"
SERVER = "ippfax://server.example:8631/ipp/faxout"


@pytest.fixture
def entry(shared_daemon):
    """Its receipt is genuine, and its signer is pinned under the receiver's address."""
    ippfax("send", shared_daemon.url, "-", input=b"words")
    return history.read(1)[0].entry


def judged(entry, *, uri=NUMBER, state="delivered", server=SERVER, ours=None, servers=None, forged=None):
    data = json.dumps(entry.receipt | (forged or {})).encode()
    job = replace(read_job(View({})), sha256=servers or entry.sha256, pages=entry.pages, receipts={uri: data})
    sent = replace(entry, address=server, sha256=ours or entry.sha256)
    return with_receipt(RemoteDestination(uri=uri, state=state), job, sent, Pins())


def test_one_for_the_file_that_was_sent_has_no_caveat(entry):
    destination = judged(entry)
    assert destination.receipt == entry.receipt
    assert destination.receipt_caveat is None


def test_one_for_the_servers_encoding_says_so(entry):
    assert "server's own encoding" in judged(entry, ours="0" * 64).receipt_caveat


def test_one_for_some_other_fax_is_dropped(entry):
    assert judged(entry, ours="0" * 64, servers="0" * 64).receipt is None


def test_one_that_has_been_changed_is_dropped(entry):
    assert judged(entry, forged={"receiver": "Another"}).receipt is None


def test_one_for_a_fax_that_is_not_delivered_is_dropped(entry):
    assert judged(entry, state="handed-over").receipt is None


def test_one_that_the_server_has_signed_itself_says_so(entry, shared_daemon):
    assert "signed it itself" in judged(entry, server=shared_daemon.url).receipt_caveat


def test_one_whose_signer_is_not_the_pinned_receiver_says_so(entry):
    ippfax("trust", "add", "far.example:8631", "0" * 64)
    assert "not the certificate that you have pinned" in judged(entry, uri="ippfax://far.example:8631").receipt_caveat


@pytest.mark.parametrize(
    "states, overall, status",
    [
        ("delivered delivered", "delivered", 0),
        ("delivered handed-over", "handed-over", 4),
        ("delivered failed", "failed", 3),
        ("delivered canceled", "canceled", 3),
        ("failed retrying", "queued", 4),
        ("delivered some-later-word", "unknown", 4),
    ],
)
def test_a_fax_is_delivered_only_if_every_destination_has_it(states, overall, status):
    destinations = [RemoteDestination(uri=NUMBER, state=state) for state in states.split()]
    assert overall_state(destinations) == overall
    assert max(destination.exit_status for destination in destinations) == status
