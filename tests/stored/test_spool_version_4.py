"""Version 4 of the spool has an office's work: text, turns, notes, the trash, tokens and the audit trail."""

import shutil
from pathlib import Path

import pytest

from ippfax.services import offline
from ippfax.services.access import OPERATOR
from support.api import Program
from support.cli import ippfax

STORED = Path(__file__).parent
TOKEN = "ippfax_8d6f1e6a1d8ecaac06ac5a305fb30b253fbfe4275e3317082f96dea10da8bedf"  # It opens only this fixture.


@pytest.fixture
def v4(tmp_path):
    return shutil.copytree(STORED / "v4/spool", tmp_path / "v4")


def stored(data, *command):
    return ippfax(*command, "--json", "--data-dir", data).json


def test_version_4_keeps_what_was_done_with_each_fax(v4):
    rope, chain = stored(v4, "inbox", "list")
    (anchor,) = stored(v4, "inbox", "list", "--folder", "trash")
    assert (rope["assignee"], [note["text"] for note in rope["office_notes"]]) == ("alice", ["Called back"])
    assert (chain["folder"], chain["mailbox"], chain["addressed_to"]) == ("archive", "sales", "main")
    assert (anchor["deleted_by"], anchor["deliveries"][0]["state"]) == ("(operator)", "held")


def test_version_4_keeps_the_words_and_the_turns_of_pages(v4):
    with offline.opened(v4) as services:
        turns = [services.pages.turns(services.inbox.get(OPERATOR, fax_id)) for fax_id in (1, 2)]
    (found,) = stored(v4, "inbox", "list", "--search", "hawser")
    assert turns == [{1: 180}, {1: 90}]
    assert (found["subject"], found["match"]["page"]) == ("Rope", 1)


def test_version_4_keeps_the_offices_lists_and_its_trail(v4):
    assert [mailbox["name"] for mailbox in stored(v4, "mailbox", "list")] == ["legal", "main", "sales"]
    assert [(entry["name"], entry["address"]) for entry in stored(v4, "address", "list")] == [
        ("Depot", "tel:+12025550199")
    ]
    assert [block["value"] for block in stored(v4, "inbox", "blocks")] == ["ads@example.com"]
    assert [event["action"] for event in stored(v4, "audit", "--fax", 2)] == ["turn", "move", "archive"]


def test_a_token_of_version_4_still_reads_its_faxes_and_its_job(v4, serve):
    billing = Program(serve(config='faxout = {enabled = true, allow = "127.0.0.1:*"}', data=v4), TOKEN)
    assert billing.ids() == [1]
    assert billing.get("/jobs/1").json["destinations"][0]["state"] == "failed"


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_the_faxes_of_earlier_versions_are_in_the_inbox_and_nobodys(tmp_path, version):
    data = shutil.copytree(STORED / version / "spool", tmp_path / version)
    assert {(fax["folder"], fax["assignee"]) for fax in stored(data, "inbox", "list")} == {("inbox", None)}
    assert stored(data, "audit") == []
