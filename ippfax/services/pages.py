"""What is known of a fax's pages: their text, and which way up they are shown."""

from collections.abc import Iterator, Sequence

from ippfax.common.text import count
from ippfax.export import text_layer
from ippfax.model.audit import Action
from ippfax.model.entry import InboxEntry
from ippfax.model.match import Match
from ippfax.model.page import TURNS, FaxText
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access
from ippfax.services.errors import NoSuchPage
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store

_MAX_COUNTED = 1000  # Counting a whole spool that waits to be read would slow every search.


class Pages:
    """Every method may wait for the disk. A caller who gives an entry has got it from `Inbox`, which asks who may."""

    def __init__(self, store: Store, inbox: Inbox) -> None:
        self._store = store
        self._inbox = inbox

    def matches(self, entries: Sequence[InboxEntry], words: str) -> dict[int, Match]:
        """For each fax whose text has the words, by its id."""
        found = {entry.fax.id: self._store.pages.match(entry.fax, words) for entry in entries}
        return {fax_id: match for fax_id, match in found.items() if match}

    def search_gaps(self, user: User) -> list[str]:
        """Sentences that say which of the user's faxes a search for words may have missed."""
        queue = self._store.pages.queue
        if not queue.edition():
            return ["This receiver does not recognise text, so words on scanned pages may not be found."]
        mailboxes = access.mailboxes_to_search(user, None)
        gaps = []
        if waiting := queue.count_waiting(mailboxes, limit=_MAX_COUNTED):
            at_least = "at least " if waiting == _MAX_COUNTED else ""
            gaps.append(f"The text of {at_least}{count(waiting, 'fax')} is still being read.")
        if failed := queue.count_failed(mailboxes):
            gaps.append(f"Some pages of {count(failed, 'fax')} could not be read.")
        return gaps

    def text(self, user: User, fax_id: int) -> FaxText:
        """Every page's. It counts as a view."""
        return self.of(self._inbox.take(user, fax_id, Action.VIEW))

    def of(self, entry: InboxEntry, numbers: range | None = None) -> FaxText:
        """These pages, or all."""
        entry.document()
        return self._store.pages.text(entry.fax, numbers or range(1, entry.fax.pages + 1))

    def turns(self, entry: InboxEntry) -> dict[int, int]:
        """Of the pages that are not shown as they came, by their numbers."""
        return self._store.pages.turns(entry.fax.id)

    def layers(self, entry: InboxEntry) -> Iterator[text_layer.Layer]:
        """What a searchable PDF adds to each page."""
        for page in self.of(entry).pages:
            yield text_layer.of(page, self._store.pages.reading(entry.fax.id, page.number))

    def turn_page(self, user: User, fax_id: int, page: int, *, to: int) -> None:
        """From now on everybody sees the page turned clockwise by so many degrees from how it came."""
        _check_turn(to)
        with self._store.atomically():
            entry = self._inbox.get(user, fax_id)
            entry.document()
            if not 1 <= page <= entry.fax.pages:
                raise NoSuchPage(page)
            self._store.pages.choose_turns(fax_id, {page: to})
            self._store.audit.record(user, Action.TURN, fax=fax_id, detail=f"page {page} to {to}°")

    def turn_all(self, user: User, fax_id: int, *, by: int) -> None:
        """Turn every page clockwise from how it is shown now."""
        _check_turn(by)
        with self._store.atomically():
            entry = self._inbox.get(user, fax_id)
            entry.document()
            shown = self.turns(entry)
            turns = {page: (shown.get(page, 0) + by) % 360 for page in range(1, entry.fax.pages + 1)}
            self._store.pages.choose_turns(fax_id, turns)
            self._store.audit.record(user, Action.TURN, fax=fax_id, detail=f"all pages by {by}°")


def _check_turn(degrees: int) -> None:
    if degrees not in TURNS:
        raise Invalid("a page can be turned by 0, 90, 180 or 270 degrees")
