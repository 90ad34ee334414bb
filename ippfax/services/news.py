"""What is new in a user's mailboxes since a program last looked."""

from collections.abc import Sequence
from dataclasses import dataclass

from ippfax.model.entry import InboxEntry
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access
from ippfax.services.inbox import Inbox
from ippfax.storage.appearances import AppearanceRepository
from ippfax.storage.store import Store


class UnknownPosition(Invalid):
    def __init__(self) -> None:
        super().__init__(
            "this receiver has not come as far as that cursor: if it was restored from a backup, begin without one"
        )


@dataclass(frozen=True, kw_only=True)
class Batch:
    entries: list[InboxEntry]  # Oldest first.
    position: int  # Where to go on from.
    has_more: bool


class News:
    """Every method may wait for the disk."""

    def __init__(self, store: Store, inbox: Inbox) -> None:
        self._appearances = AppearanceRepository(store.database)
        self._inbox = inbox

    def since(self, user: User, position: int | None, *, mailboxes: Sequence[str] | None, limit: int) -> Batch:
        """The faxes that have arrived, been moved or been restored. Position 0 is the beginning, and None is now."""
        latest = self._appearances.latest()
        if position is None:
            position = latest
        if position > latest:
            raise UnknownPosition
        allowed = access.mailboxes_to_search(user, mailboxes)
        found = self._appearances.between(position, latest, mailboxes=allowed, limit=limit + 1)
        has_more = len(found) > limit
        entries = [self._inbox.find(user, appearance.fax) for appearance in found[:limit]]
        return Batch(
            entries=[entry for entry in entries if entry and not entry.fax.deleted],
            position=found[limit - 1].number if has_more else latest,
            has_more=has_more,
        )
