"""What a fax's sender is known by, and when two spellings mean the same sender."""

import glob
import ipaddress
import re
from urllib.parse import unquote

from ippfax.common.text import clean
from ippfax.model.block import BlockKind, Sender
from ippfax.model.fax import Fax
from ippfax.pdfis.errors import Invalid
from ippfax.services import number_forms

_MAX_VALUE_BYTES = 1023  # As long as IPP lets a URI be.
_PROVEN = re.compile(r"(user|certificate):.+")
# What the value of each kind must look like, with an example for the person who has typed another.
_FORMS = {
    BlockKind.MAIL: (r".*@[^@\s]+", "a mail address, such as ads@example.com, or @example.com"),
    BlockKind.CALLER: (r".+", "a telephone number or the id of a fax machine"),
    BlockKind.URI: (r".+", "a sender's URI"),
    BlockKind.IDENTITY: (_PROVEN.pattern, "an identity, such as user:NAME or certificate:NAME"),
    BlockKind.USER: (r".+@[0-9a-fA-F:.]+(%.+)?", "a print user, such as carol@192.0.2.7"),
    BlockKind.ADDRESS: (r".+", "an IP address, or a network such as 192.0.2.0/24"),
}


def of_fax(fax: Fax, country: str | None) -> list[Sender]:
    """The narrowest first. The receiver's own confirmation sheets have none."""
    if fax.identity and not _PROVEN.fullmatch(fax.identity):
        return []
    # A fax-to-mail service may write from one address for all its callers, so their numbers come first.
    claims = [
        (BlockKind.CALLER, fax.call.number),
        (BlockKind.CALLER, fax.call.station_id),
        (BlockKind.URI, fax.sender_uri),
        (BlockKind.IDENTITY, fax.identity),
    ]
    if fax.user_name and fax.address:
        claims.append((BlockKind.USER, f"{fax.user_name}@{fax.address}"))
    claims.append((BlockKind.ADDRESS, fax.address))
    found = []
    for kind, value in claims:
        try:
            found.append(_usual_form(kind, value, country))
        except Invalid:
            continue  # It was not given, or is not of its kind.
    return list(dict.fromkeys(found))


def checked(sender: Sender, country: str | None) -> Sender:
    """A sender as a person has named it, in the form in which it is stored."""
    if len(sender.value.encode(errors="replace")) > _MAX_VALUE_BYTES:
        raise Invalid(f"a sender can have at most {_MAX_VALUE_BYTES:,} bytes")
    return _usual_form(sender.kind, sender.value, country)


def covers(blocked: Sender, sender: Sender, country: str | None) -> bool:
    """Nothing is a wildcard, since a caller could otherwise call itself * and have everybody blocked."""
    if blocked.kind is not sender.kind:
        return False
    if blocked.kind is BlockKind.CALLER:
        first, second = blocked.value, sender.value
        return any(number_forms.matches(glob.escape(a), b, country) for a, b in ((first, second), (second, first)))
    if blocked.kind is BlockKind.ADDRESS:
        return ipaddress.ip_network(sender.value).network_address in ipaddress.ip_network(blocked.value)
    if blocked.kind is BlockKind.MAIL and blocked.value.startswith("@"):
        return sender.value.endswith(blocked.value)
    if blocked.kind is BlockKind.URI:
        return blocked.value.casefold().rstrip("/") == sender.value.casefold().rstrip("/")
    return blocked.value == sender.value


def _usual_form(kind: BlockKind, typed: str, country: str | None) -> Sender:
    value = clean(typed, _MAX_VALUE_BYTES)
    if kind is BlockKind.URI:
        scheme, _, rest = value.partition(":")
        if scheme.lower() == "mailto" and "@" in rest:
            return _usual_form(BlockKind.MAIL, unquote(rest), country)
        if scheme.lower() == "tel":
            return _usual_form(BlockKind.CALLER, rest.partition(";")[0], country)
    pattern, wanted = _FORMS[kind]
    refusal = Invalid(f"{value!r} is not {wanted}")
    if not re.fullmatch(pattern, value):
        raise refusal
    if kind is BlockKind.CALLER:
        value = number_forms.international(value, country) or value
    elif kind is BlockKind.MAIL:
        value = value.lower().removeprefix("mailto:")
    elif kind is BlockKind.ADDRESS:
        try:
            network = ipaddress.ip_network(value.partition("%")[0], strict=False)
        except ValueError:
            raise refusal from None
        value = str(network.network_address if network.num_addresses == 1 else network)
    return Sender(kind, value)
