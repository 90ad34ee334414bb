"""Reading the audit trail. Each service writes its own lines."""

from ippfax.model.audit import AuditQuery, Event
from ippfax.model.user import User
from ippfax.services.access import require_admin
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store


class AuditTrail:
    """Events are given newest first."""

    def __init__(self, store: Store, inbox: Inbox) -> None:
        self._audit = store.audit
        self._inbox = inbox

    def search(self, user: User, query: AuditQuery) -> list[Event]:
        require_admin(user)
        return self._audit.search(query)

    def of_fax(self, user: User, fax_id: int, *, limit: int | None = None) -> list[Event]:
        """Whoever may see a fax may see what has been done to it."""
        return self._audit.search(AuditQuery(fax=self._inbox.get(user, fax_id).fax.id, limit=limit))
