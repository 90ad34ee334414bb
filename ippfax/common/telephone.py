"""Telephone numbers, as people type them.

`phonenumbers` knows each country's plan. It takes 20 ms and 1 MB, so it is imported only when a number needs it.
"""

import re
import unicodedata

from ippfax.pdfis.errors import Usage

# The scheme, the trunk prefix in +44 (0)20…, and a URI's parameters.
_NOT_DIALLED = r"^tel:|\(0\)|;.*"
# Spaces, punctuation, typographic dashes, and the invisible direction marks that come with a pasted number.
_SEPARATORS = r"[\s().\u2010-\u2015\u2212\u200e\u200f\u202a-\u202e/-]|%20"
# `phonenumbers` reads an extension only where it knows the country, and a number need not have one.
_EXTENSION = (
    r"(?:;ext=|,,|[,;(]? ?(?:x|#|ext[a-zó]*|dw|durchwahl|poste|tst|toestel|int[a-z]*|anexo|ramal|wew|доб)[.:]? ?)"
    r"([0-9]{1,10})\)?(?=;[a-z]|$)"
)
# What can stand only between two numbers. After a semicolon, a letter begins a URI's parameter.
_BETWEEN_NUMBERS = (
    r"(?<!,),(?!,| ?(?:x|ext))|;(?![a-z]| ?(?:x|ext))|[|&\n\\]|:::|(?<=[0-9]) *(?=\+)"
    r"| (?:or|and|oder|und|of|en|ou|et|o|y|e|eller|tai|lub) "
)
_ROUNDED = r"[0-9](?:[.,][0-9]+)?e\+?[0-9]+"
_INTERNATIONAL_PREFIX = r"\+|00|011"
# The longest area codes, in digits: Germany's +49 33203 or 033203, and North America's 1 212.
_MAX_INTERNATIONAL_AREA_DIGITS = 7
_MAX_TRUNK_AREA_DIGITS = 6
_MAX_BARE_AREA_DIGITS = 4
_MIN_SUBSCRIBER_DIGITS = 5
# In 0100/0101 the second number is at most this far above the first, unless it begins with the same digits.
_MAX_NEIGHBOUR_STEP = 10
_MIN_LOCAL_DIGITS = 7
# More digits than these, in groups, are taken for two numbers. The first is the limit of E.164.
_MAX_INTERNATIONAL_DIGITS = 15
_MAX_NATIONAL_DIGITS = 13
# Longer text is not searched for numbers, which bounds the work.
_MAX_LENGTH = 500
_NORTH_AMERICA = 1


def telephone(text: str) -> str | None:
    """The digits as a `tel:` URI. None if the text is not a number.

    It knows no country, and drops an extension, which `tel_uri.parse` and `read_number` keep.
    """
    number = re.sub(_NOT_DIALLED, "", _folded(text))
    number = re.sub(_SEPARATORS, "", number)
    if not re.fullmatch(r"\+?[0-9]{2,20}", number):
        return None
    return f"tel:{number}"


def without_separators(text: str) -> str:
    """For what is written like a number, and may have other signs among its digits."""
    return re.sub(_SEPARATORS, "", _folded(text).removeprefix("tel:").replace("(0)", ""))


def read_number(text: str, country: str | None = None) -> str | None:
    """One number as a `tel:` URI, with its extension. None if the text is not a number.

    It is in international form if it has its country's code, or is a whole national number of `country`.
    """
    if len(text) > _MAX_LENGTH:
        return None
    if re.fullmatch(_ROUNDED, _folded(text)):
        raise Usage(f"a spreadsheet has rounded the number to {text}: format the column as text")
    parts = numbers_in(text)
    dialled, extension = without_extension(parts[0])
    uri = telephone(dialled)
    if not uri:
        return None
    if len(parts) > 1:
        raise Usage(f"{text!r} is more than one number: give only one")
    digits = uri.removeprefix("tel:")
    if _is_two_numbers_long(dialled):
        raise _too_long(digits)
    uri = f"tel:{_international(digits, country)}"
    if extension:
        return f"{uri};ext={extension}"
    return uri


