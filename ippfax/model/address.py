"""An entry of the office's shared address book."""

from dataclasses import asdict, dataclass

MAX_ADDRESSES = 20_000


@dataclass(frozen=True, kw_only=True)
class BookEntry:
    """A name that no other entry has, and where its faxes go."""

    id: int = 0  # Storage gives it.
    name: str
    address: str  # A tel: URI, or a receiver's address.

    def as_json(self) -> dict[str, object]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class FoundAddresses:
    """What a file of contacts has."""

    entries: tuple[BookEntry, ...]
    notes: tuple[str, ...] = ()  # What was left out, and why.
