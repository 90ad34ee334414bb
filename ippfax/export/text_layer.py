"""What a searchable PDF adds to each page of a fax. It travels to a worker as a file, with a line for each page."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ippfax.common import files
from ippfax.model.page import Page, Reading

# Of the words that came with a page. If recognition has found fewer, it did not know the language.
_MIN_SHARE_FOUND = 0.8


class Layer(NamedTuple):
    turn: int  # As the page is shown.
    read_turn: int  # As it was held when `words` were placed.
    words: list[tuple[str, float, float, float, float]]  # Each with its left, top, right and bottom.
    unplaced: str  # The page's text, if it is better than those words.
    has_own_text: bool


def of(page: Page, reading: Reading | None) -> Layer:
    if reading is None or (page.has_own_text and not _has_most_of(page.recognised, page.carried)):
        return Layer(page.turn, page.turn, [], page.carried, page.has_own_text)
    words = [(word.text, word.left, word.top, word.right, word.bottom) for line in reading.lines for word in line]
    return Layer(page.turn, reading.turn, words, "", page.has_own_text)


def write(layers: Iterable[Layer], path: Path) -> None:
    with files.create(path, private=True) as file:
        for layer in layers:
            file.write(json.dumps(layer).encode() + b"\n")


def read(path: Path) -> Iterator[Layer]:
    with path.open("rb") as file:
        for line in file:
            yield Layer(*json.loads(line))


def _has_most_of(recognised: str, carried: str) -> bool:
    wanted = set(re.findall(r"\w+", carried.lower()))
    found = set(re.findall(r"\w+", recognised.lower()))
    return len(wanted & found) >= _MIN_SHARE_FOUND * len(wanted)
