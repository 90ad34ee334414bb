"""The note about long pages that continue on further sheets."""

from collections.abc import Sequence

from ippfax.common.text import count

_MAX_PAGES_NAMED = 10


def note(continued: Sequence[int], sheets: int) -> str:
    """`continued` has the numbers of the long pages, and `sheets` counts those of the whole fax."""
    verb = "is too long for one sheet and was" if len(continued) == 1 else "are too long for one sheet and were"
    return f"{named(continued)} {verb} cut into several, which makes {count(sheets, 'sheet')} in all"


def named(numbers: Sequence[int]) -> str:
    """Such as "page 2" or "pages 2, 5"."""
    listed = ", ".join(map(str, numbers[:_MAX_PAGES_NAMED]))
    if len(numbers) > _MAX_PAGES_NAMED:
        listed += f" and {len(numbers) - _MAX_PAGES_NAMED} more"
    return f"page {listed}" if len(numbers) == 1 else f"pages {listed}"
