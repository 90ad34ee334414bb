"""The alerts' service on a real store, with the time as an argument."""

import email
import email.policy
from dataclasses import replace

import pytest

from ippfax.model.alert import MAX_UNSENT, AlertState
from ippfax.model.alert_settings import Alerts
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.destination import DestinationState
from ippfax.model.fax import FaxState
from ippfax.model.settings import Mail
from ippfax.model.trouble import Kind, Seen, Sight
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.alerts import wording
from ippfax.services.alerts.recipients import MailRecipient
from ippfax.services.alerts.service import AlertService
from ippfax.services.health import Health
from ippfax.storage import alerts
from ippfax.storage.store import Store
from support import outgoing, records

TO = "mailto:admin@example.org"
DOWN = Sight(kind=Kind.SINK, uri="ipp://printer", name="Front desk", seen=Seen.DOWN, detail="it is off")
NOW = 1_800_000_000


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    yield store
    store.close()


def start(store, to=(TO,)):
    service = AlertService(store.alerts)
    service.configure(Alerts(to=to), dict.fromkeys(to), lambda now: ())
    return service


async def restart(service, store, to=(TO,)):
    await service.close()
    return start(store, to)


def raised(service):
    return [item.alert for item in service.state.unsent]


def settle(service, store, now):
    """Looks for failures, and again once a burst is over."""
    for later in (0, 61):
        service.note_failures(store.alerts.failures(), now + later)


def add_fax(store, state=None, **fields):
    fax = store.faxes.add(records.fax(**fields))
    if state:
        store.deliveries.change_fax(fax.id, lambda _: [Delivery(fax_id=fax.id, sink="dir:/a", state=state, error="no")])
    return fax


def add_job(store, state, *, unsure=False, **fields):
    (destination,) = store.jobs.add(outgoing.job(state, **fields), None).destinations
    store.jobs.change_destination(destination.id, lambda stored: replace(stored, unsure=unsure))


async def test_a_restart_repeats_no_start_and_fakes_no_end(store):
    service = start(store)
    service.note_sights([DOWN], NOW)
    service = await restart(service, store)
    service.note_sights([DOWN], NOW + 300)
    service = await restart(service, store)
    for seconds, seen in ((400, Seen.NOTHING), (4000, Seen.NOTHING), (4001, Seen.DOWN)):
        service.note_sights([replace(DOWN, seen=seen)], NOW + seconds)
    assert [alert.summary for alert in raised(service)] == ["Front desk is down"]
    assert raised(service)[0].facts["since"] == "2027-01-15T08:00:00Z"


async def test_history_is_not_reported_and_every_new_kind_of_failure_is(store):
    add_fax(store, DeliveryState.FAILED)
    add_job(store, DestinationState.FAILED)
    service = start(store)
    settle(service, store, NOW)
    assert raised(service) == []

    for state in DeliveryState:
        add_fax(store, state)
    for state in DestinationState:
        add_job(store, state)
    add_job(store, DestinationState.CANCELED, unsure=True)
    for fields in (
        {"state": FaxState.DAMAGED},
        {"state": FaxState.STREAMED},
        {"state": FaxState.STREAMED, "damage": {1: "torn"}},
        {"state": FaxState.STREAMED, "doubt": "it never said"},
    ):
        store.faxes.add(records.fax(**fields))
    service = await restart(service, store)
    settle(service, store, NOW + 100)
    service = await restart(service, store)
    settle(service, store, NOW + 10_000)
    (alert,) = raised(service)
    assert alert.summary == "8 faxes need attention: 1 canceled, 2 damaged, 2 failed, 3 unknown"


async def test_a_fax_that_fails_again_is_told_again_and_one_in_the_trash_is_not_told(store):
    service = start(store)
    settle(service, store, NOW)
    fax = add_fax(store, DeliveryState.FAILED)
    store.faxes.update(replace(add_fax(store, DeliveryState.FAILED), deleted="2026-01-01T00:00:00Z"))
    settle(service, store, NOW + 100)
    store.deliveries.change_fax(fax.id, lambda by_sink: [replace(by_sink["dir:/a"], round=2)])
    settle(service, store, NOW + 10_000)
    assert [alert.text.splitlines()[2:4] for alert in raised(service)] == [["Fax 1 did not reach dir:/a: no", ""]] * 2


