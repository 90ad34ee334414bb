"""Someone who may log in."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class User:
    """A login and what it has been granted. What that allows is decided in `services.access`."""

    name: str
    password_hash: str = field(repr=False)
    admin: bool
    mailboxes: tuple[str, ...]
