"""The ways in which one telephone number is written, so that a route or a search finds it by any of them.

A telephone line reports 2025550199, 12025550199 or +12025550199, and people type +1 (202) 555-0199.
"""

import re
import unicodedata
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from ippfax.common.telephone import read_number
from ippfax.pdfis.errors import Usage

if TYPE_CHECKING:
    from phonenumbers import PhoneNumber

_NOT_DIALLED = re.compile(r"^tel:|\(0\)|[\s().\u2010-\u2015\u2212\u200e\u200f\u202a-\u202e/-]")
_NUMBER = re.compile(r"\+?[0-9]+")
_NUMBER_PATTERN = re.compile(r"[*?]*\+?[0-9*?]+")
_INTERNATIONAL_PREFIXES = ("+", "", "00", "011")
_LOCAL_GROUPS = 2  # 555-0199.


def matches(pattern: str, text: str, country: str | None) -> bool:
    """`*` and `?` are wildcards. What is not a number, such as a machine's id, is compared as text."""
    if not text:
        return False
    if fnmatchcase(text.lower(), pattern.lower()):
        return True
    wanted, given = _bare(pattern), _bare(text)
    if not _NUMBER_PATTERN.fullmatch(wanted) or not _NUMBER.fullmatch(given):
        return False
    if any(fnmatchcase(form, wanted) for form in _digit_forms(given, country)):
        return True
    # Without a country, a national number can be known only by the pattern's own.
    return not country and bool(_NUMBER.fullmatch(wanted)) and given in _digit_forms(wanted, None)


def international(text: str, country: str | None) -> str | None:
    """As E.164 has it, or None if the text is not known to be a whole number."""
    number = _parsed(_bare(text), country)
    return f"+{number.country_code}{_significant(number)}" if number else None


def searchable(text: str, country: str | None) -> list[str]:
    """The text, and its number both in groups and run together, since the index knows only words' beginnings."""
    given = _bare(text)
    if not _NUMBER.fullmatch(given):
        return [text]
    forms = [text, *_digit_forms(given, country)]
    if number := _parsed(given, country):
        import phonenumbers

        national = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.NATIONAL)
        abroad = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.INTERNATIONAL)
        forms += [national, abroad, "".join(re.findall("[0-9]+", national)[-_LOCAL_GROUPS:])]
    return forms


def _bare(text: str) -> str:
    return _NOT_DIALLED.sub("", unicodedata.normalize("NFKC", text).strip().lower())


def _digit_forms(given: str, country: str | None) -> list[str]:
    number = _parsed(given, country)
    if number is None:
        return [given]
    import phonenumbers

    significant = _significant(number)
    forms = [given, *(f"{prefix}{number.country_code}{significant}" for prefix in _INTERNATIONAL_PREFIXES)]
    # Another country's national form would pass for one of ours.
    if not country or number.country_code == phonenumbers.country_code_for_region(country.upper()):
        forms += [significant, _bare(phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.NATIONAL))]
    return forms


def _parsed(given: str, country: str | None) -> "PhoneNumber | None":
    if not _NUMBER.fullmatch(given):
        return None
    import phonenumbers

    try:
        read = (read_number(given, country) or "").removeprefix("tel:")
        if read.startswith("+"):
            return phonenumbers.parse(read)
        # Lines often leave out the plus.
        guess = phonenumbers.parse(f"+{given.removeprefix('00')}")
    except (Usage, phonenumbers.NumberParseException):
        return None
    return guess if phonenumbers.is_valid_number(guess) else None


def _significant(number: "PhoneNumber") -> str:
    import phonenumbers

    return phonenumbers.national_significant_number(number)
