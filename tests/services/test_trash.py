import datetime
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest

from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.checkpoint import Checkpoint
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.errors import DiskError
from ippfax.model.fax import Folder
from ippfax.model.settings import Retention
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.deletion import Deletion
from ippfax.services.errors import NoSuchFax, NotAllowed
from ippfax.services.reprinting import Reprinting, Selection
from ippfax.services.retention import RetentionService
from ippfax.storage import scrubbing
from support.desk import ALICE, BOB
from support.desk import desk as desk

OLD = times.ago(datetime.timedelta(days=31))
# The index keeps only the end of a word that begins as the one before it does.
MARKER, MARKERS_END = "zqxwombatique", b"wombatique"
WHOLE = Checkpoint().copy_begun().copy_whole()


def files_with_marker(desk):
    return [path.name for path in desk.store.spool.root.rglob("*") if path.is_file() and MARKERS_END in read(path)]


def read(path):
    """In another process, since closing a database's file here would drop this one's locks on it."""
    return subprocess.run(["cat", path], capture_output=True, check=True).stdout


def add_marked(desk):
    fax = desk.add(subject=MARKER, sender=MARKER, text=f"before {MARKER} after", transmission="t")
    desk.store.pages.store_texts(fax, [f"read {MARKER}"])
    desk.triage.add_note(ALICE, [fax], MARKER)
    name = desk.fax(fax).name
    desk.store.spool.original(name).write_text(MARKER)
    desk.store.spool.keep_thumbnail(name, MARKER.encode())
    desk.deletion.delete(ALICE, [fax], force=False)
    return fax


def test_a_deleted_fax_is_only_in_the_trash_and_comes_back_as_it_was(desk):
    fax = desk.add("delivered", text="anchor", assignee="bob")
    before = desk.inbox.get(ALICE, fax)
    desk.deletion.delete(ALICE, [fax], force=False)
    assert desk.ids() == desk.ids(words="anchor") == desk.ids(assignee="bob") == []
    assert desk.inbox.unread_counts(ALICE) == {"main": 0}
    assert desk.ids(folder=Folder.TRASH, words="anchor") == [fax]
    with pytest.raises(NoSuchFax, match="alice has deleted it"):
        desk.inbox.take(BOB, fax, Action.DOWNLOAD)
    assert desk.deletion.restore(BOB, [fax]).remarks == []
    after = desk.inbox.get(ALICE, fax)
    assert replace(after, fax=replace(after.fax, restored=None)) == before
    assert desk.deletion.restore(ALICE, [fax]).unchanged == [fax]
    assert desk.trail() == [("alice", "delete", fax, ""), ("bob", "restore", fax, "")]


def test_another_mailboxs_trash_is_out_of_reach(desk):
    fax = desk.add(mailbox="sales", deleted=OLD)
    assert desk.ids(ALICE, folder=Folder.TRASH) == []
    with pytest.raises(NoSuchFax, match=f"no fax {fax}$"):
        desk.deletion.restore(ALICE, [fax])


@pytest.mark.parametrize(
    "state, checkpoint, resumed, remark",
    [
        ("pending", Checkpoint(), "pending", "is on its way now"),
        ("waiting", Checkpoint().copy_begun(), "pending", "may arrive twice"),
        ("sending", WHOLE, "sending", "may arrive twice"),
        ("printing", WHOLE.copy_accepted(job_id=7, job_name="x"), "printing", None),
    ],
)
def test_an_open_delivery_is_held_and_goes_on_from_where_it_stood(desk, state, checkpoint, resumed, remark):
    fax, deliveries = desk.add("pending"), desk.store.deliveries
    delivery = Delivery(fax_id=fax, sink="pending", state=DeliveryState(state), checkpoint=checkpoint)
    deliveries.record([delivery])
    desk.deletion.delete(ALICE, [fax], force=True)
    assert deliveries.next_open("pending", 9) == deliveries.followed("pending") == []
    assert not deliveries.is_current(delivery)
    remarks = desk.deletion.restore(ALICE, [fax]).remarks
    assert deliveries.next_open("pending", 9) == [replace(delivery, state=resumed)]
    assert [remark in each for each in remarks] == ([True] if remark else [])


def test_a_try_that_outlasts_the_deletion_is_recorded_and_not_repeated(desk):
    fax, deliveries = desk.add("sending"), desk.store.deliveries
    (trying,) = deliveries.of_fax(fax)
    desk.deletion.delete(ALICE, [fax], force=True)
    deliveries.record([trying.progressed(WHOLE, None)])
    assert deliveries.of_fax(fax) == (replace(trying, state="held", checkpoint=WHOLE),)
    deliveries.record([trying.delivered()])
    desk.deletion.restore(ALICE, [fax])
    assert [each.state for each in deliveries.of_fax(fax)] == ["delivered"]


