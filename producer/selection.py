"""Which pages to send, as a print dialog takes them: `2,4-`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage

# A word processor turns a hyphen between numbers into a dash.
_RANGE = re.compile(r"(?P<first>\d{1,9})?\s*(?P<dash>[-\u2010-\u2015\u2212])?\s*(?P<last>\d{1,9})?", re.ASCII)
_HOW = "give numbers from 1 and ranges, such as 2,4-6,9-"


class _Range(NamedTuple):
    first: int
    last: int | None  # None is the end of the document.


@dataclass(frozen=True)
class Selection:
    """Page numbers. They count from 1, and run on from one input to the next."""

    ranges: tuple[_Range, ...] = (_Range(1, None),)

    @classmethod
    def parse(cls, text: str | None) -> "Selection":
        if text is None:
            return cls()
        return cls(tuple(_range(part.strip(), text) for part in text.split(",")))

    @classmethod
    def of(cls, ranges: Iterable[tuple[int, int]]) -> "Selection":
        """Each range is its first and its last page. With none, every page is chosen."""
        return cls(tuple(_Range(first, last) for first, last in ranges) or cls.ranges)

    @property
    def in_order(self) -> bool:
        """Whether each range begins after the one before it has ended."""
        for before, after in zip(self.ranges, self.ranges[1:], strict=False):
            if before.last is None or after.first <= before.last:
                return False
        return True

    def indices(self, pages_before: int, count: int) -> list[int]:
        """The chosen among an input's `count` pages, counted from 0, when so many pages come before it."""
        chosen: set[int] = set()
        for first, last in self.ranges:
            start = max(first - 1 - pages_before, 0)
            end = count if last is None else min(last - pages_before, count)
            chosen.update(range(start, end))
        return sorted(chosen)

    def check_within(self, count: int) -> None:
        """Refuse a page that the inputs do not have. The user has another document in mind than the one named."""
        highest = max(last or first for first, last in self.ranges)
        if highest > count:
            pages = "is only 1 page" if count == 1 else f"are only {count:,} pages"
            raise Usage(f"--pages names page {highest:,}, but there {pages}")


def _range(part: str, text: str) -> _Range:
    match = _RANGE.fullmatch(part)
    if not match or not (match["first"] or match["last"]) or (match["last"] and not match["dash"]):
        raise Usage(f"--pages cannot be {text[:40]!r}: {_HOW}")
    first = int(match["first"] or 1)
    last: int | None = first
    if match["dash"]:
        last = int(match["last"]) if match["last"] else None
    if first == 0 or last == 0:
        raise Usage(f"--pages cannot name page 0: {_HOW}")
    if last is not None and last < first:
        raise Usage(f"--pages cannot run backwards, as {part} does: {_HOW}")
    if max(first, last or 0) > limits.MAX_PAGES:
        raise Usage(f"--pages names a page past the limit of {limits.MAX_PAGES:,}")
    return _Range(first, last)
