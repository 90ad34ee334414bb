from dataclasses import replace

import pytest

from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.access import Caller
from support import outgoing, records

ADMIN = User(name="admin", password_hash="", admin=True, mailboxes=())
ALICE = User(name="alice", password_hash="", admin=False, mailboxes=("sales", "main"))
NEWCOMER = User(name="bob", password_hash="", admin=False, mailboxes=())

LOGGED_IN = Caller(address="192.0.2.1", identity="user:alice")
WITH_SECRET = Caller(address="192.0.2.1", sender_uri="ipps://a.example", transmission="secret")
ANONYMOUS = Caller(address="192.0.2.1", user_name="alice")


def name(value):
    return getattr(value, "name", None)


def sent_by(caller):
    return records.fax(id=7, owner=caller.owner, transmission=caller.transmission)


@pytest.mark.parametrize(
    "user, mailbox, allowed",
    [
        (ALICE, "sales", True),
        (ALICE, "sale", False),
        (ALICE, "legal", False),
        (NEWCOMER, "main", False),
        (ADMIN, "legal", True),
        (access.OPERATOR, "legal", True),
    ],
    ids=name,
)
def test_a_mailbox_and_its_faxes_need_a_grant_or_an_admin(user, mailbox, allowed):
    assert access.may_see_mailbox(user, mailbox) is allowed
    assert access.may_see_fax(user, records.fax(mailbox=mailbox)) is allowed


@pytest.mark.parametrize(
    "user, wanted, searched",
    [
        (ALICE, None, ["sales", "main"]),
        (ALICE, ["sales", "legal"], ["sales"]),
        (ALICE, ["legal"], []),
        (NEWCOMER, None, []),
        (ADMIN, ["legal"], ["legal"]),
        (ADMIN, [], []),
    ],
    ids=name,
)
def test_a_search_covers_only_the_mailboxes_that_are_wanted_and_granted(user, wanted, searched):
    assert list(access.mailboxes_to_search(user, wanted)) == searched


def test_an_admins_search_covers_every_mailbox():
    assert access.mailboxes_to_search(ADMIN, None) is None


@pytest.mark.parametrize("user, sink, allowed", [(ALICE, "a", True), (ALICE, "b", False), (ADMIN, "b", True)], ids=name)
def test_only_an_admin_may_reprint_to_a_new_sink(user, sink, allowed):
    entry = InboxEntry(fax=records.fax(), path=None, deliveries=(Delivery(fax_id=0, sink="a"),), known_sinks=["a", "b"])
    assert access.may_reprint_to(user, entry, sink) is allowed


@pytest.mark.parametrize("user, allowed", [(ALICE, False), (ADMIN, True)], ids=name)
def test_only_an_admin_sees_the_details_of_sinks(user, allowed):
    assert access.may_see_sink_details(user) is allowed


@pytest.mark.parametrize("user, allowed", [(ALICE, True), (NEWCOMER, False), (ADMIN, True)], ids=name)
def test_a_job_is_managed_by_its_owner_or_an_admin(user, allowed):
    assert access.may_manage_job(user, outgoing.job(user="alice")) is allowed


@pytest.mark.parametrize("user, owner", [(ALICE, "alice"), (ADMIN, None)], ids=name)
def test_only_an_admin_lists_everybodys_jobs(user, owner):
    assert access.jobs_owner_to_list(user) == owner


@pytest.mark.parametrize(
    "caller, owner",
    [
        (LOGGED_IN, "user:alice"),
        (replace(WITH_SECRET, identity="user:alice"), "user:alice"),
        (WITH_SECRET, "uri:ipps://a.example"),
        (ANONYMOUS, "host:192.0.2.1 alice"),
    ],
)
def test_a_fax_is_filed_under_the_best_that_is_known_of_its_sender(caller, owner):
    assert caller.owner == owner


@pytest.mark.parametrize(
    "sender, caller",
    [
        pytest.param(LOGGED_IN, replace(LOGGED_IN, address="192.0.2.2"), id="its login, from anywhere"),
        pytest.param(replace(LOGGED_IN, transmission="secret"), LOGGED_IN, id="its login, without its secret"),
        pytest.param(WITH_SECRET, replace(WITH_SECRET, address="192.0.2.2"), id="its secret, from anywhere"),
        pytest.param(ANONYMOUS, replace(ANONYMOUS, sent_on_connection={7}), id="its connection"),
    ],
)
def test_a_sender_with_proof_may_read_its_fax_back(sender, caller):
    assert access.is_proven_sender(caller, sent_by(sender))
    assert access.may_follow(caller, sent_by(sender))


def test_an_address_and_a_user_name_are_enough_to_follow_a_job_but_prove_nothing():
    assert access.may_follow(ANONYMOUS, sent_by(ANONYMOUS))
    assert not access.is_proven_sender(ANONYMOUS, sent_by(ANONYMOUS))


@pytest.mark.parametrize(
    "sender, caller",
    [
        pytest.param(LOGGED_IN, replace(LOGGED_IN, identity="user:bob"), id="another login"),
        pytest.param(LOGGED_IN, ANONYMOUS, id="the login's name as a claim"),
        pytest.param(LOGGED_IN, replace(WITH_SECRET, sender_uri="user:alice"), id="the identity as a URI"),
        pytest.param(replace(WITH_SECRET, identity="user:alice"), WITH_SECRET, id="the secret without the login"),
        pytest.param(WITH_SECRET, replace(WITH_SECRET, transmission="guess"), id="another secret"),
        pytest.param(WITH_SECRET, replace(WITH_SECRET, transmission=None), id="no secret"),
        pytest.param(WITH_SECRET, replace(WITH_SECRET, sender_uri="ipps://b.example"), id="another URI"),
        pytest.param(ANONYMOUS, replace(ANONYMOUS, address="192.0.2.2"), id="another address"),
        pytest.param(ANONYMOUS, replace(ANONYMOUS, user_name="bob"), id="another user name"),
        pytest.param(LOGGED_IN, replace(ANONYMOUS, sent_on_connection={8}), id="a connection with another fax"),
    ],
)
def test_a_stranger_learns_nothing_of_a_fax(sender, caller):
    assert not access.is_proven_sender(caller, sent_by(sender))
    assert not access.may_follow(caller, sent_by(sender))
