"""Senders whose faxes the office does not want."""

from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store


class Blocking:
    def __init__(self, store: Store, inbox: Inbox, country: str | None) -> None:
        self._store = store
        self._inbox = inbox
        self._country = country
