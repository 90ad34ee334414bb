"""Lists that are given a page at a time, newest first.

A cursor is the id that its page ended on. So what arrives or goes meanwhile cannot shift the next page.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ippfax.daemon.api.fields import Field, Values, matching, number

T = TypeVar("T")

POSITION = "[0-9]{1,15}"
_USUAL_LIMIT = 50
LIMIT = Field("limit", number(1, 500), f"How many to give at most. The default is {_USUAL_LIMIT}.")
CURSOR = Field("cursor", matching(POSITION, "the cursor of an earlier answer"), "The `cursor` of the previous page.")


def limit_of(values: Values) -> int:
    return values.get(LIMIT) or _USUAL_LIMIT


def before(values: Values) -> int | None:
    cursor = values.get(CURSOR)
    if cursor is None:
        return None
    return max(int(cursor), 1)  # Some services take 0 for no bound.


def page_of(found: Sequence[T], limit: int, id_of: Callable[[T], int]) -> tuple[Sequence[T], str | None]:
    """A page and its cursor. The caller has asked for one more than the limit, which shows whether more follow."""
    if len(found) <= limit:
        return found, None
    return found[:limit], str(id_of(found[limit - 1]))
