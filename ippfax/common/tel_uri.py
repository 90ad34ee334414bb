"""A telephone destination as a server holds it: a number, with the extension and the subaddress behind it."""

import re
from dataclasses import dataclass, replace
from urllib.parse import unquote

from ippfax.common.telephone import read_number, telephone, without_extension

# CUPS writes p for a pause, and w for a wait. What is dialled after one is an extension.
_AFTER_PAUSE = re.compile(r"(?P<number>[^a-z,]*[0-9][^a-z,]*)[pw,][pw, ]*(?P<extension>[0-9]{1,20})")
_DIGITS = re.compile(r"[0-9]{1,20}")  # The most that T.30 has room for in a subaddress.
_SEPARATORS = re.compile(r"[\s().-]")
# RFC 3966's names, and RFC 2806's for a T.33 subaddress and for what is dialled once the call is answered.
_EXTENSION_PARAMETERS = ("ext", "postd")
_SUBADDRESS_PARAMETERS = ("isub", "tsub")


@dataclass(frozen=True, kw_only=True)
class TelUri:
    number: str  # Its digits, after a + if it has its country's code.
    extension: str = ""
    subaddress: str = ""

    def __str__(self) -> str:
        uri = f"tel:{self.number}"
        if self.extension:
            uri += f";ext={self.extension}"
        if self.subaddress:
            uri += f";isub={self.subaddress}"
        return uri

    @property
    def attention(self) -> str:
        """Whom the fax is for at that number, in words. It is empty for a number alone."""
        parts = {"extension": self.extension, "subaddress": self.subaddress}
        return ", ".join(f"{name} {digits}" for name, digits in parts.items() if digits)


def parse(text: str) -> TelUri | None:
    """None if the text is not a telephone number, or has an extension or a subaddress that is not digits."""
    dialled, *parameters = unquote(text).strip().lower().removeprefix("tel:").split(";")
    dialled, extension = without_extension(dialled)
    if paused := _AFTER_PAUSE.fullmatch(dialled):
        dialled, extension = paused["number"], paused["extension"]
    number = telephone(dialled)
    if not number:
        return None
    subaddress = ""
    for parameter in parameters:
        name, _, value = parameter.strip().partition("=")
        if name not in (*_EXTENSION_PARAMETERS, *_SUBADDRESS_PARAMETERS):
            continue
        digits = dialled_digits(value)
        if not digits:
            return None
        if name in _EXTENSION_PARAMETERS:
            extension = digits
        else:
            subaddress = digits
    return TelUri(number=number.removeprefix("tel:"), extension=extension, subaddress=subaddress)


def in_country(typed: TelUri, country: str | None) -> TelUri:
    """In international form, if it is a whole number there. Raises Usage for one that has too many digits."""
    uri = read_number(typed.number, country) or typed.number
    return replace(typed, number=uri.removeprefix("tel:"))


def dialled_digits(text: str) -> str | None:
    """The digits that follow any pauses. None if there is anything else."""
    digits = _SEPARATORS.sub("", text.lower()).lstrip("pw,")
    return digits if _DIGITS.fullmatch(digits) else None
