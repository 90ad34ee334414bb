"""Someone who may log in."""

from dataclasses import dataclass, field

NO_PASSWORD = "none$"  # So begins the hash of a user who comes only by single sign-on or with a token.


@dataclass(frozen=True, kw_only=True)
class User:
    """A login and what it has been granted. What that allows is decided in `services.access`."""

    name: str
    password_hash: str = field(repr=False)
    admin: bool
    mailboxes: tuple[str, ...]
    via: str = field(default="", compare=False)  # How this request came, for the audit trail. It is not stored.

    @property
    def has_password(self) -> bool:
        return not self.password_hash.startswith(NO_PASSWORD)


def identity_of(name: str) -> str:
    """What a login proves to the fax endpoint, and what the faxes sent with it are filed under."""
    return f"user:{name}"


def removed_name(name: str, number: int) -> str:
    """Who owns what the `number`th removed user of this name has left. It has a space, so no login can have it."""
    if number == 1:
        return f"{name} (removed)"
    return f"{name} (removed {number})"


def login_name(owner: str) -> str:
    """The name that an owner logs in with, or did before being removed."""
    name, _, _ = owner.partition(" ")
    return name