def test_nothing_in_the_trash_is_reprinted(desk):
    fax = desk.add("failed", deleted=OLD)
    desk.store.deliveries.set_sinks(["failed"])
    assert Reprinting(desk.store, desk.inbox).reprint(OPERATOR, Selection(states=["failed"])) == []
    desk.store.deliveries.change_fax(fax, lambda by_sink: [by_sink["failed"].reprinted()])
    assert desk.store.deliveries.count_open_by_sink() == {}


def test_a_repeat_of_a_fax_in_the_trash_is_that_fax_and_stays_there(desk):
    fax = desk.add(transmission="t", deleted=OLD)
    assert desk.add("pending", transmission="t") == fax
    assert desk.ids() == []
    assert desk.store.deliveries.count_open_by_sink() == {}


def test_only_an_administrator_purges_and_only_from_the_trash(desk):
    trashed, kept = desk.add(deleted=OLD), desk.add()
    with pytest.raises(NotAllowed):
        desk.deletion.purge(ALICE, [trashed])
    with pytest.raises(NotAllowed):
        desk.deletion.empty_trash(ALICE)
    with pytest.raises(Invalid, match="not in the trash"):
        desk.deletion.purge(OPERATOR, [trashed, kept])
    assert desk.ids(folder=Folder.TRASH) == [trashed]


def test_emptying_the_trash_spares_what_came_after_it_was_seen(desk):
    seen, later = desk.add(deleted=OLD), desk.add(deleted=times.now())
    assert desk.deletion.empty_trash(OPERATOR, deleted_until=OLD) == [seen]
    assert desk.ids(folder=Folder.TRASH) == [later]


def test_a_fax_that_is_restored_after_it_was_chosen_is_not_purged(desk):
    chosen = desk.fax(desk.add(deleted=OLD))
    desk.deletion.restore(ALICE, [chosen.id])
    assert not desk.deletion.purge_one(OPERATOR, chosen)
    assert desk.store.spool.document(chosen.name).exists()


@pytest.mark.parametrize("small_bytes", [2**30, 0], ids=["small", "large"])
def test_a_purge_leaves_no_word_in_any_file(desk, monkeypatch, small_bytes):
    monkeypatch.setattr(scrubbing, "_SMALL_BYTES", small_bytes)
    monkeypatch.setattr(scrubbing, "_MAX_VACUUM_BYTES", small_bytes)
    others = [desk.add(text=f"anchor {number}") for number in range(9)]
    fax = add_marked(desk)
    assert {name.rpartition(".")[2] for name in files_with_marker(desk)} >= {"pdf", "original", "png", "sqlite-wal"}
    desk.deletion.purge(OPERATOR, [fax])
    assert files_with_marker(desk) == []
    assert desk.ids(words="anchor") == others[::-1]
    assert desk.trail()[-1] == ("(operator)", "purge", fax, "")


def test_many_purges_do_not_add_levels_to_the_index_until_sqlite_calls_it_corrupt(desk, monkeypatch):
    for name, value in (("_SMALL_BYTES", 0), ("_MAX_VACUUM_BYTES", 0), ("_PAUSE_SECONDS", 0), ("_MAX_LEVELS", 8)):
        monkeypatch.setattr(scrubbing, name, value)
    kept = desk.add(text="anchor")
    for _ in range(20):
        desk.deletion.purge(OPERATOR, [desk.add(text="anchor", deleted=OLD)])
        assert desk.store.database.rows("SELECT block FROM words_data WHERE id = 10")[0]["block"][4] <= 12
    assert desk.ids(words="anchor") == [kept]


def test_retention_clears_the_traces_that_a_reader_has_held_on_to(desk, monkeypatch):
    monkeypatch.setattr(scrubbing, "_WAIT_FOR_READERS_MS", 1)
    fax = add_marked(desk)
    with closing(sqlite3.connect(desk.store.database.path, isolation_level=None)) as backup:
        backup.execute("BEGIN")
        backup.execute("SELECT * FROM faxes").fetchall()
        desk.deletion.purge(OPERATOR, [fax])
        assert not desk.deletion.is_scrubbed()
    desk.retain()
    assert desk.deletion.is_scrubbed()
    assert files_with_marker(desk) == []


def test_a_disk_too_full_to_scrub_still_loses_the_files(desk, monkeypatch):
    def fail(_):
        raise DiskError("the disk is full")

    monkeypatch.setattr(scrubbing, "scrub", fail)
    fax = add_marked(desk)
    assert desk.deletion.purge(OPERATOR, [fax]) == [fax]
    assert all(name.startswith("spool.sqlite") for name in files_with_marker(desk))
    assert not desk.deletion.is_scrubbed()


