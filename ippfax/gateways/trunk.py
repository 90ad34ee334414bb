"""A telephone gateway with its entry in the configuration: which numbers it dials, and how."""

import re
from fnmatch import fnmatchcase

import phonenumbers
from phonenumbers import PhoneNumber, PhoneNumberFormat

from ippfax.common import tel_uri
from ippfax.common.tel_uri import TelUri
from ippfax.common.telephone import without_separators
from ippfax.gateways import costly
from ippfax.gateways.base import Dialling, TelephoneGateway
from ippfax.model.faxout_settings import GatewayEntry, NumberFormat
from ippfax.pdfis.errors import Usage

_WHOLE_PATTERN = re.compile(r"\*|\+[0-9?*]+")
# Longer, it could hold an outside number, which nothing would have checked.
_INTERNAL_PATTERN = re.compile(r"[0-9?]{2,6}")
_PREFIX = re.compile(r"[0-9*#,]*")
_SAMPLE = TelUri(number="+12025550100")


class Trunk:
    """Raises Usage if the entry is wrong. Every number that it is given has been through `tel_uri.in_country`."""

    def __init__(self, entry: GatewayEntry, gateway: TelephoneGateway, country: str | None) -> None:
        self.label = entry.uri
        self.gateway = gateway
        self.lines = entry.lines
        self._country = country.upper() if country else None
        self._prefix = without_separators(entry.prefix)
        if not _PREFIX.fullmatch(self._prefix):
            raise Usage(f"its prefix is {entry.prefix!r}, and may have only digits, * and #, and a comma for a pause")
        self._format = self._choose_format(entry.number_format)
        self._named: set[TelUri] = set()
        self._patterns: list[str] = []
        for text in entry.numbers:
            self._add(text)
        gateway.check(self.dialling(_SAMPLE))

    def allows(self, number: TelUri) -> bool:
        """Raises Usage with the reason for a number that a wildcard matches, but that has to be named."""
        if TelUri(number=number.number, extension=number.extension) in self._named or number in self._named:
            return True
        whole = whole_number(number.number)
        if TelUri(number=number.number) in self._named:
            kind = self._cost_of_extension(number, whole)
        elif self._matches(number.number, is_whole=whole is not None):
            kind = self._cost(number, whole) or self._cost_of_extension(number, whole)
        else:
            return False
        if kind:
            raise Usage(f"it could reach {kind}, which is dialled only if a gateway's numbers name it in full")
        return True

    def dialling(self, number: TelUri) -> Dialling:
        return Dialling(
            dial=self._prefix + self._formatted(number.number),
            number=number.number,
            extension=number.extension,
            subaddress=number.subaddress,
        )

    def _choose_format(self, chosen: NumberFormat | None) -> NumberFormat:
        if chosen is None and self._prefix:  # A + cannot follow a prefix.
            chosen = "dialled" if self.gateway.dials_as_given else "digits"
        if chosen in ("dialled", "national") and not self._country:
            raise Usage("to know how a number is dialled from here, it needs faxout.country")
        if chosen == "e164" and self._prefix:
            raise Usage('a + cannot follow a prefix: leave number_format out, or make it "dialled"')
        return chosen or self.gateway.number_format

    def _add(self, text: str) -> None:
        pattern = without_separators(text)
        if "*" not in pattern and "?" not in pattern:
            number = tel_uri.parse(text)
            if number is None:
                raise Usage(f'its numbers have {text!r}, which is neither a number nor a pattern such as "+1202*"')
            number = tel_uri.in_country(number, self._country)
            if number.number.startswith("+") and not whole_number(number.number):
                raise Usage(f'its numbers have {text!r}, which is not a whole number: for a range, write "{text}*"')
            self._named.add(number)
            return
        if _INTERNAL_PATTERN.fullmatch(pattern):
            if not self._country:
                raise Usage(f"to tell an emergency number from one like {text!r}, it needs faxout.country")
        elif not _WHOLE_PATTERN.fullmatch(pattern):
            raise Usage(
                f'its numbers have {text!r}: begin a pattern with the country\'s code, as in "+1202*", '
                'or write internal numbers with a ? for each digit, as in "2??"'
            )
        self._patterns.append(pattern)

    def _matches(self, number: str, *, is_whole: bool) -> bool:
        """A * reaches only whole numbers, since other digits may mean anything to an exchange."""
        if is_whole:
            return any(fnmatchcase(number, each) for each in self._patterns if _WHOLE_PATTERN.fullmatch(each))
        internal = filter(_INTERNAL_PATTERN.fullmatch, self._patterns)
        return number.isdecimal() and any(fnmatchcase(number, each) for each in internal)

    def _cost(self, number: TelUri, whole: PhoneNumber | None) -> str | None:
        if whole is None:
            assert self._country, "an internal pattern needs one"
            dialled = _digits(self._prefix) + number.number
            kind = costly.of_internal_number(number.number, self._country)
            return kind or costly.of_internal_number(dialled, self._country)
        if kind := costly.of_whole_number(whole):
            return kind
        if not costly.is_assigned(whole):
            return "a number outside its country's numbering plan"
        is_abroad = self._country and whole.country_code != phonenumbers.country_code_for_region(self._country)
        if not is_abroad and (kind := costly.of_subscriber_part(whole)):
            return kind
        # In some forms, an ordinary number begins as an emergency number does: India's +91 1… as 911.
        formatted = self._formatted(number.number)
        if self.gateway.dials_as_given and not formatted.startswith("+"):
            return costly.of_first_digits(formatted, self._country or "US")
        return None

    def _cost_of_extension(self, number: TelUri, whole: PhoneNumber | None) -> str | None:
        """A modem dials on after a pause whether or not anybody has answered, so the two may count as one number."""
        if not number.extension:
            return None
        if whole is None:
            if not self._country:
                return "any number by its extension"
            joined = number.number + number.extension
            kinds = [costly.of_internal_number(digits, self._country) for digits in (joined, number.extension)]
            return kinds[0] or kinds[1]
        region = phonenumbers.region_code_for_country_code(whole.country_code or 0)
        return costly.of_extension(number.extension, region)

    def _formatted(self, text: str) -> str:
        number = whole_number(text)
        if number is None or self._format == "e164":
            return text
        if self._format == "digits":
            return text.removeprefix("+")
        assert self._country, "the other formats need one"
        if self._format == "national" and number.country_code == phonenumbers.country_code_for_region(self._country):
            return _digits(phonenumbers.format_number(number, PhoneNumberFormat.NATIONAL))
        from_here = phonenumbers.format_out_of_country_calling_number(number, self._country)
        return re.sub(r"[^0-9+]", "", from_here)


def whole_number(text: str) -> PhoneNumber | None:
    """A number that has its country's code and a length that the country has. It may not be in use."""
    try:
        number = phonenumbers.parse(text)
    except phonenumbers.NumberParseException:
        return None
    is_possible = phonenumbers.is_possible_number_with_reason(number) == phonenumbers.ValidationResult.IS_POSSIBLE
    return number if is_possible else None


def _digits(text: str) -> str:
    return re.sub(r"[^0-9]", "", text)
