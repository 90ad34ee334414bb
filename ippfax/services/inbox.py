"""Finding and reading received faxes."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax, FaxQuery
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.errors import NoSuchFax
from ippfax.storage import integrity
from ippfax.storage.store import Store


class Inbox:
    """The received faxes as one user may see them. Every method may wait for the disk."""

    def __init__(self, store: Store) -> None:
        self._faxes = store.faxes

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


def verified_document(entry: InboxEntry) -> Path:
    """The fax's file, for a caller who is going to read it."""
    document = entry.document()
    integrity.verify(document, entry.fax.sha256, f"fax {entry.fax.id}")
    return document


def _as_date(words: str) -> datetime.date | None:
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", words):
        return None
    try:
        return datetime.date.fromisoformat(words)
    except ValueError:
        return None