def test_the_trash_is_purged_at_its_stated_time_with_retention_off(desk):
    due, young = desk.add("held", deleted=OLD), desk.add(deleted=times.now(), received=OLD)
    desk.retain()
    assert desk.ids(folder=Folder.TRASH) == [young]
    assert desk.trail() == [("(receiver)", "purge", due, "retention.trash_days")]


@pytest.mark.parametrize("days, stated", [(1.5, "2900-01-02T12:00:00Z"), (0, None)])
def test_the_stated_time_is_the_daemons(desk, days, stated):
    fax = desk.add(deleted="2900-01-01T00:00:00Z")
    desk.retain(trash_days=days)
    assert desk.inbox.find(ALICE, fax).purge_at == stated


def test_age_does_not_cut_the_trashs_time_short(desk):
    fax = desk.add("delivered", deleted=OLD, received=OLD)
    desk.retain(days=1, trash_days=0)
    assert desk.ids(folder=Folder.TRASH) == [fax]


def test_room_is_made_in_the_trash_first_but_not_from_a_blocked_fax_that_nobody_has_seen(desk):
    kept = desk.add("delivered")
    blocked, deleted = desk.add(deleted=times.now(), blocked="why"), desk.add(deleted=times.now())
    desk.retain(bytes=200)
    assert (desk.ids(), desk.ids(folder=Folder.TRASH)) == ([kept], [blocked])
    assert desk.trail() == [("(receiver)", "purge", deleted, "retention.bytes")]


@pytest.mark.parametrize("limit", [{"days": 1}, {"bytes": 1}], ids=str)
def test_retention_spares_a_fax_that_is_somebodys_task(desk, limit):
    task = desk.add("delivered", received=OLD, assignee="bob")
    desk.add("delivered", received=OLD, assignee="bob", archived=True, unread=False)
    desk.retain(**limit)
    assert desk.ids() == [task]


def test_old_audit_lines_go_only_if_that_is_configured(desk):
    desk.store.audit.record(ALICE, Action.LOGIN)
    desk.store.database.change("UPDATE audit SET time = :old", {"old": OLD})
    desk.store.audit.record(BOB, Action.LOGIN)
    desk.retain(days=1)
    assert len(desk.trail()) == 2
    desk.retain(audit_days=30)
    assert [line[0] for line in desk.trail()] == ["bob"]


@pytest.mark.parametrize("limit", [{"days": 7}, {"bytes": 1}])
def test_retention_gives_a_restored_fax_a_month(desk, limit):
    fax_id = desk.add(received="2020-01-01T00:00:00Z", unread=False, size=100)
    desk.deletion.delete(ALICE, [fax_id], force=False)
    desk.deletion.restore(ALICE, [fax_id])
    desk.retain(**limit)
    assert desk.ids() == [fax_id]
    desk.store.faxes.update(replace(desk.fax(fax_id), restored=times.ago(datetime.timedelta(days=31))))
    desk.retain(**limit)
    assert desk.ids() == []


def after_first_expiry(desk, monkeypatch, act):
    expire = desk.deletion.expire

    def expire_and_act(fax, why):
        monkeypatch.undo()
        has_gone = expire(fax, why)
        act()
        return has_gone

    monkeypatch.setattr(desk.deletion, "expire", expire_and_act)


def test_retention_counts_the_room_that_somebody_else_makes_meanwhile(desk, monkeypatch):
    ids = [desk.add(unread=False, size=100) for _ in range(6)]
    after_first_expiry(desk, monkeypatch, lambda: desk.store.faxes.delete(desk.fax(ids[5])))
    desk.retain(bytes=300)
    assert desk.ids() == [ids[4], ids[3], ids[2]]


def test_a_reload_ends_the_pass_that_has_the_old_limit(desk, monkeypatch):
    ids = [desk.add(unread=False, size=100) for _ in range(4)]
    retention = RetentionService(Retention(bytes=1), desk.store, desk.deletion, sends_faxes=False)
    after_first_expiry(desk, monkeypatch, retention.stop)
    retention.apply()
    assert desk.ids() == ids[:0:-1]


def test_a_receiver_leaves_a_slow_scrub_to_retention(desk, monkeypatch):
    monkeypatch.setattr(scrubbing, "_SMALL_BYTES", 0)
    deletion = Deletion(desk.store, desk.inbox, Retention(), defers_scrubbing=True)
    deletion.purge(OPERATOR, deletion.delete(OPERATOR, [desk.add(text="words")], force=False))
    assert not deletion.is_scrubbed()
    desk.retain()
    assert deletion.is_scrubbed()
