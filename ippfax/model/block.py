"""A sender whose faxes the office does not want."""

from dataclasses import dataclass
from enum import StrEnum


class BlockKind(StrEnum):
    """What a sender is known by."""

    MAIL = "mail"  # An address, or @DOMAIN.
    CALLER = "caller"  # A telephone number, or the id of a fax machine.
    URI = "uri"
    IDENTITY = "identity"  # user:NAME or certificate:NAME, the only kind that is proven.
    USER = "user"  # NAME@ADDRESS, which is all that a print dialog tells.
    ADDRESS = "address"  # An IP address or a network.


_NOUNS = {
    BlockKind.MAIL: "mail sender",
    BlockKind.CALLER: "caller",
    BlockKind.URI: "sender address",
    BlockKind.IDENTITY: "verified sender",
    BlockKind.USER: "print user",
    BlockKind.ADDRESS: "network address",
}


@dataclass(frozen=True)
class Sender:
    kind: BlockKind
    value: str

    @property
    def noun(self) -> str:
        return _NOUNS[self.kind]

    def __str__(self) -> str:
        return f"the {self.noun} {self.value}"


@dataclass(frozen=True, kw_only=True)
class Block:
    id: int = 0
    sender: Sender
    mailbox: str | None  # None is every mailbox.
    time: str
    user: str
    reason: str = ""
    caught: int = 0  # How many faxes it has stopped.
    last_caught: str | None = None

    @property
    def scope(self) -> str:
        return f"the mailbox {self.mailbox}" if self.mailbox else "every mailbox"

    def as_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "kind": self.sender.kind,
            "value": self.sender.value,
            "mailbox": self.mailbox,
            "time": self.time,
            "user": self.user,
            "reason": self.reason,
            "caught": self.caught,
            "last_caught": self.last_caught,
        }
