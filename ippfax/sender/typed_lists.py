"""Cuts a typed list of destinations into its items. Not every comma ends one: a dialler takes it for a pause."""

import re
from collections.abc import Callable

from ippfax.common import tel_uri
from ippfax.pdfis.errors import Usage

# After a shorter number, which is an internal one, a comma begins another number.
_MIN_DIGITS_BEFORE_PAUSE = 7
# After one comma, more digits than these are another number.
_AFTER_PAUSE = re.compile(r"[0-9]{1,6}")
_NAMED_EXTENSION = re.compile(r" *(x|#|ext[a-z]*)[.:]? *[0-9]+ *", re.IGNORECASE)


def split_at_commas(text: str, is_contact: Callable[[str], bool] = lambda _: False) -> list[str]:
    """The items, none empty. An extension that follows a comma stays with its number, and is written as x12."""
    items: list[str] = []
    for commas, piece in re.findall(r"(,*)([^,]+)", text):
        if items and not _is_name(piece, is_contact) and _is_extension(items[-1], commas, piece):
            items[-1] += " x" + re.sub(r"[^0-9]", "", piece)
        elif piece.strip():
            items.append(piece.strip())
    return items


def _is_name(piece: str, is_contact: Callable[[str], bool]) -> bool:
    return bool(piece.strip()) and is_contact(piece.strip())


def _is_extension(before: str, commas: str, piece: str) -> bool:
    """It raises where a wrong guess would send the fax to somebody else."""
    number = tel_uri.parse(before)
    if number is None:
        return False
    digits = piece.rstrip()
    is_short = bool(_AFTER_PAUSE.fullmatch(digits))
    is_pause = len(commas) > 1 or (is_short and len(number.number) >= _MIN_DIGITS_BEFORE_PAUSE)
    if not _NAMED_EXTENSION.fullmatch(piece) and not (is_pause and digits.isdecimal()):
        return False
    if number.extension or ";" in before or (digits.isdecimal() and not is_short):
        raise Usage(
            f"{digits!r} after {before!r} could be an extension or another number: "
            "write one extension as x12, and a space after a comma between numbers"
        )
    return True
