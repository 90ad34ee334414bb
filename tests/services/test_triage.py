import pytest

from ippfax.model.fax import FaxQuery, Folder
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.errors import NoSuchFax
from support.desk import ALICE, BOB
from support.desk import desk as desk

ACTIONS = {
    "mark": lambda desk, ids: desk.triage.mark(ALICE, ids, unread=False),
    "assign": lambda desk, ids: desk.triage.assign(ALICE, ids, "bob"),
    "move": lambda desk, ids: desk.triage.move(ALICE, ids, "legal"),
    "note": lambda desk, ids: desk.triage.add_note(ALICE, ids, "paid"),
    "archive": lambda desk, ids: desk.triage.archive(ALICE, ids),
    "delete": lambda desk, ids: desk.deletion.delete(ALICE, ids, force=True),
}


@pytest.mark.parametrize("other", [{"mailbox": "sales"}, {"deleted": "2026-01-01T00:00:00Z"}], ids=["foreign", "trash"])
def test_one_fax_that_is_out_of_reach_leaves_all_unchanged(desk, other):
    ids = [desk.add(), desk.add(**other)]
    before = desk.inbox.get(ALICE, ids[0])
    for action in ACTIONS.values():
        with pytest.raises(NoSuchFax):
            action(desk, ids)
    assert desk.inbox.get(ALICE, ids[0]) == before
    assert desk.trail() == []


def test_each_change_has_its_line_and_a_repeat_has_none(desk):
    fax = desk.add()
    for name in ("mark", "assign", "note", "archive"):
        assert ACTIONS[name](desk, [fax]).changed == [fax]
        assert ACTIONS[name](desk, [fax]).unchanged == [fax]
    ACTIONS["move"](desk, [fax])
    assert [line[1::2] for line in desk.trail()] == [
        ("mark-read", ""),
        ("assign", "to bob"),
        ("note", ""),
        ("archive", ""),
        ("move", "from main to legal"),
    ]


@pytest.mark.parametrize("name", ["alice", "nobody-at-all", "\ud800"], ids=ascii)
def test_a_fax_is_assigned_only_to_someone_who_sees_it(desk, name):
    with pytest.raises(Invalid, match="no such user sees the mailbox sales"):
        desk.triage.assign(BOB, [desk.add(mailbox="sales")], name)


def test_a_fax_that_is_handed_to_somebody_is_new_to_them(desk):
    mine, theirs = desk.add(unread=False), desk.add(unread=False, archived=True)
    desk.triage.assign(ALICE, [mine], "alice")
    desk.triage.assign(ALICE, [theirs], "bob")
    assert desk.ids(BOB, unread=True, folder=Folder.INBOX) == desk.ids(BOB, assignee="bob") == [theirs]


def test_whoever_takes_a_colleagues_fax_is_told(desk):
    fax = desk.add(assignee="bob")
    assert desk.triage.assign(ALICE, [fax], "alice").remarks == [f"fax {fax} had been assigned to bob"]


def test_a_move_ends_an_assignment_only_if_its_user_cannot_follow(desk):
    ids = [desk.add(assignee="alice"), desk.add(assignee="bob")]
    outcome = desk.triage.move(ALICE, ids, "Sales")
    assert [desk.store.faxes.get(each).assignee for each in ids] == [None, "bob"]
    assert outcome.remarks == ["fax 1 is no longer assigned to alice, who does not see sales"]


def test_a_fax_is_nobodys_while_its_assignee_has_lost_the_mailbox(desk):
    fax = desk.add(assignee="bob")
    desk.store.users.set_rights("bob", admin=False, mailboxes=["sales"])
    assert desk.fax(fax).assignee is None
    assert desk.ids(assignee="bob") == []
    assert desk.inbox.assigned_count(desk.store.users.get("bob")) == 0


def test_a_new_user_does_not_inherit_the_faxes_of_a_removed_namesake(desk):
    fax = desk.add(assignee="bob")
    desk.store.users.remove("bob")
    desk.store.users.add(BOB)
    assert desk.fax(fax).assignee is None


def test_a_moved_fax_keeps_its_deliveries_and_the_mailbox_that_its_sender_knows(desk):
    fax = desk.add("delivered", transmission="t", unread=False)
    deliveries = desk.store.deliveries.of_fax(fax)
    for mailbox in ("sales", "legal"):
        desk.triage.move(BOB, [fax], mailbox)
    repeat = desk.store.faxes.find_transmission("t", "")
    assert (repeat.mailbox, repeat.addressed_to, repeat.unread) == ("legal", "main", True)
    assert desk.store.deliveries.of_fax(fax) == deliveries
    assert desk.ids(BOB) == []


def test_a_misspelt_mailbox_is_refused_and_only_a_known_one_suggested(desk):
    fax = desk.add()
    with pytest.raises(Invalid, match=r"'sails'.*sales"):
        desk.triage.move(BOB, [fax], "sails")
    with pytest.raises(Invalid, match=r"there is no mailbox 'sails'$"):
        desk.triage.move(ALICE, [fax], "sails")


def test_a_search_finds_notes_with_the_pages_words_even_in_the_archive(desk):
    fax = desk.add(subject="Rope", text="anchor")
    desk.add(text="anchor")
    desk.triage.add_note(ALICE, [fax], "Paid by Zoë")
    desk.triage.add_note(BOB, [fax], "twice")
    desk.store.pages.store_texts(fax, ["chain"])
    desk.triage.archive(BOB, [fax])
    assert desk.ids(words="zoe twice anchor chain rope") == [fax]
    assert fax not in desk.ids(folder=Folder.INBOX)
    assert desk.inbox.unread_counts(ALICE) == {"main": 1}


def test_a_note_keeps_its_lines_and_loses_control_characters(desk):
    fax = desk.add()
    desk.triage.add_note(ALICE, [fax], " one\x1b[2J\r\n\r\ntwo\ud800 \n")
    assert desk.inbox.get(ALICE, fax).office_notes[0].text == "one [2J\n\ntwo"


@pytest.mark.parametrize("text, words", [(" \n\0", "empty"), ("x" * 2001, "at most 2,000")], ids=["empty", "long"])
def test_a_bad_note_is_refused(desk, text, words):
    with pytest.raises(Invalid, match=words):
        desk.triage.add_note(ALICE, [desk.add()], text)


def test_the_next_unread_fax_is_down_the_list_and_then_at_its_top(desk):
    oldest, _, middle, _, newest = (desk.add(**each) for each in ({}, {"unread": False}, {}, {"mailbox": "sales"}, {}))
    following = [desk.inbox.next_unread(ALICE, each, FaxQuery()).id for each in (newest, middle, oldest)]
    assert following == [middle, oldest, newest]
    desk.triage.mark(OPERATOR, [oldest, newest], unread=False)
    assert desk.inbox.next_unread(ALICE, middle, FaxQuery()) is None
