import pytest

from ippfax.storage import scrubbing
from support.cli import ippfax
from support.desk import desk as desk


@pytest.fixture
def inbox(desk):
    """Runs `ippfax inbox` on two faxes."""
    desk.add(subject="Rope", sender_uri="ipps://depot.example", pages=2)
    desk.add("pending", subject="Tar")
    desk.store.pages.store_texts(1, ["cover", "an anchor chain"])
    return lambda *arguments, status=0: ippfax("inbox", *arguments, "--data-dir", desk.store.spool.root, status=status)


def ids(done):
    return [fax["id"] for fax in done.json]


def test_a_search_gives_the_page_and_the_words(inbox):
    assert "page 2: an [anchor] chain" in inbox("list", "--search", "anch").out
    (fax,) = inbox("list", "--search", "anch", "--json").json
    assert fax["match"] == {"page": 2, "excerpt": "an anchor chain", "words": ["anchor"]}


def test_what_was_done_to_a_fax_is_shown_and_listed(inbox):
    inbox("move", 1, "--to", "sales")
    inbox("assign", 1, "--to", "bob")
    inbox("note", 1, "--text", "Paid\non Monday")
    assert inbox("archive", 1, "--json").json == [1]
    shown = " ".join(inbox("show", 1).out.split())
    assert "Mailbox: sales Moved from: main Folder: archive Assigned to: bob Note: Paid ((operator)," in shown
    assert "on Monday" in shown
    assert ids(inbox("list", "--json")) == [1, 2]
    assert ids(inbox("list", "--json", "--folder", "inbox")) == ids(inbox("list", "--json", "--unread")) == [2]
    assert ids(inbox("list", "--json", "--assigned", "bob")) == [1]
    inbox("mark", "unread", 1)
    assert ids(inbox("list", "--json", "--folder", "inbox", "--unread")) == [1, 2]


def test_a_deleted_fax_has_a_time_and_can_be_restored(inbox):
    deleted = inbox("delete", 2, "--force")
    assert "`ippfax inbox restore 2` undoes that until 2" in deleted.out
    assert "delivery of fax 2 was stopped" in deleted.err
    assert ids(inbox("list", "--json")) == [1]
    assert "to be purged 2" in inbox("list", "--folder", "trash").out
    assert inbox("show", 2, "--trash", "--json").json["deliveries"][0]["state"] == "held"
    assert "on its way now" in inbox("restore", 2).err
    assert ids(inbox("list", "--json")) == [1, 2]


def test_a_search_says_what_it_could_not_see_into(inbox):
    assert "does not recognise text" in inbox("list", "--search", "zzzz").err


def test_compacting_gives_back_the_room_of_purged_faxes(desk, inbox, monkeypatch):
    monkeypatch.setattr(scrubbing, "_MAX_VACUUM_BYTES", 0)
    inbox("delete", desk.add(text="word " * 100_000), "--purge")
    before = desk.store.database.path.stat().st_size
    inbox("compact")
    assert desk.store.database.path.stat().st_size < before - 400_000
    assert ids(inbox("list", "--json", "--search", "anchor")) == [1]


def test_a_faxs_sender_is_blocked_and_unblocked(inbox):
    assert inbox("block", "--fax", 1, "--mailbox", "Sales", "--reason", "Adverts").out.startswith("Block 1 stops")
    (block,) = inbox("blocks", "--json").json
    assert (block["kind"], block["value"], block["mailbox"]) == ("uri", "ipps://depot.example", "sales")
    assert "Adverts" in inbox("blocks").out
    inbox("unblock", 1)
    assert inbox("blocks", "--json").json == []


@pytest.mark.parametrize(
    "command, status, words",
    [
        ("assign 1", 2, "--to USER or --nobody"),
        ("assign 1 --to carol", 1, "no such user"),
        ("move 1 --to sails", 1, "no mailbox 'sails'"),
        (f"restore {2**70}", 1, "there is no fax"),
        ("purge", 2, "--all"),
        ("purge 1", 1, "not in the trash"),
        ("block --fax 1 --caller 5", 2, "one of"),
        ("block --fax 2", 1, "nothing is known"),
        ("block --caller 5 --mailbox sails", 1, "no mailbox 'sails'"),
        (f"unblock {2**70}", 1, "there is no block"),
    ],
)
def test_a_mistake_is_named(inbox, command, status, words):
    assert words in inbox(*command.split(), status=status).err
