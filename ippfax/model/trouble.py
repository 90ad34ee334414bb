"""Trouble that lasts, and the rule for when its start and its end are told. The time is always an argument."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from ippfax.model.alert_settings import Alerts

_DAY = 86_400
# Trouble with something that has left the configuration is remembered for so long, in case that comes back.
_FORGET_SECONDS = 30 * _DAY
# A disk that is filling has room again only with so much more than the share at which that is told.
_DISK_HYSTERESIS = 1.2


class Kind(StrEnum):
    SINK = "sink"
    GATEWAY = "gateway"
    SOURCE = "source"
    DISK = "disk"
    CERTIFICATE = "certificate"


class Seen(Enum):
    NOTHING = auto()  # As just after a start.
    DOWN = auto()
    DOWN_FOR_FAXES = auto()  # It passes a probe and still takes no fax, so no probe can show that this has ended.
    ANSWERING = auto()  # It passes a probe.
    WORKING = auto()


class Change(StrEnum):
    STARTED = "started"
    ENDED = "ended"


@dataclass(frozen=True, kw_only=True)
class Sight:
    """What one look at one thing has shown."""

    kind: Kind
    uri: str = ""  # There is only one disk, and one certificate.
    name: str = ""  # What people call it, if not by its URI.
    seen: Seen
    detail: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind} {self.uri}"


@dataclass(frozen=True, kw_only=True)
class Trouble:
    """Times are Unix times. It does not change while nothing happens, so it is seldom written to the disk."""

    kind: Kind
    uri: str
    name: str
    detail: str  # As it was when the start was told.
    since: float
    is_told: bool = False
    seconds_up: float = 0  # The short times in between for which it has worked.
    up_since: float | None = None
    needs_fax: bool = False  # Only a fax that gets through can end it.
    unwatched_since: float | None = None  # When it left the configuration.

    @property
    def key(self) -> str:
        return f"{self.kind} {self.uri}"

    @property
    def is_open(self) -> bool:
        return self.is_told and self.unwatched_since is None

    @property
    def headline(self) -> str:
        if self.kind is Kind.DISK:
            return "The disk is running out of room"
        if self.kind is Kind.CERTIFICATE:
            return "The certificate needs renewing"
        return f"{self._subject} is down"

    @property
    def headline_of_end(self) -> str:
        if self.kind is Kind.DISK:
            return "The disk has room again"
        if self.kind is Kind.CERTIFICATE:
            return "The certificate is no longer about to expire"
        return f"{self._subject} works again"

    @property
    def _subject(self) -> str:
        return self.name or f"The {self.kind} {self.uri}"


def after_sight(
    trouble: Trouble | None, sight: Sight, now: float, settings: Alerts
) -> tuple[Trouble | None, Change | None]:
    """The trouble as it is now, if there is any, and what is to be told of it.

    It starts once the thing has been down for `down_minutes` in all, and ends once it has been up for as long without
    a break. So a thing that comes and goes has one trouble, and not many.
    """
    if sight.seen in (Seen.DOWN, Seen.DOWN_FOR_FAXES):
        return _after_down(trouble, sight, now, settings)
    if trouble is None:
        return None, None
    trouble = replace(trouble, unwatched_since=None)
    # One that was never told has no end to be sure of, and must not make a much later one look old.
    if sight.seen is Seen.NOTHING or (sight.seen is Seen.ANSWERING and trouble.needs_fax and trouble.is_told):
        return trouble, None
    up_since = now if trouble.up_since is None else trouble.up_since
    if sight.kind is not Kind.CERTIFICATE and now - up_since < settings.down_seconds:
        return replace(trouble, up_since=up_since, needs_fax=False), None
    return None, Change.ENDED if trouble.is_told else None


def _after_down(trouble: Trouble | None, sight: Sight, now: float, settings: Alerts) -> tuple[Trouble, Change | None]:
    if trouble is None:
        trouble = Trouble(kind=sight.kind, uri=sight.uri, name=sight.name, detail=sight.detail, since=now)
    if trouble.up_since is not None:
        trouble = replace(trouble, seconds_up=trouble.seconds_up + now - trouble.up_since, up_since=None)
    trouble = replace(trouble, needs_fax=sight.seen is Seen.DOWN_FOR_FAXES, unwatched_since=None)
    has_lasted = now - trouble.since - trouble.seconds_up >= settings.down_seconds
    if not trouble.is_told and (has_lasted or sight.kind in (Kind.DISK, Kind.CERTIFICATE)):
        return replace(trouble, is_told=True, name=sight.name, detail=sight.detail), Change.STARTED
    return trouble, None


def after_removal(trouble: Trouble, now: float) -> Trouble | None:
    """The thing has left the configuration. That is no recovery, so nothing is told."""
    if not trouble.is_told:
        return None
    if trouble.unwatched_since is None:
        return replace(trouble, unwatched_since=now, up_since=None)
    if now - trouble.unwatched_since > _FORGET_SECONDS:
        return None
    return trouble


def see_disk(*, free: int, total: int, reserve: int, settings: Alerts) -> Seen:
    """In bytes. Faxes are refused once only `reserve` is free, so the share is counted from there."""
    room = free - reserve
    margin = total * settings.free_percent / 100
    if room <= margin:
        return Seen.DOWN
    if room <= margin * _DISK_HYSTERESIS:
        return Seen.NOTHING
    return Seen.WORKING


def see_certificate(*, expiry: float, now: float, settings: Alerts) -> Seen:
    if expiry - now <= settings.certificate_days * _DAY:
        return Seen.DOWN
    return Seen.WORKING
