"""Paper sizes, by their PWG 5101.1 names."""

import re
from typing import NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage


class Media(NamedTuple):
    """A sheet, in points."""

    name: str
    width: float
    height: float

    def matches(self, width: float, height: float) -> bool:
        """Whether a page is this size, give or take the rounding that files have."""
        return abs(width - self.width) <= 2 and abs(height - self.height) <= 2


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
    match = re.fullmatch(r"(\w+_[\w.-]+_)?(\d+(?:\.\d+)?)x(\d+(?:\.\d+)?)(mm|in)", name, re.ASCII)
    if not match:
        return None
    unit = 72 if match[4] == "in" else 72 / 25.4
    media = Media(name if match[1] else f"custom_fax_{name}", float(match[2]) * unit, float(match[3]) * unit)
    return media if all(36 <= side <= limits.PAGE_POINTS for side in media[1:]) else None


def named(name: str) -> Media:
    if media := find(name):
        return media
    raise Usage(f"unknown media {name!r}: use {', '.join(SHORT_NAMES)} or a size such as 100x150mm")


def several(names: str | tuple[str, ...] | None) -> list[Media]:
    return [named(name) for name in ((names,) if isinstance(names, str) else names or ())]


STANDARD = tuple(map(named, SHORT_NAMES))
A4 = STANDARD[0]
