"""The configuration's [webhooks] tables."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Webhook:
    """One address that notices are posted to. `webhooks.endpoint` checks it, since that knows its name."""

    url: str = field(default="", repr=False)  # For many services, whoever knows the URL may post to it.
    secret_file: Path | None = None
    ca_file: Path | None = None
