"""When a fax may be deleted. People and retention both come through here, and nothing else deletes one."""

from collections.abc import Iterable

from ippfax.model.fax import Fax
from ippfax.model.settings import Retention
from ippfax.model.user import User
from ippfax.services.errors import StillWaiting
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store


class Deletion:
    def __init__(self, store: Store, inbox: Inbox, settings: Retention) -> None:
        self._faxes = store.faxes
        self._settings = settings
        self._inbox = inbox

    def delete(self, user: User, fax_ids: Iterable[int], *, force: bool) -> list[int]:
        """Delete faxes for a person, and give their ids. If one is refused, none is deleted.

        A fax that is still waiting for a sink needs `force`, which says that the person knows.
        """
        entries = [self._inbox.get(user, fax_id) for fax_id in dict.fromkeys(fax_ids)]
        for entry in entries:
            for delivery in entry.deliveries:
                if delivery.is_open and not force:
                    raise StillWaiting(entry.fax.id, delivery.sink)
        for entry in entries:
            self._faxes.delete(entry.fax)
        return [entry.fax.id for entry in entries]

    def expire(self, fax: Fax) -> bool:
        """Delete a fax for retention, and say whether it went. Nobody is watching, so it must be delivered."""
        return self._faxes.delete(fax, only_if=lambda entry: entry.is_delivered_everywhere)
