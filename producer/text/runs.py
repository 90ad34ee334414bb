"""Cuts a line into runs, each of which has one font and one direction and is set in one piece."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from PIL import ImageDraw

from ippfax.producer.text import direction, font_files

# The scripts in which a letter's form or place depends on its neighbours: from Hebrew to Myanmar, and their kin.
_SHAPED_SCRIPTS = re.compile(
    "[\u0590-\u109f\u1100-\u11ff\u1700-\u1cff\ua800-\uabff\ufb1d-\ufdff\ufe70-\ufefc"
    "\U00010800-\U00011fff\U0001e800-\U0001efff]"
)
# Joiners, marks of direction and selectors of variants, which act on their neighbours and have no ink.
INVISIBLE = re.compile(
    "[\u034f\u061c\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\U000e0000-\U000e0fff]"
)


class Run(NamedTuple):
    """A piece of a line, in logical order."""

    text: str
    start: int  # Its index in the line.
    path: str
    level: int
    shaped: bool

    def width(self, size: float) -> float:
        if not self.shaped:
            return font_files.font(self.path, size).getlength(self.text)
        from ippfax.producer.text import shaping  # HarfBuzz takes 12 ms and 3 MB.

        return shaping.shape(self.path, size, self.text, _is_odd(self.level)).width

    def draw(self, canvas: ImageDraw.ImageDraw, x: float, baseline: float, size: float) -> None:
        if not self.shaped:
            font = font_files.font(self.path, size)
            canvas.text((round(x), round(baseline)), self.text, font=font, fill=0, anchor="ls")
            return
        from ippfax.producer.text import shaping  # HarfBuzz takes 12 ms and 3 MB.

        for glyph in shaping.shape(self.path, size, self.text, _is_odd(self.level)).glyphs:
            if ink := shaping.bitmap(self.path, size, glyph.id):
                corner = round(x + glyph.x) + ink.left, round(baseline) - round(glyph.y) - ink.top
                canvas.bitmap(corner, ink.mask, fill=0)


def _is_odd(level: int) -> bool:
    return level % 2 == 1


def is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M")


@functools.lru_cache(16_384)
def is_attached(character: str) -> bool:
    """Whether a character belongs with the one before it."""
    return is_mark(character) or bool(INVISIBLE.match(character))


def split(text: str, preferred: str, levels: bytes | None = None) -> list[Run]:
    """The runs of a line in logical order. Without `levels`, the line is a paragraph of its own."""
    if levels is None:
        if text.isascii():
            return [Run(text, 0, preferred, 0, False)]
        _, levels = direction.resolve(text)
    runs: list[Run] = []
    for start, cluster in _clusters(text):
        level = levels[start]
        path, shaped = _setting(cluster, preferred, _is_odd(level))
        if runs and _continues(runs[-1], cluster, path, level, shaped):
            runs[-1] = runs[-1]._replace(text=runs[-1].text + cluster)
        else:
            runs.append(Run(cluster, start, path, level, shaped))
    return runs


def _continues(run: Run, cluster: str, path: str, level: int, shaped: bool) -> bool:
    if (run.level, run.shaped) != (level, shaped):
        return False
    if shaped:
        # Nothing joins across a space, and words that are shaped singly are found in the cache.
        return run.path == path and cluster[0] != " " and run.text[0] != " "
    return run.path == path or (cluster == " " and run.level == 0)


def _clusters(text: str) -> Iterator[tuple[int, str]]:
    """Each character with those that are attached to it, and its index."""
    start = 0
    for index in range(1, len(text) + 1):
        if index == len(text) or not is_attached(text[index]):
            yield start, text[start:index]
            start = index


@functools.lru_cache(16_384)
def _setting(cluster: str, preferred: str, right_to_left: bool) -> tuple[str, bool]:
    """The font for a cluster, and whether it has to be shaped."""
    visible = INVISIBLE.sub("", cluster)
    path = font_files.path_for(preferred, visible) or font_files.path_for(preferred, visible[:1]) or preferred
    if right_to_left or _SHAPED_SCRIPTS.match(cluster) or is_attached(cluster[-1]):
        from ippfax.producer.text import shaping  # HarfBuzz takes 12 ms and 3 MB.

        return path, shaping.can_open(path)
    return path, False
