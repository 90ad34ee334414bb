"""Where a search's words stand in a fax."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Match:
    """A few words around a hit, as pieces of plain text, each with whether it is a word that was searched for."""

    page: int | None  # None if the text is not known by the page.
    pieces: tuple[tuple[str, bool], ...]

    @property
    def excerpt(self) -> str:
        return "".join(text for text, _ in self.pieces)
