"""The configuration's [alerts] table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Alerts:
    """Who is told of trouble, and when."""
