"""Numbers that a wildcard must not reach: those of emergency services, and those that cost far more than a call."""

import phonenumbers
from phonenumbers import PhoneNumber, PhoneNumberType, ShortNumberCost

_EMERGENCY = "an emergency number"
_COSTLY_TYPES = {
    PhoneNumberType.PREMIUM_RATE: "a premium-rate number",
    PhoneNumberType.SHARED_COST: "a shared-cost number",
    PhoneNumberType.PERSONAL_NUMBER: "a personal number with its own tariff",
    PhoneNumberType.PAGER: "a pager's number",
}
_INTERNATIONAL_FREEPHONE = 800
_MAX_OUTSIDE_LINE_DIGITS = 2  # What an exchange wants before an outside number, such as 9 or 0.
_RANGE_DIGITS = 3  # So many digits name a range such as 900.


def of_whole_number(number: PhoneNumber) -> str | None:
    """What makes it costly, in words. None for an ordinary number."""
    region = phonenumbers.region_code_for_country_code(number.country_code or 0)
    if region == phonenumbers.REGION_CODE_FOR_NON_GEO_ENTITY and number.country_code != _INTERNATIONAL_FREEPHONE:
        return "a number of a satellite or an international service"
    if phonenumbers.is_valid_number(number):
        return _COSTLY_TYPES.get(phonenumbers.number_type(number))
    digits = phonenumbers.national_significant_number(number)
    if phonenumbers.connects_to_emergency_number(digits, region):
        return _EMERGENCY
    # An exchange ignores digits after a whole number, and a range may have grown since the library's tables were made.
    alike = [digits[:length] for length in range(_RANGE_DIGITS, len(digits))]
    if example := phonenumbers.example_number_for_type(region, PhoneNumberType.PREMIUM_RATE):
        alike.append(digits[:_RANGE_DIGITS] + phonenumbers.national_significant_number(example)[_RANGE_DIGITS:])
    for national in alike:
        other = _parsed(f"+{number.country_code}{national}", None)
        if other and phonenumbers.number_type(other) in _COSTLY_TYPES:
            return _COSTLY_TYPES[phonenumbers.number_type(other)]
    return None


def reaches_emergency(dialled: str, country: str) -> bool:
    """Whether a line in this country would put these digits through to one, whatever follows."""
    return phonenumbers.connects_to_emergency_number(dialled, country)


def of_internal_number(digits: str, country: str) -> str | None:
    """For digits that an exchange is given as they are. They may begin with its code for an outside line."""
    for outside in _without_outside_line(digits):
        if reaches_emergency(outside, country):
            return _EMERGENCY
    short = _parsed(digits, country)
    is_service = short is not None and phonenumbers.is_valid_short_number_for_region(short, country)
    if short and is_service and phonenumbers.expected_cost_for_region(short, country) != ShortNumberCost.TOLL_FREE:
        return "the short number of a service"
    return of_extension(digits, country)


def of_extension(digits: str, country: str) -> str | None:
    """For digits that the far exchange is given. Some dial out again with them."""
    if phonenumbers.is_emergency_number(digits, country):
        return _EMERGENCY
    for outside in _without_outside_line(digits):
        number = _parsed(outside, country)
        if number and phonenumbers.is_valid_number(number) and (kind := of_whole_number(number)):
            return kind
    return None


def _without_outside_line(digits: str) -> list[str]:
    return [digits[length:] for length in range(_MAX_OUTSIDE_LINE_DIGITS + 1)]


def _parsed(text: str, country: str | None) -> PhoneNumber | None:
    try:
        return phonenumbers.parse(text, country)
    except phonenumbers.NumberParseException:
        return None
