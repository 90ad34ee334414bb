"""What somebody in the office has written about a fax."""

from dataclasses import dataclass

MAX_NOTE_CHARACTERS = 2000


@dataclass(frozen=True, kw_only=True)
class Note:
    time: str
    user: str
    text: str
