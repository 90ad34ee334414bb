"""The configuration's [recognition] table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Recognition:
    """How the text of received faxes is read."""
