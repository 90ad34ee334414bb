"""Which servers a command asks about the history's faxes, as whom, and what it says when it cannot."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from ippfax.cli.common import note, say
from ippfax.cli.connection import ConnectionFlags
from ippfax.common.text import count
from ippfax.ipp import address
from ippfax.ipp.address import Address
from ippfax.ipp.errors import HttpRefused
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.sender.history import StoredEntry

# A listing that the user has not asked to wait for.
QUICK_SECONDS = 5
PATIENT_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class Asking:
    """The flags of `ippfax history` that concern servers."""

    update: bool
    offline: bool
    via: str | None


class CatchUp:
    """Asks about some entries. `entries` has them as they are now, and `status` is not 0 if `--update` has failed."""

    def __init__(self, entries: Sequence[StoredEntry], asking: Asking, connection: ConnectionFlags) -> None:
        self._by_number = {stored.number: stored for stored in entries}
        self._asking = asking
        self._connection = connection
        self._insists = bool(asking.update or asking.via or connection.user)
        self.status = 0

    @property
    def entries(self) -> list[StoredEntry]:
        return list(self._by_number.values())

    def run(self) -> None:
        if self._asking.offline:
            return
        by_server: dict[str, list[StoredEntry]] = {}
        for stored in filter(self._is_wanted, self.entries):
            by_server.setdefault(stored.entry.address, []).append(stored)
        if self._asking.via:
            named = address.parse(self._asking.via, address.FAXOUT)
            by_server = {url: some for url, some in by_server.items() if _is_same_server(url, named)}
        for url, some in by_server.items():
            try:
                self._ask(address.parse(url), some)
            except (Error, OSError) as error:
                self._could_not(some, str(error))
                if self._insists:
                    self.status = max(self.status, getattr(error, "exit_status", Error.exit_status))

    def _is_wanted(self, stored: StoredEntry) -> bool:
        entry = stored.entry
        is_named = self._insists or len(self._by_number) == 1
        return entry.server_may_know_more and (entry.is_open or entry.is_recent or is_named)

    def _ask(self, server: Address, some: list[StoredEntry]) -> None:
        has_password = "IPPFAX_PASSWORD" in os.environ
        if not has_password and not self._insists:
            raise NotDelivered(f"to ask {server.authority}, run `ippfax history --update`, or set IPPFAX_PASSWORD")
        # Saves 300 ms wherever no server is asked.
        from ippfax.cli.credentials import login_from, trust_from
        from ippfax.sender import following, settings
        from ippfax.sender.remote_queue import RemoteQueue

        own = settings.load(note)
        trust = trust_from(self._connection, own)
        remedy = f"run `ippfax history --via {server}`"
        if has_password and not self._is_passwords_server(server, own.via):
            raise NotDelivered(f"IPPFAX_PASSWORD may be for another server, so {remedy} with the right one")
        if not self._insists and not trust.fingerprint and server.authority not in trust.pins.all():
            raise NotDelivered(f"the certificate of {server.authority} is no longer pinned; to trust it, {remedy}")
        known_user = self._connection.user or self._latest_user(some)
        user = known_user or own.server_user
        if not has_password:
            say(f"Asking {server.authority}.", err=True)
        queue = RemoteQueue(server=server, trust=trust, login=login_from(user), note=note)
        seconds = PATIENT_SECONDS if self._insists else QUICK_SECONDS
        try:
            answered = following.update(queue, some, seconds=seconds, on_change=self._take)
        except HttpRefused as refusal:
            if known_user:
                raise
            raise NotDelivered(f"{refusal}; if your login there is not {user}, give it with --user") from None
        for stored in some:
            if stored.number not in answered:
                self._could_not([stored], f"it was sent as {stored.entry.user}: give that name with --user")

    def _latest_user(self, some: list[StoredEntry]) -> str | None:
        """Release 0.1.0 stored no login, but a later fax through the same server has one."""
        at_server = [stored for stored in self.entries if stored.entry.address == some[0].entry.address]
        return next((stored.entry.user for stored in reversed(at_server) if stored.entry.user), None)

    def _is_passwords_server(self, server: Address, usual: str | None) -> bool:
        """A password in the environment does not say whose it is, and one server must not learn another's."""
        if named := self._asking.via or usual:
            return _is_same_server(named, server)
        latest = [stored for stored in self.entries if stored.entry.went_through_server][-1]
        return _is_same_server(latest.entry.address, server)

    def _take(self, stored: StoredEntry) -> None:
        self._by_number[stored.number] = stored

    def _could_not(self, some: list[StoredEntry], reason: str) -> None:
        """An outcome that has ended seldom changes, so the user is not troubled about it unasked."""
        stale = [stored for stored in some if stored.entry.is_open and self._by_number[stored.number] is stored]
        if len(stale) == 1:
            note(f"fax {stale[0].number} may no longer be queued: {reason}")
        elif stale:
            note(f"{count(len(stale), 'fax')} may no longer be queued: {reason}")
        elif self._insists:
            note(f"the history may be out of date: {reason}")


def _is_same_server(url: str, server: Address) -> bool:
    return address.parse(url).authority == server.authority