async def test_what_failed_while_alerts_were_off_is_history(store):
    service = start(store)
    settle(service, store, NOW)
    service = await restart(service, store, to=())
    add_fax(store, DeliveryState.FAILED)
    service = await restart(service, store)
    settle(service, store, NOW + 100)
    assert raised(service) == []


async def test_an_unsent_alert_follows_a_corrected_address(store):
    service = start(store, to=("amdin@example.org", "boss@example.org"))
    service.note_sights([replace(DOWN, kind=Kind.DISK)], NOW)
    service = await restart(service, store, to=("admin@example.org", "boss@example.org"))
    assert [item.recipient for item in service.state.unsent] == ["admin@example.org", "boss@example.org"]


async def test_a_damaged_record_does_not_keep_the_receiver_from_starting(store):
    store.database.change("INSERT INTO alert_state VALUES ('troubles', '[{'), ('printer_names', '{')", {})
    assert start(store).state.troubles == ()
    assert store.alerts.printer_names() == {}


def test_an_end_waits_for_its_start_and_other_topics_do_not():
    first, second, other = (replace(wording.trial(NOW), topic=topic) for topic in "aab")
    state = AlertState(recipients=(TO,)).with_alert(first).with_alert(second).with_alert(other)
    assert [item.alert for item in state.next_in_turn(TO)] == [first, other]


def test_only_so_many_alerts_wait_for_one_recipient():
    state = AlertState(recipients=(TO,))
    for second in range(MAX_UNSENT + 5):
        state = state.with_alert(wording.trial(second))
    assert [item.alert.time for item in state.unsent] == list(range(5, MAX_UNSENT + 5))


def test_a_name_stays_text_in_a_mails_header():
    name = "Desk\r\nBcc: a@example.org =?utf-8?q?=0ABcc:_b?= Büro"
    recipient = MailRecipient(address="admin@example.org", receiver=name, mail=Mail())
    content = recipient.compose(replace(wording.trial(NOW), summary=name))
    message = email.message_from_bytes(content, policy=email.policy.default)
    assert message["Bcc"] is None
    assert message["Subject"].endswith("Desk Bcc: a@example.org = ?utf-8?q?=0ABcc:_b?= Büro")


def test_failures_are_found_by_their_indexes(store):
    plan = [row["detail"] for row in store.database.rows(f"EXPLAIN QUERY PLAN {alerts._FAILURES}")]
    scans = [step.rpartition(" ")[2] for step in plan if step.startswith("SCAN")]
    assert scans == ["deliveries_failed", "destinations_failed", "faxes_unsound"]


def test_a_user_is_told_the_number_of_only_the_failed_faxes_that_are_theirs(store):
    for mailbox, state in (("main", "failed"), ("sales", "failed"), ("sales", "unknown"), ("sales", "delivered")):
        add_fax(store, DeliveryState(state), mailbox=mailbox)
    store.faxes.update(replace(add_fax(store, DeliveryState.FAILED, mailbox="sales"), deleted="2026-01-01T00:00:00Z"))
    add_job(store, DestinationState.FAILED, user="alice")
    add_job(store, DestinationState.FAILED, user="bob", unsure=True)
    health = Health(store, None, {}, keeps_documents=True)
    bob = User(name="bob", password_hash="", admin=False, mailboxes=("sales",))
    assert vars(health.failures(bob)) == {
        "received": {"failed": 1, "unknown": 1},
        "outgoing": {"unknown": 1},
        "newest": [3, 2],
    }
    assert vars(health.failures(access.OPERATOR)) == {
        "received": {"failed": 2, "unknown": 1},
        "outgoing": {"failed": 1, "unknown": 1},
        "newest": [3, 2, 1],
    }
    assert health.alerts(bob) is None


def test_a_sinks_label_shows_its_address_only_to_an_administrator(store):
    uris = ["ipp://a", "ipp://b", "socket://c", "dir:/srv", "webhook:x"]
    health = Health(store, None, dict.fromkeys(uris), keeps_documents=True, sink_names={"ipp://a": "Front desk"})
    bob = User(name="bob", password_hash="", admin=False, mailboxes=())
    labels = [health.sink_label(bob, uri) for uri in (*uris, "ipp://gone")]
    assert labels == ["Front desk", "Printer (1)", "Printer (2)", "Folder", "Webhook", "A former printer sink"]
    assert [health.sink_label(access.OPERATOR, uri) for uri in uris[:2]] == ["Front desk", "ipp://b"]
