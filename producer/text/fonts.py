"""Sets a line of text, in our own font where it has the characters and in the system's where not."""

import functools
import shutil
import subprocess
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from PIL import ImageDraw, ImageFont, features

from ippfax.producer.model import Warn

_DATA = Path(__file__).parent / "data"
SANS = str(_DATA / "DejaVuSans.ttf")
BOLD = str(_DATA / "DejaVuSans-Bold.ttf")
MONO = str(_DATA / "DejaVuSansMono.ttf")
# Where there is no fontconfig: the fonts with the widest coverage on macOS and Windows.
_WELL_KNOWN = (
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    "C:/Windows/Fonts/msyh.ttc",
    "C:/Windows/Fonts/malgun.ttf",
    "C:/Windows/Fonts/Nirmala.ttf",
    "C:/Windows/Fonts/LeelawUI.ttf",
    "C:/Windows/Fonts/seguisym.ttf",
)
# A code point for private use, which shows what a font draws for a character that it lacks.
_NO_GLYPH = "\U0010fffd"
_PROBE_SIZE = 24
# The scripts that need shaping lie from Hebrew up to Latin Extended Additional. The warning stops after Georgian.
_FIRST_SHAPED = "\u0590"
_END_OF_SHAPED = "\u1e00"
_END_OF_WARNED = "\u1100"
# Hinting rounds every advance, so small sizes are measured large.
_MIN_MEASURED_SIZE = 20
_LARGE_SIZE = 200
# Characters are taken to be at least a quarter of the font's size wide, which bounds what a line can hold.
_MAX_CHARACTERS_PER_EM = 4
_MAX_NAMED_CHARACTERS = 12

# The fonts that fontconfig has named so far.
_found: list[str] = []


@functools.lru_cache(64)
def _font(path: str, size: float, *, shaped: bool = False) -> ImageFont.FreeTypeFont:
    # Simple layout puts glyphs on whole pixels, so that every copy of a letter is the same bitmap.
    layout = ImageFont.Layout.BASIC
    if shaped and features.check("raqm"):
        layout = ImageFont.Layout.RAQM
    return ImageFont.truetype(path, size, layout_engine=layout)


def _font_for_run(path: str, size: float, run: str) -> ImageFont.FreeTypeFont:
    return _font(path, size, shaped=any(_FIRST_SHAPED <= character < _END_OF_SHAPED for character in run))


def _major_category(character: str) -> str:
    """Unicode's letter for a kind of character: Z for separators, M for marks, C for controls and their like."""
    return unicodedata.category(character)[0]


@functools.lru_cache(16_384)
def _has(path: str, character: str) -> bool:
    try:
        font = _font(path, _PROBE_SIZE)
        return bytes(font.getmask(character)) != bytes(font.getmask(_NO_GLYPH)) or character.isspace()
    except OSError:
        return False


@functools.lru_cache(16_384)
def _path_for(preferred: str, character: str) -> str | None:
    """The file of the first font that has the character."""
    for path in (preferred, SANS, *_found, *_WELL_KNOWN):
        if _has(path, character):
            return path
    if finder := shutil.which("fc-match"):
        pattern = f"sans:charset={ord(character):x}:color=false"
        path = subprocess.run([finder, "-f", "%{file}", pattern], capture_output=True, text=True, check=False).stdout
        if path and _has(path, character):
            _found.append(path)
            return path
    return None


def plain(text: str) -> str:
    """Text as one printable line: white space becomes spaces, and controls and surrogates go."""
    spaced = (" " if character.isspace() else character for character in unicodedata.normalize("NFC", text))
    return "".join(character for character in spaced if unicodedata.category(character) not in ("Cc", "Cs"))


class Face:
    """A font at a size, in whatever unit the caller draws in."""

    def __init__(self, path: str, size: float) -> None:
        self.path = path
        self.size = size

    def _runs(self, text: str) -> Iterator[tuple[str, str]]:
        """The text in pieces that each have one font, with that font's file."""
        if text.isascii():
            yield self.path, text
            return
        path = self.path
        run = ""
        for character in text:
            # Spaces and marks stay with their word, so that a right-to-left phrase is shaped as a whole.
            if _major_category(character) in "ZMC" and _has(path, character):
                next_path = path
            else:
                next_path = _path_for(self.path, character) or self.path
            if run and next_path != path:
                yield path, run
                run = ""
            path = next_path
            run += character
        yield path, run

    @functools.cached_property
    def _mono_advance(self) -> float:
        return self.width("m")

    def width(self, text: str) -> float:
        if self.path == MONO and len(text) > 1 and text.isascii():
            return len(text) * self._mono_advance
        size = self.size if self.size >= _MIN_MEASURED_SIZE else _LARGE_SIZE
        length = sum(_font_for_run(path, size, run).getlength(run) for path, run in self._runs(text))
        return length * self.size / size

    def draw(self, canvas: ImageDraw.ImageDraw, x: float, baseline: float, text: str) -> None:
        for path, run in self._runs(text):
            font = _font_for_run(path, max(self.size, 1), run)
            canvas.text((round(x), round(baseline)), run, font=font, fill=0, anchor="ls")
            x += font.getlength(run)

    def wrap(self, line: str, room: float) -> Iterator[str]:
        """A line in pieces that fit the room. It breaks at spaces where there are any, and loses nothing."""
        max_length = int(room / self.size * _MAX_CHARACTERS_PER_EM) + 1
        start = 0
        while True:
            length = self._fitting_length(line[start : start + max_length], room)
            end = start + length
            if end < len(line):
                # A space in the first third would leave the piece too short.
                space = line.rfind(" ", start + length // 3, end + 1)
                if space > start:
                    end = space + 1
            yield line[start:end].rstrip()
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


def warn_of_missing(text: str, where: str, warn: Warn) -> None:
    """Warn of characters that no font has, and of scripts that cannot be shaped."""
    wanted = sorted(item for item in set(text) if not item.isascii() and _major_category(item) not in "ZC")
    missing = [character for character in wanted if not _path_for(SANS, character)]
    if missing:
        names = ", ".join(f"{character} (U+{ord(character):04X})" for character in missing[:_MAX_NAMED_CHARACTERS])
        if len(missing) > _MAX_NAMED_CHARACTERS:
            names += f" and {len(missing) - _MAX_NAMED_CHARACTERS} more"
        warn(f"{where}: no font has {names}, which will be empty boxes; install a font that has them")
    if not features.check("raqm") and any(_FIRST_SHAPED <= character < _END_OF_WARNED for character in wanted):
        warn(f"{where}: right-to-left and Indic scripts are set letter by letter; install FriBiDi to shape them")