def numbers_in(text: str) -> list[str]:
    """The text cut wherever one number ends and another begins: 555-0100/0101 is two, and 030/1234567 is one."""
    if len(text) > _MAX_LENGTH:
        return [text]
    parts = []
    for part in re.split(_BETWEEN_NUMBERS, _folded(text)):
        while end := _end_of_first_number(part):
            parts.append(part[:end])
            part = part[end + 1 :]
        parts.append(part)
    return [part.strip(" -") for part in parts if part.strip(" -")] or [text]


def may_go_on_after_slash(text: str, country: str | None = None) -> bool:
    """Whether the first two of `numbers_in` could as well be one number, as in 089/12345/678."""
    first, second, *_ = numbers_in(text)
    if not re.match(rf"{re.escape(first)}\s*/", _folded(text)):
        return False
    if len(_digits(second)) >= _MIN_LOCAL_DIGITS and len(_digits(first)) >= _MIN_LOCAL_DIGITS:
        return False
    if _is_neighbour(first, second) or _is_two_numbers_long(f"{first} {second}"):
        return False
    return not (is_whole(first, country) and not is_whole(f"{first}-{_digits(second)}", country))


def is_whole(text: str, country: str | None = None) -> bool:
    """Whether the text is known to be one number with its area code, which takes a country or its code."""
    import phonenumbers

    check_country(country)
    try:
        uri = read_number(text.replace("/", " "), country)
        number = phonenumbers.parse(uri or "")
    except (Usage, phonenumbers.NumberParseException):
        return False
    if number.country_code == _NORTH_AMERICA and number.italian_leading_zero:  # No area code there begins with 0.
        return False
    return phonenumbers.is_possible_number_with_reason(number) == phonenumbers.ValidationResult.IS_POSSIBLE


def comparable(address: str, country: str | None = None) -> str:
    """The same text for every way to write one `tel:` URI. Any other address stays as it is."""
    if not address.startswith("tel:"):
        return address
    check_country(country)
    try:
        return read_number(address, country) or address
    except Usage:  # It was stored before it could be refused.
        return address


def check_country(country: str | None) -> None:
    if not country:
        return
    import phonenumbers

    if country.upper() not in phonenumbers.SUPPORTED_REGIONS:
        raise Usage(f"unknown country {country!r}: use its two letters, such as US, GB or DE")


def _folded(text: str) -> str:
    """The text in lower case, with the digits of any script as 0 to 9."""
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("%2b", "+")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def _digits_and_plus(text: str) -> str:
    return re.sub(r"[^0-9+]", "", text.replace("(0)", ""))


def _digits(text: str) -> str:
    return _digits_and_plus(text).replace("+", "")


def without_extension(text: str) -> tuple[str, str]:
    """The number, and its extension if it has one."""
    if match := re.search(_EXTENSION, text):
        return text[: match.start()], match[1]
    return text, ""


def _end_of_first_number(text: str) -> int | None:
    """The place of the slash that follows a whole number, or of the space between two that are equally long."""
    dialled, _ = without_extension(text)
    for slash in re.finditer("/", dialled):
        before, after = dialled[: slash.start()], dialled[slash.end() :]
        if not _digits(before) or not _digits(after) or _is_area_code(before, after):
            continue
        if not _is_between_groups(before, after):
            return _start_of_second_area_code(before, after) or slash.start()
    if _is_two_numbers_long(dialled):
        for space in re.finditer(r"\s", dialled):
            if len(_digits(dialled[: space.start()])) == len(_digits(dialled[space.end() :])):
                return space.start()
    return None


