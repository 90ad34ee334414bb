"""What opens an encrypted document."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Secret:
    """What opens an encrypted document: either its password, or the paths of a PEM key and its certificate.

    With a key, `password` is the key's own, if it has one.
    """

    password: str | None = field(default=None, repr=False)
    key: str | None = None
    certificate: str | None = None
