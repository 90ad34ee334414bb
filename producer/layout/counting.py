"""How many sheets some pages will come to, as far as that can be told before they are drawn."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ippfax.producer.model import PageSize
from ippfax.producer.options import Options

# `placement` lets a page continue on further sheets only if it is over twice as high as wide. This is a little less,
# since a size that is known ahead can differ from the page's by its rounding.
_MAX_SINGLE_SHEET_ASPECT = 1.98
# For a page that may be of any length.
UNKNOWN_SIZE = PageSize(1, math.inf, sized=False)


class PageCount(NamedTuple):
    """The least that the sheets come to, and whether there can be no more."""

    pages: int
    certain: bool


def count_pages(sizes: Sequence[PageSize], options: Options) -> PageCount:
    if options.duplex_scan:  # No page continues there, or fronts and backs would part.
        return PageCount(len(sizes), certain=True)
    # What is left of a straightened photo can have any shape.
    may_continue = options.straighten or any(map(_is_long, sizes))
    return PageCount(len(sizes), certain=not may_continue)


def _is_long(size: PageSize) -> bool:
    """Whether it is long either way, since it may yet be turned."""
    return max(size.width, size.height) > _MAX_SINGLE_SHEET_ASPECT * min(size.width, size.height)
