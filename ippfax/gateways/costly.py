"""Numbers that a wildcard must not reach: those of emergency services, and those that cost far more than a call."""

import phonenumbers
from phonenumbers import PhoneMetadata, PhoneNumber, PhoneNumberType, ShortNumberCost

_EMERGENCY = "an emergency number"
_SERVICE = "the short number of a service"
_COSTLY_TYPES = {
    PhoneNumberType.PREMIUM_RATE: "a premium-rate number",
    PhoneNumberType.SHARED_COST: "a shared-cost number",
    PhoneNumberType.PERSONAL_NUMBER: "a personal number with its own tariff",
    PhoneNumberType.PAGER: "a pager's number",
}
_INTERNATIONAL_FREEPHONE = 800
_NORTH_AMERICA = 1  # Its services are 211 to 911, where those of other countries begin with 1.
_MAX_OUTSIDE_LINE_DIGITS = 2  # What an exchange wants before an outside number, such as 9 or 0.
_RANGE_DIGITS = 3  # So many digits name a range such as 900.
_SHORT_LENGTHS = range(3, 7)
_WHOLE_SHORT_NUMBERS = ("BR", "CL", "NI")  # There, a short number with more digits after it is another number.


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


def is_assigned(number: PhoneNumber) -> bool:
    """Whether its country has such a number. The digits of a direct-dial extension may follow a fixed line's."""
    if phonenumbers.is_valid_number(number):
        return True
    digits = phonenumbers.national_significant_number(number)
    lines = (_parsed(f"+{number.country_code}{digits[:length]}", None) for length in range(_RANGE_DIGITS, len(digits)))
    return any(line and phonenumbers.number_type(line) == PhoneNumberType.FIXED_LINE for line in lines)


def of_subscriber_part(number: PhoneNumber) -> str | None:
    """A gateway may drop its own area code, as HylaFAX's dial rules do, and dial only the rest."""
    region = phonenumbers.region_code_for_number(number)
    plan = PhoneMetadata.metadata_for_region(region) if region else None
    area_digits = phonenumbers.length_of_geographical_area_code(number)
    if not (region and plan and plan.general_desc and plan.general_desc.possible_length_local_only and area_digits):
        return None  # It cannot be dialled without its area code.
    return of_first_digits(phonenumbers.national_significant_number(number)[area_digits:], region)


def of_first_digits(dialled: str, country: str) -> str | None:
    """An exchange puts a call through as soon as it has a short number, whatever follows."""
    if reaches_emergency(dialled, country):
        return _EMERGENCY
    if dialled.startswith("0") or country in _WHOLE_SHORT_NUMBERS:
        return None
    code = phonenumbers.country_code_for_region(country)
    for length in _SHORT_LENGTHS:
        short = PhoneNumber(country_code=code, national_number=int(dialled[:length]))
        if not phonenumbers.is_valid_short_number_for_region(short, country):
            continue
        # The tables also have the codes of mobile networks, with which ordinary numbers may begin.
        is_mobile = phonenumbers.is_sms_service_for_region(short, country)
        is_mobile = is_mobile or phonenumbers.is_carrier_specific_for_region(short, country)
        is_reserved = dialled.startswith("1") and not is_mobile
        if is_reserved or (code == _NORTH_AMERICA and dialled[1:3] == "11"):
            return _SERVICE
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
        return _SERVICE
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
