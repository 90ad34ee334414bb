"""Finds the font for a character: one of our own where it has the character, and the system's where not."""

import functools
import re
import shutil
import subprocess
from pathlib import Path

from PIL import ImageFont

_DATA = Path(__file__).parent / "data"
SANS = str(_DATA / "DejaVuSans.ttf")
BOLD = str(_DATA / "DejaVuSans-Bold.ttf")
MONO = str(_DATA / "DejaVuSansMono.ttf")
# DejaVu lacks letters of Urdu and its neighbours, and letters join only within one font. So all Arabic is set in Noto.
_ARABIC = str(_DATA / "NotoSansArabic-Regular.ttf")
_BOLD_ARABIC = str(_DATA / "NotoSansArabic-Bold.ttf")
_ARABIC_SCRIPT = re.compile("[\u0600-\u06ff\u0750-\u077f\u0870-\u08ff\ufb50-\ufdff\ufe70-\ufefc]")
# Where there is no fontconfig: the fonts with the widest coverage on macOS and Windows.
_WELL_KNOWN = (
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    "C:/Windows/Fonts/msyh.ttc",
    "C:/Windows/Fonts/malgun.ttf",
    "C:/Windows/Fonts/Nirmala.ttf",
    "C:/Windows/Fonts/Nirmala.ttc",
    "C:/Windows/Fonts/LeelawUI.ttf",
    "C:/Windows/Fonts/seguisym.ttf",
)
# A code point for private use, which shows what a font draws for a character that it lacks.
_NO_GLYPH = "\U0010fffd"
_PROBE_SIZE = 24

# The fonts that fontconfig has named so far.
_found: list[str] = []


@functools.lru_cache(64)
def font(path: str, size: float) -> ImageFont.FreeTypeFont:
    # Simple layout puts glyphs on whole pixels, so that every copy of a letter is the same bitmap.
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


@functools.lru_cache(16_384)
def has(path: str, character: str) -> bool:
    try:
        probe = font(path, _PROBE_SIZE)
        return bytes(probe.getmask(character)) != bytes(probe.getmask(_NO_GLYPH)) or character.isspace()
    except OSError:
        return False


@functools.lru_cache(16_384)
def path_for(preferred: str, characters: str) -> str | None:
    """The file of the first font that has all the characters, which are a letter and its marks."""
    paths = [preferred, SANS, *_found, *_WELL_KNOWN]
    if _ARABIC_SCRIPT.match(characters):
        paths.insert(0, _BOLD_ARABIC if preferred == BOLD else _ARABIC)
    for path in paths:
        if all(has(path, character) for character in characters):
            return path
    return _matched(characters)


@functools.lru_cache(16_384)
def system_lacks(character: str) -> bool:
    """Whether it is known that no font of the system has the character. Without fontconfig, it is not."""
    if not shutil.which("fc-match") or any(has(path, character) for path in _found):
        return False
    return not _matched(character)


def _matched(characters: str) -> str | None:
    if finder := shutil.which("fc-match"):
        charset = " ".join(f"{ord(character):x}" for character in characters)
        pattern = f"sans:charset={charset}:color=false"
        path = subprocess.run([finder, "-f", "%{file}", pattern], capture_output=True, text=True, check=False).stdout
        if path and all(has(path, character) for character in characters):
            _found.append(path)
            return path
    return None
