"""Which pages of a fax a screen shows."""

from dataclasses import dataclass

from ippfax.daemon.web.request import WebRequest

DPI = 130
SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class Shown:
    """`earlier` and `later` are the first pages of the screens before and after, if there are any."""

    numbers: range
    total: int
    earlier: int | None
    later: int | None


def shown(request: WebRequest, total: int) -> Shown:
    first = max(min(request.query_number("from") or 1, total), 1)
    numbers = range(first, total + 1)[:SHOWN]
    return Shown(
        numbers=numbers,
        total=total,
        earlier=max(first - SHOWN, 1) if first > 1 else None,
        later=numbers.stop if numbers and numbers.stop <= total else None,
    )


def number(request: WebRequest) -> int:
    """That of the page in the path."""
    return int(request.http.match_info["page"])
