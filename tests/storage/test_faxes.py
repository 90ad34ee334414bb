from dataclasses import fields, replace

import pytest

from ippfax.model.fax import Call, Fax, FaxState, Signature
from ippfax.model.print_options import ColorMode, Orientation, PageRange, PrintOptions, Quality
from ippfax.model.user import User
from ippfax.storage.store import Store
from support import records

FULL = Fax(
    source="hylafax",
    call=Call(number="+12025550123", station_id="ACME", name="Acme Ltd", dialled="+12025550199"),
    name="20260102-030405-0123456789",
    state=FaxState.DAMAGED,
    mailbox="sales",
    received="2026-01-02T03:04:05Z",
    unread=False,
    assignee="alice",
    archived=True,
    moved_from="orders",
    deleted="2026-01-03T03:04:05Z",
    deleted_by="bob",
    blocked="the caller is blocked",
    restored="2030-01-30T00:00:00Z",
    owner="user:alice",
    transmission="urn:uuid:1",
    identity="certificate:Depot",
    address="192.0.2.1",
    user_name="carol",
    sender="Dépôt",
    sender_uri="ipps://a.example",
    sender_vcard="BEGIN:VCARD\nFN:From\nEND:VCARD",
    recipient="Orders",
    recipient_vcard="BEGIN:VCARD\nFN:To\nEND:VCARD",
    subject="Rope",
    print_options=PrintOptions(
        media="iso_a5_148x210mm",
        color_mode=ColorMode.BI_LEVEL,
        orientation=Orientation.LANDSCAPE,
        quality=Quality.HIGH,
        dpi=600,
        page_ranges=(PageRange(first=2, last=3),),
    ),
    pages=12,
    size=3456,
    sha256="stored",
    received_sha256="uploaded",
    color="gray",
    damage={2: "cut short", 11: "no image"},
    signature=Signature(valid=True, trusted=False, signer="CN=Signer"),
    peak_cache_bytes=4096,
    doubt="the printer forgot it",
    notes=("one", "two"),
)
# What a tombstone needs to answer a repeat.
REMEMBERED = "id name state mailbox received unread owner transmission identity sender_uri pages size sha256"


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    store.users.add(User(name="alice", password_hash="", admin=True, mailboxes=()))
    yield store
    store.close()


def test_the_full_fax_leaves_no_field_at_its_default():
    plain = records.fax()
    assert [field.name for field in fields(Fax) if getattr(FULL, field.name) == getattr(plain, field.name)] == ["id"]


@pytest.mark.parametrize("fax", [FULL, records.fax()], ids=["every field", "only defaults"])
def test_a_fax_survives_a_round_trip(store, fax):
    stored = store.faxes.add(fax)
    assert stored == replace(fax, id=1)
    assert store.faxes.get(1) == stored


def test_a_known_transmission_gives_the_first_fax(store):
    first = store.faxes.add(FULL)
    assert store.faxes.add(records.fax(owner=FULL.owner, transmission=FULL.transmission)) == first


def test_a_tombstone_survives_a_round_trip(store):
    stored = store.faxes.add(FULL)
    store.faxes.delete(stored)
    assert store.faxes.find_transmission(FULL.transmission, FULL.owner) == stored.as_tombstone()


def test_the_tombstone_of_a_fax_from_a_source_does_not_name_its_sender():
    assert FULL.as_tombstone().sender_uri == ""


def test_a_tombstone_keeps_only_what_answers_a_repeat(store):
    stored = store.faxes.add(replace(FULL, source=""))
    store.faxes.delete(stored)
    remembered = {name: getattr(stored, name) for name in REMEMBERED.split()} | {"mailbox": "orders"}
    assert store.faxes.find_transmission(FULL.transmission, FULL.owner) == Fax(**remembered, received_sha256="uploaded")


def test_a_tombstone_is_found_only_by_its_owner(store):
    store.faxes.delete(store.faxes.add(FULL))
    assert store.faxes.find_transmission(FULL.transmission, "user:bob") is None


def test_a_fax_without_a_transmission_leaves_no_tombstone(store):
    store.faxes.delete(store.faxes.add(replace(FULL, transmission=None)))
    assert store.database.rows("SELECT * FROM deleted") == []
