"""The Unicode bidirectional algorithm (UAX #9): which way each character runs, and the order of runs on a line.

A level is even for text that runs left to right, and odd for right to left.
"""

import re
from collections.abc import Sequence
from itertools import groupby

# The blocks of the scripts that run right to left, and the controls that start such text.
_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff\u200f\u202b\u202e\u2067]"
)
CONTROLS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_LEVEL = re.compile(r"Level\(\s*(\d+)")


def resolve(paragraph: str) -> tuple[int, bytes]:
    """The level of a paragraph, which its first letter decides, and that of each character in it."""
    if not _RIGHT_TO_LEFT.search(paragraph):
        return 0, bytes(len(paragraph))
    import bidi  # It takes 1 ms and 0.4 MB, and most text runs left to right.

    # python-bidi gives the levels only in this report: one for each byte of UTF-8, and then the paragraph's.
    report = bidi.get_display(paragraph, debug=True).rpartition("levels:")[2]
    *byte_levels, paragraph_level = map(int, _LEVEL.findall(report))
    pairs = zip(paragraph.encode(), byte_levels, strict=True)
    return paragraph_level, bytes(level for byte, level in pairs if not _is_continuation(byte))


def _is_continuation(byte: int) -> bool:
    return byte & 0xC0 == 0x80


def visual_order(levels: Sequence[int]) -> list[int]:
    """The indices of runs with these levels, from left to right (rule L2)."""
    order = list(range(len(levels)))
    for level in range(max(levels, default=0), 0, -1):
        reordered: list[int] = []
        for is_reversed, indices in groupby(order, key=lambda index: levels[index] >= level):
            group = list(indices)
            if is_reversed:
                group.reverse()
            reordered += group
        order = reordered
    return order


def as_shown(word: str) -> str:
    """A word's characters from left to right. PDF has them so, and its readers put them back in logical order."""
    _, levels = resolve(word)
    return "".join(word[index] for index in visual_order(levels))


def expand_tabs(line: str) -> str:
    """The line with spaces for its tabs. Its columns keep their order, whichever way the text in them runs (rule L1).

    Each column is isolated for that, since between two right-to-left words mere spaces would change their places.
    """
    if "\t" not in line or not _RIGHT_TO_LEFT.search(line):
        return line.expandtabs()
    level, _ = resolve(" ".join(line.split()))
    mark, isolate = ("\u200f", "\u2067") if level else ("\u200e", "\u2066")
    expanded = mark
    visible = ""
    for column in line.split("\t"):
        end = len(visible) + len(column)
        visible = f"{visible}{column}\t".expandtabs()
        expanded += f"{isolate}{column}\u2069{visible[end:]}"
    return expanded
