"""What opens an encrypted document."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Secret:
    """A password; or the paths of a PEM key and its certificate, with the key's own password if it has one."""

    password: str | None = field(default=None, repr=False)
    key: str | None = None
    certificate: str | None = None
