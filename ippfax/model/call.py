"""One try at a destination through a telephone gateway, and how it ended."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

# What a gateway must remember to find a call again. It is stored as JSON.
CallCheckpoint = Mapping[str, str | int]


@dataclass(frozen=True, kw_only=True)
class OpenCall:
    """A call whose end is not on record. While a destination has one, it is followed and never dialled again."""

    key: str
    checkpoint: CallCheckpoint = field(default_factory=dict)  # While it is empty, nothing has left us.
    is_canceled: bool = False  # Its user has asked for it to be stopped.
    lost_since: float | None = None  # The Unix time since which its gateway could not be asked about it.


class Result(StrEnum):
    DELIVERED = "delivered"  # The far machine has confirmed every page.
    HANDED_OVER = "handed-over"  # The gateway has taken the fax, and will say no more.
    FAILED = "failed"  # The far machine certainly does not have the whole fax.
    CANCELED = "canceled"  # The same, because somebody stopped the call.
    UNKNOWN = "unknown"  # It may have the whole fax. Only a person has such a fax dialled again.


@dataclass(frozen=True, kw_only=True)
class Outcome:
    result: Result
    reason: str | None = None  # In plain words, such as "busy" or "cut off after page 2".
    redial: bool = False  # For a failure: whether another call may go better.
    pages: int | None = None  # Those that the far machine has confirmed, if the gateway says.
    remote_id: str | None = None  # What the far machine calls itself (T.30's CSI).

    def pages_charged(self, pages: int) -> int:
        """How many of a fax's `pages` count against its user's limit. A call that nobody answered costs none."""
        if self.result not in (Result.FAILED, Result.CANCELED):
            return pages
        if self.result is Result.CANCELED and self.pages is None:
            return pages  # Or canceling during the last page would make a fax free.
        if self.pages or self.remote_id:
            return min((self.pages or 0) + 1, pages)  # The page that was cut off was on the line too.
        return 0