def _is_between_groups(before: str, after: str) -> bool:
    """Whether a slash only groups digits, as in 089/1234/5678, where 1234 is too short to be a subscriber's number."""
    _, slash, group = before.rpartition("/")
    following = after.partition("/")[0]
    if not slash or max(len(_digits(group)), len(_digits(following))) >= _MIN_SUBSCRIBER_DIGITS:
        return False
    is_pair = len(_digits(group)) <= 2  # France writes 01/23/45/67/68.
    return is_pair or not _is_neighbour(group, following)


def _is_neighbour(first: str, second: str) -> bool:
    """Whether `second` looks like another ending for `first`, as in 555-0100/0101."""
    new = _digits(second)
    old = _digits(first)[-len(new) :]
    if not new or len(old) < len(new):
        return False
    shared = len(new) // 2
    return 0 < int(new) - int(old) <= _MAX_NEIGHBOUR_STEP or (shared >= 2 and new[:shared] == old[:shared])


def _start_of_second_area_code(before: str, after: str) -> int | None:
    """The place of the space in 030/1234567 040/7654321, given what stands around the second slash."""
    match = re.fullmatch(r"([^/]+/.*[0-9].*?)\s+([0-9]{3,})", before)
    if not match or len(_digits(after)) < _MIN_SUBSCRIBER_DIGITS or not _is_area_code(match[2], after):
        return None
    is_as_long = len(_digits(match[1])) == len(match[2] + _digits(after))
    if is_as_long or match[2].startswith("0"):
        return match.end(1)
    return None


def _is_two_numbers_long(dialled: str) -> bool:
    if len(re.findall(r"[0-9]+", dialled)) < 2:
        return False
    number = _digits_and_plus(dialled)
    if prefix := re.match(_INTERNATIONAL_PREFIX, number):
        return len(number) - prefix.end() > _MAX_INTERNATIONAL_DIGITS
    return len(number) > _MAX_NATIONAL_DIGITS


def _is_area_code(before: str, after: str) -> bool:
    start = _digits_and_plus(before)
    if prefix := re.match(_INTERNATIONAL_PREFIX, start):
        return len(start) - prefix.end() <= _MAX_INTERNATIONAL_AREA_DIGITS
    if start.startswith("0"):
        return len(start) <= _MAX_TRUNK_AREA_DIGITS
    return len(start) <= _MAX_BARE_AREA_DIGITS and len(_digits(after)) > len(start)


def _international(dialled: str, country: str | None) -> str:
    """The number as E.164 has it. A local or internal one stays as it is, since a directory may list it so."""
    if not country and not dialled.startswith("+"):
        return dialled
    import phonenumbers

    check_country(country)
    region = country.upper() if country else None
    try:
        number = phonenumbers.parse(dialled, region, keep_raw_input=True)
    except phonenumbers.NumberParseException as error:
        if error.error_type == error.TOO_LONG:
            raise _too_long(dialled) from None
        return dialled
    length = phonenumbers.is_possible_number_with_reason(number)
    if length == phonenumbers.ValidationResult.TOO_LONG:
        raise _too_long(dialled)
    if length != phonenumbers.ValidationResult.IS_POSSIBLE:
        return dialled
    if region and number.country_code_source == phonenumbers.CountryCodeSource.FROM_DEFAULT_COUNTRY:
        # Where numbers differ in length, one that lacks its area code would pass for another town's.
        trunk_prefix = phonenumbers.ndd_prefix_for_region(region, strip_non_digits=True)
        has_trunk_prefix = dialled == f"{trunk_prefix}{phonenumbers.national_significant_number(number)}"
        national = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.NATIONAL)
        is_national_form = phonenumbers.is_valid_number(number) and dialled == _digits(national)
        if not (has_trunk_prefix or is_national_form or number.country_code == _NORTH_AMERICA):
            return dialled
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def _too_long(dialled: str) -> Usage:
    return Usage(f"{dialled} has too many digits for one number: give only one, and any extension as x12")
