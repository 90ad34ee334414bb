"""What is known of a fax's pages: their text, and which way up they are shown."""

from collections.abc import Sequence

from ippfax.model.entry import InboxEntry
from ippfax.model.match import Match
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store


class Pages:
    def __init__(self, store: Store, inbox: Inbox) -> None:
        self._store = store
        self._inbox = inbox

    def matches(self, entries: Sequence[InboxEntry], words: str) -> dict[int, Match]:
        """For each fax whose text has the words, by its id. The caller has got the entries from `Inbox`."""
        return {}
