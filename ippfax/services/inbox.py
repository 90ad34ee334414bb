"""Finding and reading received faxes."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ippfax.model.audit import Action
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax, FaxQuery, Folder
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.errors import NoSuchFax, NotFound
from ippfax.storage import integrity
from ippfax.storage.store import Store


class InTrash(NoSuchFax):
    """The user may see the fax, but nothing can be done with it until it is restored."""

    def __init__(self, fax: Fax) -> None:
        why = "its sender is blocked" if fax.blocked else f"{fax.deleted_by} has deleted it"
        NotFound.__init__(self, f"there is no fax {fax.id} outside the trash: {why}")
        self.fax = fax


class Inbox:
    """The received faxes as one user may see them. Every method may wait for the disk."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._faxes = store.faxes

    def find(self, user: User, fax_id: int) -> InboxEntry | None:
        """Wherever it is, even in the trash."""
        fax = self._faxes.get(fax_id)
        if fax is None or not access.may_see_fax(user, fax):
            return None
        return self._faxes.entry(self._as_shown(fax))

    def get(self, user: User, fax_id: int, *, or_in_trash: bool = False) -> InboxEntry:
        entry = self.find(user, fax_id)
        if entry is None:
            raise NoSuchFax(fax_id)
        if entry.fax.deleted and not or_in_trash:
            raise InTrash(entry.fax)
        return entry

    def get_each(self, user: User, fax_ids: Iterable[int], *, or_in_trash: bool = False) -> list[InboxEntry]:
        return [self.get(user, fax_id, or_in_trash=or_in_trash) for fax_id in dict.fromkeys(fax_ids)]

    def take(
        self, user: User, fax_id: int, action: Action, detail: str = "", *, or_in_trash: bool = False
    ) -> InboxEntry:
        """Like `get`, for whoever hands out a fax's content. It records the view, download, print or forward."""
        entry = self.get(user, fax_id, or_in_trash=or_in_trash)
        if action is Action.VIEW:
            self._store.audit.record_view(user, fax=fax_id)
        else:
            self._store.audit.record(user, action, fax=fax_id, detail=detail)
        return entry

    def open(self, user: User, fax_id: int, *, or_in_trash: bool = False) -> InboxEntry:
        """Like `get`, for someone who is about to read the fax. That is recorded, and it is no longer unread."""
        entry = self.take(user, fax_id, Action.VIEW, or_in_trash=or_in_trash)
        if entry.fax.unread:
            self._faxes.set_unread(fax_id, unread=False)
        return entry

    def search(self, user: User, query: FaxQuery) -> list[Fax]:
        """Newest first. Words that are only a date mean that day."""
        if day := _as_date(query.words.strip()):
            query = replace(query, words="", since=query.since or day, until=query.until or day)
        mailboxes = access.mailboxes_to_search(user, query.mailboxes)
        if query.assignee is not None:  # As in `_as_shown`.
            assignee = self._store.users.get(query.assignee)
            mailboxes = access.mailboxes_to_search(assignee, mailboxes) if assignee else []
        faxes = self._faxes.search(replace(query, mailboxes=mailboxes))
        return [self._as_shown(fax) for fax in faxes]

    def words_sought(self, words: str) -> str:
        """What a search for these words looks for in the text, which for a day is nothing."""
        return "" if _as_date(words.strip()) else words

    def search_entries(self, user: User, query: FaxQuery) -> list[InboxEntry]:
        return [self._faxes.entry(fax) for fax in self.search(user, query)]

    def unread_counts(self, user: User) -> dict[str, int]:
        """For each mailbox that the user sees, by name. One that was granted is listed even if it is empty."""
        counts = dict.fromkeys(user.mailboxes, 0) | self._faxes.count_unread_by_mailbox()
        return {mailbox: counts[mailbox] for mailbox in sorted(counts) if access.may_see_mailbox(user, mailbox)}

    def assigned_count(self, user: User) -> int:
        return _sum_seen(user, self._faxes.count_assigned_by_mailbox(user.name))

    def blocked_count(self, user: User) -> int:
        """The faxes that blocks have put in the trash, and that nobody has looked at."""
        return _sum_seen(user, self._faxes.count_unseen_blocked_by_mailbox())

    def next_unread(self, user: User, fax_id: int, within: FaxQuery) -> Fax | None:
        """The next one down the list or, from its end, the newest."""
        for before in (fax_id, None):
            found = self.search(user, replace(within, folder=Folder.INBOX, unread=True, before=before, limit=2))
            if others := [fax for fax in found if fax.id != fax_id]:
                return others[0]
        return None

    def record_export(self, user: User) -> None:
        """For whoever hands out the list as a file. Its filter is left out, since that may have a fax's words."""
        self._store.audit.record(user, Action.EXPORT_LIST)

    def _as_shown(self, fax: Fax) -> Fax:
        """A fax whose assignee has lost its mailbox is nobody's, so that somebody else takes it up."""
        if fax.assignee is None:
            return fax
        assignee = self._store.users.get(fax.assignee)
        if assignee and access.may_see_fax(assignee, fax):
            return fax
        return replace(fax, assignee=None)


def _sum_seen(user: User, counts: dict[str, int]) -> int:
    return sum(count for mailbox, count in counts.items() if access.may_see_mailbox(user, mailbox))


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
