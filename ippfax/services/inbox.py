"""Finding, reading and reprinting received faxes."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax, FaxQuery
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.errors import NoSuchFax, SinkNotAllowed
from ippfax.storage.store import Store


class Inbox:
    """The received faxes as one user may see them. Every method may wait for the disk.

    `wake` tells a running daemon that a sink has work. Without it, the daemon finds out within a second.
    """

    def __init__(self, store: Store, wake: Callable[[str], None] | None = None) -> None:
        self._faxes = store.faxes
        self._deliveries = store.deliveries
        self._wake = wake

    def get(self, user: User, fax_id: int) -> InboxEntry:
        fax = self._faxes.get(fax_id)
        if fax is None or not access.may_see_fax(user, fax):
            raise NoSuchFax(fax_id)
        return self._faxes.entry(fax)

    def open(self, user: User, fax_id: int) -> InboxEntry:
        """Like `get`, for someone who is about to read the fax, so that it is no longer unread."""
        entry = self.get(user, fax_id)
        if entry.fax.unread:
            self._faxes.set_unread(fax_id, unread=False)
        return entry

    def mark_unread(self, user: User, fax_id: int) -> None:
        self._faxes.set_unread(self.get(user, fax_id).fax.id, unread=True)

    def search(self, user: User, query: FaxQuery) -> list[Fax]:
        """Newest first. Words that are only a date mean that day."""
        if day := _as_date(query.words.strip()):
            query = replace(query, words="", since=query.since or day, until=query.until or day)
        return self._faxes.search(replace(query, mailboxes=access.mailboxes_to_search(user, query.mailboxes)))

    def search_entries(self, user: User, query: FaxQuery) -> list[InboxEntry]:
        return [self._faxes.entry(fax) for fax in self.search(user, query)]

    def unread_counts(self, user: User) -> dict[str, int]:
        """For each mailbox that the user sees, by name. One that was granted is listed even if it is empty."""
        counts = dict.fromkeys(user.mailboxes, 0) | self._faxes.count_unread_by_mailbox()
        return {mailbox: counts[mailbox] for mailbox in sorted(counts) if access.may_see_mailbox(user, mailbox)}

    def reprint_sinks(self, user: User, entry: InboxEntry) -> list[str]:
        """The sinks to which this user may send the fax again."""
        return [sink for sink in self._deliveries.sinks() if access.may_reprint_to(user, entry, sink)]

    def reprint(self, user: User, fax_id: int, sinks: Sequence[str] = ()) -> list[str]:
        """Queue a fax again, and give the sinks that it is queued for.

        If none is named, they are those that it went to, or else the only one that there is.
        """
        entry = self.get(user, fax_id)
        entry.document()
        allowed = self.reprint_sinks(user, entry)
        chosen = list(sinks) or [delivery.sink for delivery in entry.deliveries if delivery.sink in allowed]
        if not chosen and len(allowed) == 1:
            chosen = allowed
        if not chosen or any(sink not in allowed for sink in chosen):
            raise SinkNotAllowed(allowed)
        for sink in chosen:
            self._deliveries.add_or_change(Delivery(fax_id=fax_id, sink=sink), Delivery.reprinted)
            if self._wake:
                self._wake(sink)
        return chosen


def _as_date(words: str) -> datetime.date | None:
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", words):
        return None
    try:
        return datetime.date.fromisoformat(words)
    except ValueError:
        return None
