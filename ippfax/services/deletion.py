"""The trash, and when a fax may go for good. People and retention both come through here, and nothing else does."""

import datetime
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.entry import InboxEntry
from ippfax.model.errors import DiskError
from ippfax.model.fax import Fax
from ippfax.model.settings import Retention
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access
from ippfax.services.errors import NotAllowed, StillWaiting
from ippfax.services.inbox import Inbox
from ippfax.services.triage import Outcome
from ippfax.storage import scrubbing
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

# An old fax that somebody has taken out of the trash would otherwise be the next that retention removes.
_RESPITE = datetime.timedelta(days=30)


class NotInTrash(Invalid):
    def __init__(self, fax_id: int) -> None:
        super().__init__(f"fax {fax_id} is not in the trash, so nothing was purged")


class Deletion:
    """Every method may wait for the disk. With `defers_scrubbing`, a scrub that would be slow is left to retention."""

    def __init__(self, store: Store, inbox: Inbox, settings: Retention, *, defers_scrubbing: bool = False) -> None:
        self._defers_scrubbing = defers_scrubbing
        self._store = store
        self._faxes = store.faxes
        self._settings = settings
        self._inbox = inbox

    def delete(self, user: User, fax_ids: Iterable[int], *, force: bool) -> list[int]:
        """Put faxes in the trash, and give their ids. If one is refused, none is deleted.

        A fax that is still waiting for a sink needs `force`, which says that the person knows. Its deliveries are held.
        """
        with self._store.atomically():
            entries = self._inbox.get_each(user, fax_ids)
            for entry in entries:
                for delivery in entry.deliveries:
                    if delivery.is_open and not force:
                        raise StillWaiting(entry.fax.id, delivery.sink)
                self._faxes.update(replace(entry.fax, deleted=times.now(), deleted_by=user.name))
                self._change_deliveries(entry, Delivery.held)
                self._store.audit.record(user, Action.DELETE, fax=entry.fax.id)
        return [entry.fax.id for entry in entries]

    def remarks_on(self, user: User, deleted: Iterable[int]) -> list[str]:
        """What a person who has just deleted these faxes should know of their deliveries."""
        remarks = []
        for entry in filter(None, (self._inbox.find(user, fax_id) for fax_id in deleted)):
            held = [delivery for delivery in entry.deliveries if delivery.state is DeliveryState.HELD]
            if any(delivery.is_followed for delivery in held):
                remarks.append(f"a printer has fax {entry.fax.id} already, and prints it unless it is canceled there")
            elif any(delivery.may_have_begun for delivery in held):
                remarks.append(f"the delivery of fax {entry.fax.id} is being broken off, but pages may have arrived")
            elif held:
                remarks.append(f"the delivery of fax {entry.fax.id} was stopped")
        return remarks

    def restore(self, user: User, fax_ids: Iterable[int]) -> Outcome:
        """Take faxes out of the trash. Held deliveries go on from where they stood, as they do after a restart."""
        outcome = Outcome()
        with self._store.atomically():
            for entry in self._inbox.get_each(user, fax_ids, or_in_trash=True):
                fax = entry.fax
                if not fax.deleted:
                    outcome.unchanged.append(fax.id)
                    continue
                self._faxes.update(replace(fax, deleted=None, deleted_by=None, blocked=None, restored=times.now()))
                self._change_deliveries(entry, Delivery.resumed)
                self._store.audit.record(user, Action.RESTORE, fax=fax.id)
                outcome.changed.append(fax.id)
                outcome.remarks += _remarks_on_restoring(entry)
        return outcome

    def purge(self, user: User, fax_ids: Iterable[int]) -> list[int]:
        """Remove faxes from the trash for good, and give their ids. If one is refused, none is purged."""
        entries = self._inbox.get_each(user, fax_ids, or_in_trash=True)
        _check_may_purge(user)
        for entry in entries:
            if not entry.fax.deleted:
                raise NotInTrash(entry.fax.id)
        return self._purge_all(user, [entry.fax for entry in entries])

    def empty_trash(self, user: User, *, deleted_until: str | None = None) -> list[int]:
        """`deleted_until` is when the person last saw the trash, so that what has come since is not lost unseen."""
        _check_may_purge(user)
        return self._purge_all(user, self._faxes.in_trash(deleted_until=deleted_until))

    @property
    def may_purge_early(self) -> bool:
        """Whether a fax can leave the trash before its time, to make room."""
        return bool(self._settings.bytes)

    def is_scrubbed(self) -> bool:
        return not self._faxes.upkeep.unscrubbed()

    def scrub(self) -> bool:
        """Take the last traces of purged faxes out of the database, and say whether it was done now."""
        purged = self._faxes.upkeep.unscrubbed()
        if not purged or not scrubbing.scrub(self._store.database):
            return False
        self._faxes.upkeep.mark_scrubbed(purged)
        return True

    def compact(self, user: User) -> None:
        """Scrub, and write the database anew however large it is. Nothing else can be stored meanwhile."""
        _check_may_purge(user)
        purged = self._faxes.upkeep.unscrubbed()
        if not scrubbing.scrub(self._store.database, at_any_size=True):
            raise DiskError("compacting needs three times the database's size free, and no backup under way")
        if purged:
            self._faxes.upkeep.mark_scrubbed(purged)

    def _purge_all(self, user: User, faxes: Iterable[Fax]) -> list[int]:
        purged = [fax.id for fax in faxes if self.purge_one(user, fax)]
        try:
            if not self._defers_scrubbing or scrubbing.is_quick(self._store.database):
                self.scrub()
        except DiskError as error:  # The faxes have gone all the same, and retention tries again.
            log.warning("the words of purged faxes are still in the database: %s", error)
        return purged

    def purge_one(self, user: User, fax: Fax, why: str = "") -> bool:
        """Says whether it went. It does not if it has been restored since it was chosen."""
        _check_may_purge(user)
        return self._remove(user, fax, why, lambda now: fax.deleted is not None and now.fax.deleted == fax.deleted)

    def expire(self, fax: Fax, why: str = "retention") -> bool:
        """Remove a fax for retention, and say whether it went. Nobody is watching, so it must be done with."""
        return self._remove(access.RECEIVER, fax, why, _is_done_with)

    def _remove(self, user: User, fax: Fax, why: str, only_if: Callable[[InboxEntry], bool]) -> bool:
        with self._store.spool.changing(fax.name), self._store.atomically():
            entry = self._inbox.find(user, fax.id)
            if entry is None or not only_if(entry):
                return False
            self._faxes.delete_row(entry.fax)
            self._store.audit.record(user, Action.PURGE, fax=fax.id, detail=why)
        return True

    def _change_deliveries(self, entry: InboxEntry, change: Callable[[Delivery], Delivery]) -> None:
        self._store.deliveries.change_fax(entry.fax.id, lambda by_sink: map(change, by_sink.values()))


def _check_may_purge(user: User) -> None:
    if not access.may_purge(user):
        raise NotAllowed("only an administrator can purge a fax before its time")


def _is_done_with(entry: InboxEntry) -> bool:
    fax = entry.fax
    is_somebodys_task = fax.assignee is not None and not fax.archived
    is_just_restored = fax.restored is not None and fax.restored > times.ago(_RESPITE)
    return entry.is_delivered_everywhere and not (is_somebodys_task or is_just_restored or fax.deleted)


def _remarks_on_restoring(entry: InboxEntry) -> Iterator[str]:
    held = [delivery for delivery in entry.deliveries if delivery.state is DeliveryState.HELD]
    unsent = [delivery for delivery in held if not delivery.is_followed]  # A printer's job is only asked after.
    if any(delivery.may_have_begun for delivery in unsent):
        yield f"the delivery of fax {entry.fax.id} had begun and is taken up again, so pages of it may arrive twice"
    elif unsent:
        yield f"fax {entry.fax.id} had not been delivered, and is on its way now"
    if entry.fax.blocked:
        yield f"the block that stopped fax {entry.fax.id} has not been changed"
