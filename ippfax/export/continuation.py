"""The note about long pages that continue on further sheets. It is also how a worker's count of those comes back."""

import re
from collections.abc import Iterable, Sequence

from ippfax.common.text import count

_MAX_PAGES_NAMED = 10
_TOTAL = re.compile(r", which makes ([0-9,]{1,12}) sheets in all$")


def note(continued: Sequence[int], sheets: int) -> str:
    """`continued` has the numbers of the long pages, and `sheets` counts those of the whole fax."""
    verb = "is too long for one sheet and was" if len(continued) == 1 else "are too long for one sheet and were"
    return f"{named(continued)} {verb} cut into several, which makes {count(sheets, 'sheet')} in all"


def sheets(notes: Iterable[str], *, pages: int) -> int:
    """The sheets of a fax of so many pages, whose rendering gave these notes."""
    for text in notes:
        if total := _TOTAL.search(text):
            return max(int(total[1].replace(",", "")), pages)
    return pages


def named(numbers: Sequence[int]) -> str:
    """Such as "page 2" or "pages 2, 5"."""
    listed = ", ".join(map(str, numbers[:_MAX_PAGES_NAMED]))
    if len(numbers) > _MAX_PAGES_NAMED:
        listed += f" and {len(numbers) - _MAX_PAGES_NAMED} more"
    return f"page {listed}" if len(numbers) == 1 else f"pages {listed}"
