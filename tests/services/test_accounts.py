"""Who may manage users and mailboxes, and what the trail says of it."""

from contextlib import closing
from dataclasses import replace

import pytest

from ippfax.model.audit import Action, AuditQuery
from ippfax.model.errors import DiskError
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.services import passwords
from ippfax.services.access import OPERATOR
from ippfax.services.accounts import Accounts
from ippfax.services.errors import NotAllowed, NotFound
from ippfax.services.mailboxes import Mailboxes
from ippfax.storage.store import Store
from support import records


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as store:
        yield store


@pytest.fixture
def mailboxes(store):
    return Mailboxes(store, ["Sales"])


@pytest.fixture
def accounts(store, mailboxes):
    """Ann and Ben are administrators, and Cy is not."""
    accounts = Accounts(store, mailboxes)
    accounts.add(OPERATOR, "ann", None, admin=True, mailboxes=[])
    accounts.add(OPERATOR, "ben", None, admin=True, mailboxes=[])
    accounts.add(OPERATOR, "cy", None, admin=False, mailboxes=["sales"])
    return accounts


def trail(store):
    """Oldest first, without the lines of the fixture."""
    return [(event.user, event.action, event.detail) for event in reversed(store.audit.search(AuditQuery()))][3:]


@pytest.mark.parametrize(
    "change",
    [
        lambda accounts, _, cy: accounts.add(cy, "dee", None, admin=True, mailboxes=[]),
        lambda accounts, _, cy: accounts.grant(cy, "cy", admin=True, mailboxes=[]),
        lambda accounts, _, cy: accounts.set_password(cy, "ann", None),
        lambda accounts, _, cy: accounts.remove(cy, "ann"),
        lambda accounts, _, cy: accounts.to_manage(cy, "nobody"),
        lambda _, mailboxes, cy: mailboxes.add(cy, "new"),
        lambda _, mailboxes, cy: mailboxes.remove(cy, "new"),
        lambda _, mailboxes, cy: mailboxes.describe(cy),
    ],
)
def test_only_an_administrator_manages(store, accounts, mailboxes, change):
    before = accounts.all()
    with pytest.raises(NotAllowed):
        change(accounts, mailboxes, accounts.get("cy"))
    assert accounts.all() == before
    assert trail(store) == []


def test_each_change_to_a_user_is_in_the_trail(store, accounts):
    ann = accounts.get("ann")
    accounts.add(ann, "Dee", None, admin=False, mailboxes=["Main", "main"])
    accounts.grant(ann, "DEE", admin=True, mailboxes=[])
    accounts.set_password(ann, "dee", "a long password")
    accounts.remove(ann, "dee")
    assert trail(store) == [
        ("ann", "add-user", "dee: main"),
        ("ann", "change-user", "dee: administrator (was main)"),
        ("ann", "change-password", "dee"),
        ("ann", "remove-user", "dee"),
    ]


def test_administrators_cannot_lock_themselves_out(accounts):
    ann = accounts.get("ann")
    with pytest.raises(Invalid, match="your own rights"):
        accounts.grant(ann, "Ann", admin=False, mailboxes=[])
    with pytest.raises(Invalid, match="yourself"):
        accounts.remove(ann, "Ann")
    with pytest.raises(Invalid, match="your own password"):
        accounts.set_password(ann, "Ann", None)


def test_of_two_administrators_who_demote_each_other_one_stays(accounts):
    ann, ben = accounts.get("ann"), accounts.get("ben")
    accounts.grant(ann, "ben", admin=False, mailboxes=[])
    with pytest.raises(NotAllowed):
        accounts.grant(ben, "ann", admin=False, mailboxes=[])
    assert accounts.get("ann").admin


def test_nothing_is_the_password_of_a_user_without_one(accounts):
    stored = accounts.get("cy").password_hash
    assert not passwords.matches("", stored)
    assert not passwords.matches(stored, stored)


def test_a_mailbox_is_granted_only_once_it_exists(accounts, mailboxes):
    with pytest.raises(Usage, match="no mailbox 'legal'"):
        accounts.grant(OPERATOR, "cy", admin=False, mailboxes=["legal"])
    mailboxes.add(OPERATOR, "Legal")
    accounts.grant(OPERATOR, "cy", admin=False, mailboxes=["legal"])
    assert [(item.name, item.users) for item in mailboxes.describe(OPERATOR)] == [
        ("legal", ("cy",)),
        ("main", ()),
        ("sales", ()),
    ]


def test_a_removed_mailbox_takes_its_grants_along(store, accounts, mailboxes):
    mailboxes.add(OPERATOR, "legal")
    accounts.grant(OPERATOR, "cy", admin=False, mailboxes=["sales", "legal"])
    mailboxes.remove(accounts.get("ann"), "legal")
    assert accounts.get("cy").mailboxes == ("sales",)
    assert trail(store)[-2:] == [("ann", "change-user", "cy: no longer legal"), ("ann", "remove-mailbox", "legal")]
    with pytest.raises(NotFound):
        mailboxes.remove(OPERATOR, "legal")


@pytest.mark.parametrize("name, words", [("main", "built in"), ("sales", "configuration"), ("old", "still has faxes")])
def test_a_mailbox_that_is_needed_is_not_removed(store, mailboxes, name, words):
    store.faxes.add(records.fax(mailbox="old"))
    with pytest.raises(Invalid, match=words):
        mailboxes.remove(OPERATOR, name)
    assert mailboxes.names() == ["main", "old", "sales"]


def test_a_change_whose_line_cannot_be_stored_is_not_made(store, accounts):
    store.database.change("ALTER TABLE audit RENAME TO broken", {})
    with pytest.raises(DiskError):
        accounts.remove(OPERATOR, "cy")
    assert accounts.get("cy")


def test_any_other_line_that_cannot_be_stored_is_logged(store, caplog):
    store.database.change("ALTER TABLE audit RENAME TO broken", {})
    store.audit.record(OPERATOR, Action.DOWNLOAD, fax=7)
    assert '"action": "download", "fax": 7' in caplog.text


def test_a_visit_is_one_line_for_each_fax_and_way_in(store):
    for user, fax in [(OPERATOR, 1), (OPERATOR, 1), (OPERATOR, 2), (replace(OPERATOR, via="elsewhere"), 1)]:
        store.audit.record_view(user, fax=fax)
    assert [event.fax for event in store.audit.search(AuditQuery())] == [1, 2, 1]
