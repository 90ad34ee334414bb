import datetime

import pytest

from ippfax.ipp.constants import Status
from ippfax.model import times
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.settings import Retention
from ippfax.services.deletion import Deletion
from ippfax.services.inbox import Inbox
from ippfax.services.retention import RetentionService
from ippfax.storage.store import Store
from support import builder, records
from support.daemon import until

FAX = builder.plain().bytes()
OLD = times.ago(datetime.timedelta(days=9))


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    yield store
    store.close()


def add(store, received, state, *, unread=True):
    """The path of a new fax of 100 bytes. It has reached one sink and is in `state` at another, or else has no sink."""
    deliveries = []
    if state:
        deliveries.append(Delivery(fax_id=0, sink="a", state=DeliveryState.DELIVERED))
        deliveries.append(Delivery(fax_id=0, sink="b", state=DeliveryState(state)))
    document = store.spool.scratch / "fax"
    document.write_bytes(FAX)
    fax = store.faxes.add(records.fax(received=received, unread=unread), deliveries=deliveries, document=document)
    return store.spool.document(fax.name)


def expire(store, **settings):
    deletion = Deletion(store, Inbox(store), Retention())
    return RetentionService(Retention(**settings), store, deletion, sends_faxes=False).expire_faxes()


def test_an_old_fax_goes_if_it_was_delivered_or_has_been_read(store):
    paths = [add(store, OLD, "delivered"), add(store, OLD, None, unread=False), add(store, times.now(), "delivered")]
    assert expire(store, days=7) == 2
    assert [path.exists() for path in paths] == [False, False, True]


@pytest.mark.parametrize("state", ["pending", "sending", "waiting", "printing", "failed", "canceled", "unknown", None])
def test_an_old_fax_that_is_undelivered_is_spared(store, state):
    path = add(store, OLD, state)
    assert expire(store, days=7) == 0
    assert path.exists()


@pytest.mark.parametrize("date", ["2999-01-01T00:00:00Z", times.now()], ids=["future", "today"])
def test_a_fax_whose_date_is_out_of_order_does_not_shield_the_old_ones_behind_it(store, date):
    paths = [add(store, date, "delivered"), add(store, OLD, "delivered"), add(store, OLD, "moved")]
    assert expire(store, days=7) == 2
    assert [path.exists() for path in paths] == [True, False, False]


def test_the_oldest_delivered_faxes_go_until_the_rest_fit(store):
    undelivered = [add(store, OLD, state) for state in ("pending", "sending", "failed", None)]
    delivered = [add(store, times.now(), "delivered") for _ in range(3)]
    assert expire(store, bytes=550) == 2
    assert [path.exists() for path in undelivered] == [True] * 4
    assert [path.exists() for path in delivered] == [False, False, True]


def test_the_daemon_applies_retention_only_when_it_is_configured(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    daemon.print(FAX)
    daemon.delivered()
    daemon.stop()
    assert daemon.start().print(FAX).status == Status.OK
    assert len(daemon.delivered(2)) == 2
    daemon.stop()
    (daemon.folder / "ippfax.toml").write_text("retention.bytes = 1")
    daemon.start()
    until(lambda: daemon.inbox() == [])
