import json

import pytest

from ippfax.common import records
from ippfax.sender import history
from ippfax.sender.states import TargetState
from support.cli import ippfax, refused

FAILED = history.Entry(
    state=TargetState.FAILED,
    job_id=None,
    pages=None,
    sha256=None,
    destination="alice",
    address="ippfax://a.example:8631",
    error="it did not answer in time",
    time="2030-01-31T12:00:00+00:00",
    sender="Bob",
    subject=None,
    files=["a.pdf"],
    receipt=None,
)


@pytest.fixture
def first_file():
    """The file of the first of three entries."""
    for _ in range(3):
        history.add(FAILED, b"picture")
    return records.state_folder() / "history/1.json"


def numbers(listing):
    return [entry["id"] for entry in listing.json]


def test_an_entry_is_read_as_it_was_added(first_file):
    stored, picture = history.read(1)
    assert stored.entry == FAILED
    assert picture == b"picture"


def test_the_latest_entries_are_listed_oldest_first(first_file):
    assert numbers(ippfax("history", "--limit", 2, "--json")) == [2, 3]


def test_a_key_that_we_do_not_know_is_still_printed(first_file):
    first_file.write_text(json.dumps({**json.loads(first_file.read_text()), "cost": 3}))
    assert ippfax("history", 1, "--json").json["cost"] == 3


@pytest.mark.parametrize("content", ["{", '{"version": 1}'])
def test_a_damaged_entry_is_reported_and_the_others_are_listed(first_file, content):
    first_file.write_text(content)
    listing = ippfax("history", "--json")
    assert "1.json is not a history entry" in listing.err
    assert numbers(listing) == [2, 3]


def test_a_fax_that_failed_has_no_receipt(first_file):
    refused("history", 1, "--receipt", "-", status=1, words="has no receipt: it is failed")
