"""What the banner of a transmission report says, for the outcomes of a fax's recipients."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple


class Mark(Enum):
    """How the banner looks. Each can be told from the others across a room, and in black and white."""

    OUTLINE = auto()  # Only for a fax that everybody has.
    DASHES = auto()
    STRIPES = auto()
    BLACK = auto()


class Verdict(NamedTuple):
    headline: str
    explanation: str
    mark: Mark


_DELIVERED = Verdict("Delivered", "The receiver has confirmed that the whole fax arrived.", Mark.OUTLINE)
_FAILED = Verdict("NOT DELIVERED", "The transmission failed. The reason is below.", Mark.BLACK)
_CANCELED = Verdict("CANCELED", "The fax was not delivered.", Mark.BLACK)
_UNKNOWN = Verdict("OUTCOME UNKNOWN", "The fax may or may not have arrived. Ask the recipient.", Mark.STRIPES)
_QUEUED = Verdict("QUEUED", "A server has taken the fax to send on. Its arrival is not confirmed.", Mark.DASHES)
_HANDED_OVER = Verdict("HANDED OVER", "A gateway has taken the fax. Its arrival is not confirmed.", Mark.DASHES)
_WAITING = Verdict("STILL WAITING", "The fax is still to be sent. Its arrival is not confirmed.", Mark.DASHES)
_NO_OUTCOME = Verdict("NO OUTCOME", "The fax has no recipient.", Mark.DASHES)

# By the words of the sender's states and of the daemon's. The worst comes first, and gives the banner its mark.
VERDICTS = {
    "failed": _FAILED,
    "unknown": _UNKNOWN,
    "canceled": _CANCELED,
    "retrying": _WAITING,
    "sending": _WAITING,
    "pending": _WAITING,
    "queued": _QUEUED,
    "handed-over": _HANDED_OVER,
    "delivered": _DELIVERED,
}


def verdict_of(labels: Sequence[str]) -> Verdict:
    """The verdict for a report with these labels. Those that are not outcomes are passed over."""
    counts = {outcome: labels.count(outcome) for outcome in VERDICTS if outcome in labels}
    if not counts:
        return _NO_OUTCOME
    worst = VERDICTS[next(iter(counts))]
    recipients = sum(counts.values())
    if recipients == 1:
        return worst
    if worst is _DELIVERED:
        return worst._replace(explanation=f"All {recipients} receivers have confirmed that the whole fax arrived.")
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    explanation = f"Of {recipients} recipients: {tally}."
    if len(counts) > 1 and worst.mark is Mark.BLACK:
        missed = counts.get("failed", 0) + counts.get("canceled", 0)
        return Verdict(f"NOT DELIVERED TO {missed} OF {recipients}", explanation, Mark.BLACK)
    return worst._replace(explanation=explanation)
