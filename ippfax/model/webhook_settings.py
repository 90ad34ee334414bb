"""The configuration's [webhooks] tables."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Webhook:
    """One address that notices are posted to."""
