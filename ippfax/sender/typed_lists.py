"""Cuts a typed list of destinations into its items. Not every comma ends one: a dialler takes it for a pause."""

import re
from collections.abc import Callable

from ippfax.common import tel_uri

# After a shorter number, which is an internal one, a comma begins another number.
_MIN_DIGITS_BEFORE_PAUSE = 7
# After one comma, more digits than these are another number. Two commas are a pause whatever follows.
_AFTER_PAUSE = re.compile(r"[0-9]{1,6}")
_NAMED_EXTENSION = re.compile(r" *(x|#|ext[a-z]*)[.:]? *[0-9]+ *", re.IGNORECASE)


def split_at_commas(text: str, is_contact: Callable[[str], bool] = lambda _: False) -> list[str]:
    """The items, none empty. An extension that follows a comma stays with its number, and is written as x12."""
    items: list[str] = []
    for commas, piece in re.findall(r"(,*)([^,]+)", text):
        if items and _is_extension(items[-1], commas, piece) and not is_contact(piece.strip()):
            items[-1] += " x" + re.sub(r"[^0-9]", "", piece)
        elif piece.strip():
            items.append(piece.strip())
    return items


def _is_extension(before: str, commas: str, piece: str) -> bool:
    number = tel_uri.parse(before)
    if number is None or number.extension or ";" in before:
        return False
    if _NAMED_EXTENSION.fullmatch(piece):
        return True
    if len(commas) > 1:
        return bool(re.fullmatch(r"[0-9]+", piece.rstrip()))
    return len(number.number) >= _MIN_DIGITS_BEFORE_PAUSE and bool(_AFTER_PAUSE.fullmatch(piece.rstrip()))
