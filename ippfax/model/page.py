"""One page of a received fax: its words, and which way up it is shown."""

import math
from dataclasses import dataclass
from enum import StrEnum

TURNS = (0, 90, 180, 270)  # Clockwise, in degrees.
PAGE_BREAK = "\f"  # It ends each page of the text that came with a fax, if that is known by the page.


@dataclass(frozen=True, kw_only=True)
class PlacedWord:
    """A word and its box, in points from the top left of the page as it was held for reading."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


Line = tuple[PlacedWord, ...]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What recognition has made of a page."""

    lines: tuple[Line, ...] = ()
    turn: int = 0  # How the page was held to read those.
    is_sure: bool = False  # Whether they show beyond doubt that this is the right way up.
    width: float = 0  # In points, of the page as it came.
    height: float = 0

    def __post_init__(self) -> None:
        # It comes from a worker, which a document may have taken over.
        if self.turn not in TURNS or not all(0 <= side < math.inf for side in (self.width, self.height)):
            raise ValueError("this is not a page's turn and size")
        self.text.encode()  # The database takes no lone surrogate.

    @property
    def text(self) -> str:
        return "\n".join(" ".join(word.text for word in line) for line in self.lines)


class ReadingState(StrEnum):
    """Programs read these names in the API."""

    READ = "read"
    WAITING = "waiting"
    FAILED = "failed"
    OFF = "off"  # It has not been read, and the receiver is reading nothing.


@dataclass(frozen=True, kw_only=True)
class Page:
    number: int
    state: ReadingState
    error: str | None = None  # Why it could not be read.
    recognised: str = ""
    carried: str = ""  # The text that came with the document.
    found_turn: int = 0
    chosen_turn: int | None = None  # A person's.
    size: tuple[float, float] | None = None  # In points, as it came. It is known once the page has been read.

    @property
    def turn(self) -> int:
        if self.chosen_turn is None:
            return self.found_turn
        return self.chosen_turn

    @property
    def is_turned_automatically(self) -> bool:
        return self.chosen_turn is None and self.found_turn != 0

    @property
    def has_own_text(self) -> bool:
        """The text that came with a page has no misreadings, but on a scan it may be only a stamp or a head line."""
        return bool(self.carried) and 3 * len(self.carried) >= 2 * len(self.recognised)

    @property
    def text(self) -> str:
        if self.has_own_text:
            return self.carried
        return self.recognised

    @property
    def gap(self) -> str | None:
        """Why words of the page may be missing from its text, as the end of a sentence that begins with the page."""
        match self.state:
            case ReadingState.WAITING:
                return "has not been read yet"
            case ReadingState.FAILED:
                return f"could not be read: {self.error}"
            case ReadingState.OFF:
                return "has not been read, since this receiver does not recognise text"
        return None

    def as_json(self) -> dict[str, object]:
        return {"page": self.number, "text": self.text, "state": self.state, "error": self.error, "turn": self.turn}


@dataclass(frozen=True, kw_only=True)
class FaxText:
    """Some or all of a fax's pages."""

    pages: tuple[Page, ...]
    unplaced: str = ""  # Text that came with the document, and is not known by the page.

    @property
    def plain(self) -> str:
        """A form feed ends each page. One that has no text because it was not read says so."""
        if self.unplaced and not any(page.state is ReadingState.READ for page in self.pages):
            return self.unplaced + "\n"
        texts = []
        for page in self.pages:
            text = page.text
            if page.gap and not text:
                text = f"[Page {page.number} {page.gap}.]"
            texts.append(f"{text}\n{PAGE_BREAK}")
        return "".join(texts)

    @property
    def gaps(self) -> tuple[str, ...]:
        """For each reason, a note of the pages that have no text for that reason."""
        numbers: dict[str, list[int]] = {}
        for page in self.pages:
            if page.gap and not page.text:
                numbers.setdefault(page.gap, []).append(page.number)
        notes = []
        for gap, (first, *others) in numbers.items():
            more = f" (and {len(others):,} more)" if others else ""
            notes.append(f"page {first}{more} {gap}")
        return tuple(notes)
