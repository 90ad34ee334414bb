"""The inbox's services on a store of their own, without a daemon."""

import pytest

from ippfax.model.audit import AuditQuery
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.fax import FaxQuery
from ippfax.model.settings import Retention
from ippfax.model.user import User
from ippfax.services.access import OPERATOR
from ippfax.services.blocking import Blocking
from ippfax.services.deletion import Deletion
from ippfax.services.inbox import Inbox
from ippfax.services.mailboxes import Mailboxes
from ippfax.services.retention import RetentionService
from ippfax.services.triage import Triage
from ippfax.storage.store import Store
from support import records

ALICE = User(name="alice", password_hash="", admin=False, mailboxes=("main",))
BOB = User(name="bob", password_hash="", admin=False, mailboxes=("main", "sales"))


class Desk:
    def __init__(self, folder):
        self.store = store = Store(folder)
        store.database.rows("PRAGMA synchronous = OFF")
        self.inbox = Inbox(store)
        self.triage = Triage(store, self.inbox, Mailboxes(store, ["legal"]))
        self.deletion = Deletion(store, self.inbox, Retention())
        self.blocking = Blocking(store, self.inbox, "US")
        for user in (ALICE, BOB):
            store.users.add(user)

    def add(self, *states, text="", **fields):
        """The id of a new fax, with a delivery in each of these states."""
        document = self.store.spool.scratch / "fax"
        document.write_bytes(b"%PDF " + text.encode())
        deliveries = [Delivery(fax_id=0, sink=state, state=DeliveryState(state)) for state in states]
        return self.store.faxes.add(records.fax(**fields), text=text, deliveries=deliveries, document=document).id

    def fax(self, fax_id):
        return self.inbox.get(OPERATOR, fax_id, or_in_trash=True).fax

    def ids(self, user=OPERATOR, **query):
        return [fax.id for fax in self.inbox.search(user, FaxQuery(**query))]

    def trail(self):
        """Oldest first."""
        return [(each.user, each.action, each.fax, each.detail) for each in self.store.audit.search(AuditQuery())][::-1]

    def retain(self, **settings):
        RetentionService(Retention(**settings), self.store, self.deletion, sends_faxes=False).apply()


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path / "data")
    yield desk
    desk.store.close()
