"""Lays a table out for a terminal of some width. Nothing is cut off: a column that does not fit goes under its row."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

_GAP = "  "
_INDENT = "    "
# A column that is wider than a date and a time holds free text, which reads well on a line of its own.
_MAX_NARROW = 16
_MIN_TEXT_WIDTH = 10


def lines(headings: Sequence[str], rows: Sequence[Sequence[str]], max_width: int | None) -> Iterator[str]:
    widths = [max(map(_width, column)) for column in zip(headings, *rows, strict=True)]
    places = range(len(headings))
    beside = list(places)
    if max_width and _total(widths, beside) > max_width:
        filled = [place for place in places if place == 0 or any(row[place] for row in rows)]
        beside = _fitting(widths, filled, max_width)

    def joined(cells: Sequence[str]) -> str:
        return _GAP.join(cells[place] + " " * (widths[place] - _width(cells[place])) for place in beside).rstrip()

    yield joined(headings)
    for row in rows:
        yield joined(row)
        for place in places:
            if max_width and place not in beside and row[place]:
                yield from _wrapped(f"{headings[place]}: {row[place]}", max_width)


def _fitting(widths: list[int], places: list[int], max_width: int) -> list[int]:
    """The first column stays. Then the narrow ones are taken, and then the others, each from the left."""
    first, *others = places
    beside = [first]
    for place in sorted(others, key=lambda place: widths[place] > _MAX_NARROW):
        if _total(widths, [*beside, place]) <= max_width:
            beside.append(place)
    return sorted(beside)


def _total(widths: list[int], places: list[int]) -> int:
    return sum(widths[place] for place in places) + len(_GAP) * (len(places) - 1)


def _wrapped(text: str, max_width: int) -> list[str]:
    room = max(max_width - len(_INDENT), _MIN_TEXT_WIDTH)
    if _width(text) > room and any(_width(each) > 1 for each in text):
        room //= 2  # textwrap counts characters, and some of these are two cells wide.
    return [_INDENT + line for line in textwrap.wrap(text, room, break_on_hyphens=False)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = [each for each in text if not unicodedata.combining(each)]
    return len(spacing) + sum(unicodedata.east_asian_width(each) in ("W", "F") for each in spacing)
