"""What the receiver has done since it started. No key holds anything about a sender, a mailbox or a sink's address."""

import time
from collections import Counter
from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Metrics:
    """Services raise these counts as things happen, and /metrics reports them."""

    started: float = field(default_factory=time.time)
    faxes: int = 0
    pages: int = 0
    bytes: int = 0
    unreadable: int = 0  # Files and mails from sources that could not become a fax.
    refusals: Counter[str] = field(default_factory=Counter)  # By IPP status.
    deliveries: Counter[str] = field(default_factory=Counter)  # By outcome.
    sent: Counter[str] = field(default_factory=Counter)  # By outcome.
