"""Sets a line of text, in our own font where it has the characters and in the system's where not."""

import functools
import shutil
import subprocess
import unicodedata
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from PIL import ImageDraw, ImageFont, features

from ippfax.producer.model import Warn

_DATA = Path(__file__).parent / "data"
SANS, BOLD, MONO = (str(_DATA / f"DejaVuSans{style}.ttf") for style in ("", "-Bold", "Mono"))
# Where there is no fontconfig: the fonts with the widest coverage on macOS and Windows.
_WELL_KNOWN = (
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    *(f"C:/Windows/Fonts/{name}" for name in ("msyh.ttc", "malgun.ttf", "Nirmala.ttf", "LeelawUI.ttf", "seguisym.ttf")),
)
_found: list[str] = []


@functools.lru_cache(64)
def _font(path: str, size: float, shaped: bool = False) -> ImageFont.FreeTypeFont:
    # Simple layout puts glyphs on whole pixels, so that every copy of a letter is the same bitmap.
    layout = ImageFont.Layout.RAQM if shaped and features.check("raqm") else ImageFont.Layout.BASIC
    return ImageFont.truetype(path, size, layout_engine=layout)


@functools.lru_cache(16_384)
def _has(path: str, character: str) -> bool:
    try:
        font = _font(path, 24)
        return bytes(font.getmask(character)) != bytes(font.getmask("\U0010fffd")) or character.isspace()
    except OSError:
        return False


@functools.lru_cache(16_384)
def _font_for(preferred: str, character: str) -> str | None:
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
    """Text as one printable line."""
    spaced = (" " if character.isspace() else character for character in unicodedata.normalize("NFC", text))
    return "".join(character for character in spaced if unicodedata.category(character) not in ("Cc", "Cs"))


class Face:
    """A font at a size, in whatever unit the caller draws in."""

    def __init__(self, path: str, size: float) -> None:
        self.path = path
        self.size = size

    def _runs(self, text: str) -> Iterator[tuple[str, str]]:
        if text.isascii():
            yield self.path, text
            return
        current = self.path

        def choose(character: str) -> str:
            nonlocal current
            # Spaces and marks stay with their word, so that a right-to-left phrase is shaped as a whole.
            if not (unicodedata.category(character)[0] in "ZMC" and _has(current, character)):
                current = _font_for(self.path, character) or self.path
            return current

        yield from ((path, "".join(run)) for path, run in groupby(text, choose))

    def _set(self, path: str, run: str, size: float) -> ImageFont.FreeTypeFont:
        return _font(path, size, any("\u0590" <= character < "\u1e00" for character in run))

    @functools.cached_property
    def _advance(self) -> float:
        return self.width("m")

    def width(self, text: str) -> float:
        if self.path == MONO and len(text) > 1 and text.isascii():
            return len(text) * self._advance
        # Hinting rounds every advance, so small sizes are measured large.
        size = self.size if self.size >= 20 else 200
        return sum(self._set(path, run, size).getlength(run) for path, run in self._runs(text)) * self.size / size

    def draw(self, canvas: ImageDraw.ImageDraw, x: float, baseline: float, text: str) -> None:
        for path, run in self._runs(text):
            font = self._set(path, run, max(self.size, 1))
            canvas.text((round(x), round(baseline)), run, font=font, fill=0, anchor="ls")
            x += font.getlength(run)

    def wrap(self, line: str, room: float) -> Iterator[str]:
        """Break at spaces where there are any, and lose nothing."""
        longest = int(room / self.size * 4) + 1
        start = 0
        while True:
            piece = line[start : start + longest]
            low, high = 1, len(piece)
            if self.width(piece) <= room:
                low = high
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if self.width(piece[:middle]) <= room else (low, middle - 1)
            if start + low < len(line) and (space := line.rfind(" ", start + low // 3, start + low + 1)) > start:
                low = space - start + 1
            yield line[start : start + low].rstrip()
            start += low
            if start >= len(line):
                return


def warn_of_missing(text: str, where: str, warn: Warn) -> None:
    wanted = sorted(item for item in set(text) if not item.isascii() and unicodedata.category(item)[0] not in "ZC")
    if missing := [character for character in wanted if not _font_for(SANS, character)]:
        names = ", ".join(f"{character} (U+{ord(character):04X})" for character in missing[:12])
        more = f" and {len(missing) - 12} more" if len(missing) > 12 else ""
        warn(f"{where}: no font has {names}{more}, which will be empty boxes; install a font that has them")
    if not features.check("raqm") and any("\u0590" <= character < "\u1100" for character in wanted):
        warn(f"{where}: right-to-left and Indic scripts are set letter by letter; install FriBiDi to shape them")
