"""Faxes that have failed, and the rule that gathers them into few alerts. The time is always an argument."""

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Literal

from ippfax.common.backoff import back_off

# In units of `burst_minutes`: the longest that failures are gathered, and the longest pause between two alerts.
_MAX_GATHERING = 15
_MAX_SPACING = 60


@dataclass(frozen=True, kw_only=True)
class Failure:
    """It has nothing of what a fax says, since an alert can outlive the fax."""

    key: str  # It differs for each time that a fax fails.
    outcome: Literal["failed", "unknown", "canceled", "damaged"]
    fax: int | None = None  # The id of a received fax, or
    job: int | None = None  # that of an outgoing one.
    to: str | None = None  # The sink or the destination.
    error: str | None = None
    is_in_trash: bool = False  # A person, or a block, has dealt with it.


@dataclass(frozen=True, kw_only=True)
class Burst:
    """The keys of the failures that have yet to be told, and Unix times."""

    waiting: frozenset[str] = frozenset()
    first_at: float = 0
    last_at: float = 0
    told_at: float = 0
    alerts_in_a_row: int = 0


def gather(burst: Burst, untold: Set[str], now: float, unit: float) -> tuple[Burst, bool]:
    """The burst as it is now, and whether `untold` is to be told. `unit` is `burst_minutes`, in seconds.

    They are told once no more have come for a unit. While failures keep coming, each alert waits twice as long for
    the one before it.
    """
    if not untold:
        return replace(burst, waiting=frozenset()), False
    if not burst.waiting:
        has_been_quiet = now - burst.told_at > _MAX_SPACING * unit
        burst = replace(burst, first_at=now, alerts_in_a_row=0 if has_been_quiet else burst.alerts_in_a_row)
    if untold - burst.waiting:
        burst = replace(burst, last_at=now)
    due = min(burst.last_at + unit, burst.first_at + _MAX_GATHERING * unit)
    if burst.alerts_in_a_row:
        due = max(due, burst.told_at + back_off(burst.alerts_in_a_row, 2 * unit, _MAX_SPACING * unit))
    if now < due:
        return replace(burst, waiting=frozenset(untold)), False
    return Burst(told_at=now, alerts_in_a_row=burst.alerts_in_a_row + 1), True
