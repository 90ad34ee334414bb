"""Dealing with faxes: assigning, moving, archiving and notes."""

from ippfax.services.inbox import Inbox
from ippfax.services.mailboxes import Mailboxes
from ippfax.storage.store import Store


class Triage:
    def __init__(self, store: Store, inbox: Inbox, mailboxes: Mailboxes) -> None:
        self._store = store
        self._inbox = inbox
        self._mailboxes = mailboxes
