"""Sends faxes again, one at a time or many by a selection, to the same sink or to another."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ippfax.model.audit import Action
from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import FaxQuery
from ippfax.model.user import User
from ippfax.services import access
from ippfax.services.errors import SinkNotAllowed
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store

STRANDED = "stranded"  # It selects as a state does, though it is a fact about the configuration.
_BATCH = 500


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which faxes to send again. Each field that is given narrows it."""

    fax_ids: Sequence[int] = ()
    states: Sequence[str] = ()  # Of a delivery.
    sinks: Sequence[str] = ()  # That a delivery is for.
    since: datetime.date | None = None
    until: datetime.date | None = None

    @property
    def names_deliveries(self) -> bool:
        return bool(self.states or self.sinks)

    def deliveries_in(self, entry: InboxEntry) -> list[Delivery]:
        return [delivery for delivery in entry.deliveries if self._has(entry, delivery)]

    def _has(self, entry: InboxEntry, delivery: Delivery) -> bool:
        if self.sinks and delivery.sink not in self.sinks:
            return False
        if not self.states or delivery.state in self.states:
            return True
        return STRANDED in self.states and entry.is_stranded(delivery)


@dataclass(frozen=True, kw_only=True)
class Reprint:
    """A fax that is queued again."""

    fax_id: int
    sinks: list[str]
    instead_of: list[str]  # The sinks that it is no longer owed to.
    under_way: list[str]  # Those of `sinks` that it was on its way to already, which get no further copy.
    still_stranded: list[str]  # The sinks that have gone, and that it goes on waiting for.


class Reprinting:
    """`wake` tells a running daemon that a sink has work. Without it, the daemon finds out within a second.

    `coming_sinks` are those of a configuration that the daemon has yet to load.
    """

    def __init__(
        self,
        store: Store,
        inbox: Inbox,
        *,
        wake: Callable[[str], None] | None = None,
        coming_sinks: Sequence[str] = (),
    ) -> None:
        self._store = store
        self._inbox = inbox
        self._wake = wake
        self._coming_sinks = coming_sinks

    def allowed_sinks(self, user: User, entry: InboxEntry) -> list[str]:
        sinks = dict.fromkeys([*entry.known_sinks, *self._coming_sinks])
        return [sink for sink in sinks if access.may_reprint_to(user, entry, sink)]

    def reprint(self, user: User, selection: Selection, sinks: Sequence[str] = ()) -> list[Reprint]:
        """Queue the faxes, oldest first. If one is refused, none is queued.

        If no sink is named, each goes to those of its selected deliveries, or else to the only one that there is.
        """
        reprints = [self._plan(user, entry, selection, sinks) for entry in self._selected(user, selection)]
        for reprint in reprints:
            self._queue(user, reprint)
        return reprints

    def _selected(self, user: User, selection: Selection) -> list[InboxEntry]:
        if selection.fax_ids:
            entries = [self._inbox.get(user, fax_id) for fax_id in dict.fromkeys(selection.fax_ids)]
            for entry in entries:
                entry.document()
            candidates = iter([entry for entry in entries if _is_within(entry, selection)])
        else:
            candidates = self._all_within(user, selection)
        chosen = [entry for entry in candidates if not selection.names_deliveries or selection.deliveries_in(entry)]
        return sorted(chosen, key=lambda entry: entry.fax.id)

    def _all_within(self, user: User, selection: Selection) -> Iterator[InboxEntry]:
        query = FaxQuery(since=selection.since, until=selection.until, limit=_BATCH)
        while entries := self._inbox.search_entries(user, query):
            yield from (entry for entry in entries if entry.fax.has_document)
            query = replace(query, before=entries[-1].fax.id)

    def _plan(self, user: User, entry: InboxEntry, selection: Selection, sinks: Sequence[str]) -> Reprint:
        allowed = self.allowed_sinks(user, entry)
        selected = selection.deliveries_in(entry)
        chosen = list(dict.fromkeys(sinks)) or [delivery.sink for delivery in selected if delivery.sink in allowed]
        if not chosen and len(allowed) == 1:
            chosen = allowed
        if not chosen or any(sink not in allowed for sink in chosen):
            raise SinkNotAllowed(allowed)
        # A copy for a sink that the fax has anyway does not stand in for another sink, unless the selection says so.
        has_new_sink = not set(chosen) <= {delivery.sink for delivery in entry.deliveries}
        replaced = [
            delivery.sink
            for delivery in selected
            if delivery.sink not in chosen
            and (selection.names_deliveries or (has_new_sink and entry.is_stranded(delivery)))
        ]
        unfinished = [delivery for delivery in entry.deliveries if delivery.is_open and delivery.sink not in replaced]
        return Reprint(
            fax_id=entry.fax.id,
            sinks=chosen,
            instead_of=replaced,
            under_way=[delivery.sink for delivery in unfinished if delivery.sink in chosen],
            still_stranded=[delivery.sink for delivery in unfinished if delivery.sink not in allowed],
        )

    def _queue(self, user: User, reprint: Reprint) -> None:
        def change(current: dict[str, Delivery]) -> Iterator[Delivery]:
            for sink in reprint.sinks:
                if sink in current:
                    yield current[sink].reprinted()
                else:
                    yield Delivery(fax_id=reprint.fax_id, sink=sink)
            for sink in reprint.instead_of:
                yield current[sink].moved_to(reprint.sinks)

        with self._store.atomically():
            self._store.deliveries.change_fax(reprint.fax_id, change)
            self._store.audit.record(user, Action.REPRINT, fax=reprint.fax_id)
        if self._wake:
            for sink in reprint.sinks:
                self._wake(sink)


def _is_within(entry: InboxEntry, selection: Selection) -> bool:
    day = datetime.datetime.fromisoformat(entry.fax.received).astimezone().date()
    return (selection.since or day) <= day <= (selection.until or day)
