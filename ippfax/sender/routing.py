"""The way that a fax takes: straight to each recipient, or through a server that sends it on."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ippfax.ipp import address
from ippfax.ipp.client import Login
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import Usage
from ippfax.sender.contacts import Contact
from ippfax.sender.settings import Settings
from ippfax.sender.target import FaxOutJob, Target
from ippfax.sender.transmission import Envelope

# A time is typed to the minute, so the present minute has not passed.
_PAST_TOLERANCE = datetime.timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Route:
    """The recipients, and what the user has asked of a server."""

    recipients: Sequence[Contact]
    settings: Settings
    via: str | None = None
    at: str | None = None
    confirm: bool = False
    retries: int | None = None

    @property
    def server(self) -> str | None:
        """The server that will send the fax on. The one in the settings is used only where a server is needed."""
        if self.via:
            return self.via
        if self._what_needs_a_server():
            return self.settings.via
        return None

    def _what_needs_a_server(self) -> str | None:
        for contact in self.recipients:
            if contact.is_telephone:
                return contact.address
        if self.at:
            return "--at"
        if self.confirm:
            return "--confirm"
        return None

    def check(self) -> None:
        """Refuse what is wrong with it, before anything is encoded or a password is asked for."""
        what = self._what_needs_a_server()
        if what and not self.server:
            raise Usage(f"{what} needs a server to send the fax on: add --via SERVER")
        if self.server:
            address.parse(self.server)
            _ = self.hold_until  # Reading it is what checks it.

    @cached_property
    def hold_until(self) -> datetime.datetime | None:
        """It is read once, so that 18:30 does not become tomorrow's while the user types a password."""
        if not self.at:
            return None
        return parse_time(self.at, now=datetime.datetime.now().astimezone())

    @property
    def _job(self) -> FaxOutJob:
        return FaxOutJob(
            destinations=tuple(contact.address for contact in self.recipients),
            retries=self.retries,
            hold_until=self.hold_until,
            confirmation_sheet=self.confirm,
        )

    @property
    def default_user(self) -> str | None:
        """Whom to log in as, unless the user says. A server always wants a login, and a receiver seldom does."""
        if self.server:
            return self.settings.server_user
        return None

    def targets(self, envelope: Envelope, trust: Trust, login: Login | None) -> list[Target]:
        """A target for each recipient, or else one for the server."""
        server = self.server
        if not server:
            return [
                Target(contact.alias, address.parse(contact.address), envelope, trust, login=login)
                for contact in self.recipients
            ]
        name = ", ".join(contact.alias for contact in self.recipients)
        return [Target(name, address.parse(server, address.FAXOUT), envelope, trust, login=login, job=self._job)]


def parse_time(value: str, now: datetime.datetime) -> datetime.datetime:
    """The time that `--at` names, in the local zone. A time of day is the next one to come."""
    try:
        if re.fullmatch(r"\d\d?:\d\d", value):
            return _next_time_of_day(datetime.time.fromisoformat(value.zfill(len("08:30"))), now)
        when = datetime.datetime.fromisoformat(value).astimezone()
    except (ValueError, OverflowError):
        raise Usage(f"--at {value!r} is not a time such as 18:30 or 2030-01-31T18:30") from None
    if when < now - _PAST_TOLERANCE:
        raise Usage(f"--at {value} is in the past")
    return when


def _next_time_of_day(time: datetime.time, now: datetime.datetime) -> datetime.datetime:
    # The day is added before the zone is, so that 18:30 stays 18:30 when the clocks change overnight.
    when = datetime.datetime.combine(now, time)
    if when.astimezone() <= now:
        when += datetime.timedelta(days=1)
    return when.astimezone()
