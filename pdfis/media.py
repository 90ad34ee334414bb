"""Paper sizes, by their PWG 5101.1 names."""

import re
from typing import NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage

_POINTS_PER_UNIT = {"in": 72, "mm": 72 / 25.4}
_MIN_SIDE_POINTS = 36
_TOLERANCE_POINTS = 2
# A PWG name, such as iso_a4_210x297mm, or only the size at its end.
_NAME = re.compile(
    r"(?P<prefix>\w+_[\w.-]+_)?(?P<width>\d+(?:\.\d+)?)x(?P<height>\d+(?:\.\d+)?)(?P<unit>mm|in)", re.ASCII
)


class Media(NamedTuple):
    """A sheet, in points."""

    name: str
    width: float
    height: float

    def matches(self, width: float, height: float) -> bool:
        """Whether a page is this size, give or take the rounding that files have."""
        return abs(width - self.width) <= _TOLERANCE_POINTS and abs(height - self.height) <= _TOLERANCE_POINTS


SHORT_NAMES = {
    "a4": "iso_a4_210x297mm",
    "letter": "na_letter_8.5x11in",
    "legal": "na_legal_8.5x14in",
    "a3": "iso_a3_297x420mm",
    "a5": "iso_a5_148x210mm",
    "b4": "jis_b4_257x364mm",
    "tabloid": "na_ledger_11x17in",
}


def find(name: str) -> Media | None:
    """The sheet for a short name, a PWG name or a size such as `100x150mm`."""
    name = name.strip().lower()
    name = SHORT_NAMES.get(name, name)
    match = _NAME.fullmatch(name)
    if not match:
        return None
    unit = _POINTS_PER_UNIT[match["unit"]]
    width = float(match["width"]) * unit
    height = float(match["height"]) * unit
    if min(width, height) < _MIN_SIDE_POINTS or max(width, height) > limits.MAX_PAGE_POINTS:
        return None
    if not match["prefix"]:
        name = f"custom_fax_{name}"
    return Media(name, width, height)


def named(name: str) -> Media:
    """As `find`, for a name that the user gave: an unknown one is an error."""
    if media := find(name):
        return media
    raise Usage(f"unknown media {name!r}: use {', '.join(SHORT_NAMES)} or a size such as 100x150mm")


def named_list(names: str | tuple[str, ...] | None) -> list[Media]:
    """The sheets for an option that may be one name, several or none."""
    if isinstance(names, str):
        return [named(names)]
    return [named(name) for name in names or ()]


STANDARD = tuple(map(named, SHORT_NAMES))
A4 = named("a4")
