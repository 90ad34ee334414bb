"""Measures, wraps and draws a line of text, in any script and either direction."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, Self

from PIL import ImageDraw

from ippfax.producer.model import Warn
from ippfax.producer.text import direction, font_files, runs
from ippfax.producer.text.font_files import BOLD as BOLD
from ippfax.producer.text.font_files import MONO as MONO
from ippfax.producer.text.font_files import SANS as SANS
from ippfax.producer.text.runs import Run

# Hinting rounds every advance, so small sizes are measured large.
_MIN_MEASURED_SIZE = 20
_LARGE_SIZE = 200
# Characters are taken to be at least a quarter of the font's size wide, which bounds what a line can hold.
_MAX_CHARACTERS_PER_EM = 4
_MAX_NAMED_CHARACTERS = 12
# Thai and Lao write these vowels as letters of their own, before or after the consonant that they belong to.
_LEADING_VOWELS = "เแโใไເແໂໃໄ"
_TRAILING_VOWELS = "ะาำๅະາຳ"
_VIRAMA_CLASS = 9  # The combining class of the marks that tie two consonants together.
# Syriac, the scripts of India, Tibetan, Myanmar and Khmer cannot be read unless their font combines the letters.
_NEEDS_RULES = re.compile("[\u0700-\u074f\u0900-\u0dff\u0f00-\u109f\u1780-\u17ff]")


def plain(text: str) -> str:
    """Text as one printable line: white space becomes spaces, and controls and surrogates go."""
    spaced = (" " if character.isspace() else character for character in unicodedata.normalize("NFC", text))
    return "".join(character for character in spaced if unicodedata.category(character) not in ("Cc", "Cs"))


class Line(str):
    """A piece of a wrapped paragraph. It is text, which also knows what only the whole paragraph can tell."""

    levels: bytes  # The direction of each character.
    right_edge: float | None  # In a right-to-left paragraph, how far from the left of its room the line begins.

    def __new__(cls, text: str, levels: bytes, right_edge: float | None) -> Self:
        line = super().__new__(cls, text)
        line.levels = levels
        line.right_edge = right_edge
        return line


class Span(NamedTuple):
    """A word, and where it is from the left end of its line."""

    text: str
    left: float
    width: float


class Face:
    """A font at a size, in whatever unit the caller draws in. Text is always given in logical order."""

    def __init__(self, path: str, size: float) -> None:
        self.path = path
        self.size = size

    def _runs(self, text: str) -> list[Run]:
        """The runs of the text, from left to right."""
        logical = runs.split(text, self.path, text.levels if isinstance(text, Line) else None)
        return [logical[index] for index in direction.visual_order([run.level for run in logical])]

    @functools.cached_property
    def _mono_advance(self) -> float:
        return self.width("m")

    def width(self, text: str) -> float:
        if self.path == MONO and len(text) > 1 and text.isascii():
            return len(text) * self._mono_advance
        return self._measure(self._runs(text))

    def _measure(self, pieces: list[Run]) -> float:
        size = self.size if self.size >= _MIN_MEASURED_SIZE else _LARGE_SIZE
        return sum(run.width(size) for run in pieces) * self.size / size

    def draw(self, canvas: ImageDraw.ImageDraw, x: float, baseline: float, text: str) -> None:
        """Draw the text with its left end at `x`."""
        size = max(self.size, 1)
        for run in self._runs(text):
            run.draw(canvas, x, baseline, size)
            x += run.width(size)

    def words(self, text: str) -> Iterator[Span]:
        """The words of a line, in logical order."""
        pieces = self._runs(text)
        if not any(run.shaped or run.level for run in pieces):
            for match in re.finditer(r"\S+", text):
                yield Span(match[0], self.width(text[: match.start()]), self.width(match[0]))
            return
        extents = self._extents(pieces)
        for match in re.finditer(r"\S+", text):
            if word := direction.CONTROLS.sub("", match[0]):
                covered = [extents[index] for index in range(*match.span()) if not runs.is_attached(text[index])]
                left = min((start for start, _ in covered), default=extents[match.start()][0])
                right = max((end for _, end in covered), default=left)
                yield Span(word, left, right - left)

    def _extents(self, pieces: list[Run]) -> dict[int, tuple[float, float]]:
        """For each index in the line, the left and right end of the part of a word that the character is in."""
        extents: dict[int, tuple[float, float]] = {}
        x = 0.0
        for run in pieces:
            for part in re.finditer(r"\S+|\s+", run.text):
                width = self._measure([run._replace(text=part[0])])
                extents |= dict.fromkeys(range(run.start + part.start(), run.start + part.end()), (x, x + width))
                x += width
        return extents

    def wrap(self, line: str, room: float) -> Iterator[str]:
        """A paragraph in pieces that fit the room. It breaks at spaces where there are any, and loses nothing.

        `Typeset.write` sets the pieces of a right-to-left paragraph against the right of the room.
        """
        paragraph_level, levels = direction.resolve(line)
        max_length = int(room / self.size * _MAX_CHARACTERS_PER_EM) + 1
        start = 0
        while True:
            end = _break_before(line, start, start + self._fitting_length(line[start : start + max_length], room))
            piece = line[start:end].rstrip()
            piece_levels = levels[start : start + len(piece)]
            if paragraph_level:
                yield Line(piece, piece_levels, room)
            elif any(piece_levels):
                yield Line(piece, piece_levels, None)
            else:
                yield piece
            if end >= len(line):
                return
            start = end

    def _fitting_length(self, text: str, room: float) -> int:
        """How many characters fit the room, by bisection. The first always does, so that wrapping comes to an end."""
        if self.width(text) <= room:
            return len(text)
        low, high = 1, len(text)
        while low < high:
            middle = (low + high + 1) // 2
            if self.width(text[:middle]) <= room:
                low = middle
            else:
                high = middle - 1
        return low


def _break_before(line: str, start: int, end: int) -> int:
    """Where to end a piece of which no more fits than up to `end`."""
    if end >= len(line):
        return end
    # A break in the first third would leave the piece too short.
    earliest = start + (end - start) // 3
    space = max(line.rfind(" ", earliest, end + 1), line.rfind("\u200b", earliest, end + 1))
    if space > start:
        return space + 1
    for index in range(end, earliest, -1):
        if not _is_inside_syllable(line[index - 1], line[index]):
            return index
    return end


def _is_inside_syllable(before: str, after: str) -> bool:
    if runs.is_attached(after) or after in _TRAILING_VOWELS:
        return True
    return before in _LEADING_VOWELS or unicodedata.combining(before) == _VIRAMA_CLASS


def warn_of_missing(text: str, where: str, warn: Warn) -> None:
    """Warn of characters that no font has, and of scripts that their font cannot shape."""
    paths = {character: font_files.path_for(SANS, character) for character in sorted(set(text)) if _has_ink(character)}
    if missing := [character for character, path in paths.items() if not path]:
        warn(f"{where}: no font has {_named(missing)}, which will be empty boxes; install a font that has them")
    combined = {character: path for character, path in paths.items() if path and _NEEDS_RULES.match(character)}
    if not combined:
        return
    from ippfax.producer.text import shaping  # HarfBuzz takes 12 ms and 3 MB.

    if unshaped := [character for character, path in combined.items() if not shaping.has_rules(path)]:
        warn(
            f"{where}: the font for {_named(unshaped)} cannot combine them, so they are set letter by letter; "
            "install a font that is made for their script"
        )


def _has_ink(character: str) -> bool:
    """Whether a character beyond ASCII is drawn. One for private use is, but a separator or a control is not."""
    if character.isascii() or runs.INVISIBLE.match(character):
        return False
    return unicodedata.category(character) not in ("Zs", "Zl", "Zp", "Cc", "Cf", "Cs")


def _named(characters: list[str]) -> str:
    names = ", ".join(f"{character} (U+{ord(character):04X})" for character in characters[:_MAX_NAMED_CHARACTERS])
    if len(characters) > _MAX_NAMED_CHARACTERS:
        names += f" and {len(characters) - _MAX_NAMED_CHARACTERS} more"
    return names
