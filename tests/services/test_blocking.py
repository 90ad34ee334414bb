import asyncio

import pytest

from ippfax.model.block import BlockKind, Sender
from ippfax.model.fax import Call, Folder
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.blocking import NoSuchBlock
from ippfax.services.errors import NotAllowed
from ippfax.services.filing import Filing
from ippfax.services.metrics import Metrics
from ippfax.services.routing import Routing
from support import records
from support.desk import ALICE, BOB, Desk
from support.desk import desk as desk

JUNK = Sender(BlockKind.URI, "ipps://junk.example")


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    shared = Desk(tmp_path_factory.mktemp("blocks"))
    yield shared
    shared.store.close()


def calling(number="", station_id=""):
    return {"call": Call(number=number, station_id=station_id)}


@pytest.mark.parametrize(
    "kind, value, fields, is_caught",
    [
        ("caller", "(202) 555-0199", calling("+12025550199"), True),
        ("caller", "+1 202 555 0199", calling("2025550199"), True),
        ("caller", "2025550199", calling("12025550199"), True),
        ("caller", "tel:+1-202-555-0199", calling(station_id="+1 202 555 0199"), True),
        ("caller", "2025550199", {"sender_uri": "tel:+12025550199"}, True),
        ("caller", "011 44 20 7946 0018", calling("+442079460018"), True),
        ("caller", "Acme [Ads]", calling(station_id="ACME [ADS]"), True),
        ("caller", "2025550199", calling("+12025550198"), False),
        ("caller", "2025550199", {"call": Call(dialled="2025550199")}, False),
        ("caller", "*", calling("2025550199"), False),
        ("caller", "2025550199", calling(station_id="*"), False),
        ("mail", "Ads+X@Example.com", {"sender_uri": "mailto:ads+x@example.COM"}, True),
        ("mail", "o'neil@example.com", {"sender_uri": "mailto:o%27neil@example.com"}, True),
        ("mail", "@example.com", {"sender_uri": "mailto:ads@example.com"}, True),
        ("mail", "@example.com", {"sender_uri": "mailto:ads@notexample.com"}, False),
        ("uri", "IPPS://Junk.example/", {"sender_uri": "ipps://junk.example"}, True),
        ("uri", "mailto:ads@example.com", {"sender_uri": "mailto:ads@example.com"}, True),
        ("uri", "tel:+12025550199", {"sender_uri": "tel:+12025550199"}, True),
        ("identity", "user:carol", {"identity": "user:carol"}, True),
        ("identity", "user:carol", {"sender_uri": "user:carol", "user_name": "carol"}, False),
        ("user", "carol@192.0.2.7", {"user_name": "carol", "address": "192.0.2.7"}, True),
        ("user", "carol@192.0.2.7", {"user_name": "dave", "address": "192.0.2.7"}, False),
        ("address", "192.0.2.9/24", {"address": "192.0.2.7"}, True),
        ("address", "2001:DB8:0::1", {"address": "2001:db8::1"}, True),
        ("address", "0.0.0.0/0", {"address": "2001:db8::1"}, False),
        ("address", "0.0.0.0/0", {"address": "192.0.2.7", "identity": "this server"}, False),
    ],
)
def test_a_block_catches_its_sender_in_any_spelling_and_no_other(shared, kind, value, fields, is_caught):
    (block,) = shared.blocking.block(OPERATOR, Sender(BlockKind(kind), value))
    caught_by = shared.blocking.stopping(records.fax(**fields))
    shared.blocking.lift(OPERATOR, [block.id])
    assert caught_by == (block if is_caught else None)


@pytest.mark.parametrize(
    "kind, value",
    [("caller", " "), ("mail", "ads"), ("identity", "carol"), ("address", "example.com"), ("uri", "x" * 1024)],
    ids=lambda value: value[:12],
)
def test_what_names_no_sender_is_refused(shared, kind, value):
    with pytest.raises(Invalid, match=r"is not|at most"):
        shared.blocking.block(OPERATOR, Sender(BlockKind(kind), value))


def test_an_ordinary_users_block_is_only_for_their_mailboxes(desk):
    assert [block.mailbox for block in desk.blocking.block(BOB, JUNK)] == ["main", "sales"]
    assert desk.blocking.stopping(records.fax(mailbox="legal", sender_uri=JUNK.value)) is None
    with pytest.raises(NotAllowed):
        desk.blocking.block(ALICE, JUNK, mailboxes=["legal"])
    with pytest.raises(NotAllowed):
        desk.blocking.block(User(name="eve", password_hash="", admin=False, mailboxes=()), JUNK)


def test_a_user_sees_and_lifts_only_the_blocks_of_their_mailboxes(desk):
    main, sales, everywhere = *desk.blocking.block(BOB, JUNK), *desk.blocking.block(OPERATOR, JUNK)
    assert desk.blocking.block(ALICE, JUNK) == desk.blocking.all(ALICE) == [main]
    for other in (sales, everywhere):
        with pytest.raises(NoSuchBlock):
            desk.blocking.lift(ALICE, [main.id, other.id])
    desk.blocking.lift(ALICE, [main.id])
    assert desk.blocking.all(OPERATOR) == [sales, everywhere]
    assert [line[1] for line in desk.trail()] == ["block"] * 3 + ["unblock"]


def test_a_print_servers_address_is_never_chosen_for_a_person(desk):
    assert desk.blocking.sender_to_block(ALICE, desk.add(address="192.0.2.7", user_name="x")).value == "x@192.0.2.7"
    with pytest.raises(Invalid, match="many senders may share"):
        desk.blocking.sender_to_block(ALICE, desk.add(address="192.0.2.7"))


def test_a_blocked_fax_is_filed_once_in_the_trash_and_printed_only_when_restored(desk):
    desk.blocking.block(ALICE, JUNK)
    filing = Filing(desk.store.faxes, Routing(routes=(), default=("dir:out",)), print, Metrics(), desk.blocking)
    for _ in range(2):
        fax = asyncio.run(filing.file(records.fax(sender_uri=JUNK.value, transmission="t")))
    assert desk.ids(folder=Folder.TRASH) == [fax.id]
    assert fax.blocked == "alice has blocked the sender address ipps://junk.example"
    assert desk.store.deliveries.count_open_by_sink() == {}
    assert desk.inbox.blocked_count(ALICE) == desk.blocking.all(ALICE)[0].caught == 1
    assert desk.trail()[1:] == [("(receiver)", "delete", fax.id, "by block 1")]
    desk.deletion.restore(ALICE, [fax.id])
    assert desk.store.deliveries.count_open_by_sink() == {"dir:out": 1}
    assert desk.inbox.blocked_count(ALICE) == 0
