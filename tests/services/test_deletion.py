import pytest

from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.settings import Retention
from ippfax.model.user import User
from ippfax.services.access import OPERATOR
from ippfax.services.deletion import Deletion
from ippfax.services.errors import NoSuchFax, StillWaiting
from ippfax.services.inbox import Inbox
from ippfax.services.reprinting import Reprinting, Selection
from ippfax.storage.store import Store
from support import records

ALICE = User(name="alice", password_hash="", admin=False, mailboxes=("main",))


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    yield store
    store.close()


@pytest.fixture
def deletion(store):
    return Deletion(store, Inbox(store), Retention())


def add(store, *states, **fields):
    """A fax with a delivery in each of these states, to a sink that is named after the state."""
    document = store.spool.scratch / "fax"
    document.write_bytes(b"%PDF")
    deliveries = [Delivery(fax_id=0, sink=state, state=DeliveryState(state)) for state in states]
    return store.faxes.add(records.fax(**fields), deliveries=deliveries, document=document)


def assert_kept(store, fax):
    assert store.faxes.get(fax.id) == fax
    assert store.spool.document(fax.name).exists()


def assert_in_trash(store, fax):
    assert store.faxes.get(fax.id).deleted_by == "alice"
    assert not any(delivery.is_open for delivery in store.deliveries.of_fax(fax.id))
    assert store.spool.document(fax.name).exists()


def assert_gone(store, fax):
    assert store.faxes.get(fax.id) is None
    assert store.deliveries.of_fax(fax.id) == ()
    assert not store.spool.document(fax.name).exists()


@pytest.mark.parametrize("states", [(), ("delivered",), ("delivered", "failed")], ids=str)
def test_a_person_may_delete_a_fax_that_waits_for_no_sink(store, deletion, states):
    fax = add(store, *states)
    assert deletion.delete(ALICE, [fax.id], force=False) == [fax.id]
    assert_in_trash(store, fax)


@pytest.mark.parametrize("state", ["pending", "sending"])
def test_a_fax_that_waits_for_a_sink_is_not_deleted(store, deletion, state):
    fax = add(store, "delivered", state)
    with pytest.raises(StillWaiting, match=f"fax {fax.id} has not reached {state}"):
        deletion.delete(OPERATOR, [fax.id], force=False)
    assert_kept(store, fax)


@pytest.mark.parametrize("state", ["pending", "sending"])
def test_force_deletes_a_fax_that_waits_for_a_sink(store, deletion, state):
    fax = add(store, state)
    deletion.delete(ALICE, [fax.id], force=True)
    assert_in_trash(store, fax)


def test_force_does_not_open_another_mailbox(store, deletion):
    fax = add(store, mailbox="legal")
    with pytest.raises(NoSuchFax):
        deletion.delete(ALICE, [fax.id], force=True)
    assert_kept(store, fax)


def test_nothing_is_deleted_if_one_fax_is_waiting(store, deletion):
    fax = add(store, "delivered")
    with pytest.raises(StillWaiting):
        deletion.delete(ALICE, [fax.id, add(store, "pending").id], force=False)
    assert_kept(store, fax)


def test_nothing_is_deleted_if_one_fax_does_not_exist(store, deletion):
    fax = add(store, "delivered")
    with pytest.raises(NoSuchFax):
        deletion.delete(ALICE, [fax.id, 99], force=False)
    assert_kept(store, fax)


def test_a_fax_that_is_named_twice_is_deleted_once(store, deletion):
    fax = add(store)
    assert deletion.delete(ALICE, [fax.id, fax.id], force=False) == [fax.id]


def test_other_faxes_stay(store, deletion):
    other = add(store)
    deletion.delete(ALICE, [add(store).id], force=False)
    assert_kept(store, other)


def test_a_delivered_fax_expires(store, deletion):
    fax = add(store, "delivered")
    assert deletion.expire(fax)
    assert_gone(store, fax)


@pytest.mark.parametrize("state", ["pending", "sending", "failed"])
def test_a_fax_that_has_missed_one_sink_does_not_expire(store, deletion, state):
    fax = add(store, "delivered", state)
    assert not deletion.expire(fax)
    assert_kept(store, fax)


def test_a_fax_that_was_reprinted_after_it_was_chosen_does_not_expire(store, deletion):
    fax = add(store, "delivered")
    store.deliveries.set_sinks(["delivered"])
    Reprinting(store, Inbox(store)).reprint(OPERATOR, Selection(fax_ids=[fax.id]))
    assert not deletion.expire(fax)
    assert_kept(store, fax)
