"""What can become of a fax on its way to one target."""

from enum import StrEnum


class TargetState(StrEnum):
    """The values are what `--json` prints and the history stores."""

    PENDING = "pending"
    DELIVERED = "delivered"  # The receiver has confirmed the digest and the page count.
    QUEUED = "queued"  # A server has taken the fax to send on.
    HANDED_OVER = "handed-over"  # That server has given it to a gateway, which cannot say whether it arrived.
    FAILED = "failed"  # The fax certainly did not arrive.
    UNKNOWN = "unknown"  # The fax went out, and the receiver has not said whether it arrived.
    CANCELED = "canceled"


TRANSITIONS: dict[TargetState, frozenset[TargetState]] = {
    TargetState.PENDING: frozenset(
        {TargetState.DELIVERED, TargetState.QUEUED, TargetState.FAILED, TargetState.UNKNOWN, TargetState.CANCELED}
    ),
    # A target is canceled before its receiver is told. The receiver may then have the fax already, or not answer.
    TargetState.CANCELED: frozenset({TargetState.DELIVERED, TargetState.UNKNOWN}),
    TargetState.DELIVERED: frozenset(),
    # What becomes of a queued fax is the server's to say, and goes into the history.
    TargetState.QUEUED: frozenset(),
    TargetState.HANDED_OVER: frozenset(),
    TargetState.FAILED: frozenset(),
    TargetState.UNKNOWN: frozenset(),
}
