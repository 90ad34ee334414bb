"""How a gateway or a source is doing. Both are links to other people's machines, and are watched in one way."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class LinkStatus:
    kind: Literal["gateway", "source"]
    label: str  # Its URI, without any secret.
    error: str | None = None  # Why it is down, if it is.
    down_since: float | None = None  # A Unix time.
    has_tried: bool = False  # Until it has, the lack of an error shows nothing.
