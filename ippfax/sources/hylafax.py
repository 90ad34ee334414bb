"""`hylafax://USER@HOST`: the receive queue of a HylaFAX server. A fax is removed there once it is safe here."""

import asyncio
import logging
from contextlib import aclosing

from ippfax.hylafax import account, accounting, received
from ippfax.hylafax.account import Account
from ippfax.hylafax.accounting import Record
from ippfax.hylafax.connection import HylafaxError, Unreachable
from ippfax.hylafax.received import Received
from ippfax.model.fax import Call
from ippfax.model.source_settings import SourceSettings
from ippfax.sources.base import Offer, Reception, Source, SourceDown, Surroundings, Unreadable

log = logging.getLogger("ippfax")

RECORD_WAIT_SECONDS = 1.0  # HylaFAX lets go of a file just before it writes the call's record.


class ReceiveQueue(Source):
    def __init__(self, settings: SourceSettings, account: Account) -> None:
        super().__init__(settings)
        self._account = account
        # What is known of the files that are still in the queue, so that none is fetched at every poll.
        self._stored: set[Received] = set()
        self._unreadable: set[Received] = set()
        self._unlisted: dict[str, int] = {}  # For how many polls each has been so.

    async def collect(self, reception: Reception) -> None:
        try:
            await self._collect(reception)
        except HylafaxError as error:
            raise SourceDown(str(error)) from None

    async def probe(self) -> None:
        try:
            await received.queue(self._account)
        except HylafaxError as error:
            raise SourceDown(str(error)) from None

    async def _collect(self, reception: Reception) -> None:
        queue = await received.queue(self._account)
        self._note_unlisted(queue.unlisted)
        self._stored &= set(queue.faxes)
        self._unreadable &= set(queue.faxes)
        ready = [fax for fax in queue.faxes if not fax.is_arriving and fax not in self._unreadable]
        records = await self._records([fax.path for fax in ready if fax not in self._stored])
        first_error = None
        for fax in ready:
            try:
                await self._move(fax, records.get(fax.path), reception)
            except Unreachable:
                raise
            except Exception as error:  # It may be about this fax alone, which must not hold up the others.
                first_error = first_error or error
        if first_error:
            raise first_error

    async def _records(self, paths: list[str]) -> dict[str, Record]:
        records = await accounting.receptions(self._account, paths)
        if missing := [path for path in paths if path not in records]:
            await asyncio.sleep(RECORD_WAIT_SECONDS)
            records |= await accounting.receptions(self._account, missing)
        return records

    async def _move(self, fax: Received, record: Record | None, reception: Reception) -> None:
        if fax not in self._stored:
            try:
                async with aclosing(received.content(self._account, fax)) as document:
                    await reception.take(_offer(fax, record), document)
            except Unreadable:
                self._unreadable.add(fax)
                return
            self._stored.add(fax)
        await received.remove(self._account, fax)

    def _note_unlisted(self, names: set[str]) -> None:
        """A file that has only just been made, or removed, looks the same for one poll."""
        self._unlisted = {name: self._unlisted.get(name, 0) + 1 for name in names}
        for name, polls in self._unlisted.items():
            if polls == 2:
                log.warning("%s is left in the queue of %s, which itself finds no fax in it", name, self._account)


def _offer(fax: Received, record: Record | None) -> Offer:
    warnings: tuple[str, ...] = ()
    if not record:
        warnings = ("HylaFAX has no record of how the call ended, so pages may be missing",)
    elif record.error:
        warnings = (f"the call was cut off, so pages may be missing (HylaFAX says: {record.error})",)
    call = Call(number=fax.number, station_id=fax.station_id, name=fax.caller, dialled=record.dialled if record else "")
    # HylaFAX's numbering can start again, so a name alone could be that of an earlier fax.
    return Offer(key=f"{fax.name} {fax.modified}", name=fax.name, call=call, warnings=warnings)


def make(settings: SourceSettings, surroundings: Surroundings) -> Source:
    server = account.parse(settings.uri, settings.password_file, settings.admin_password_file)
    account.options(settings.uri, ())
    return ReceiveQueue(settings, server)
