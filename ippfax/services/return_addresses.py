"""Where a reply to a received fax could go. All of it is the sender's word, so it is only ever offered to a user."""

from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

from ippfax.common import tel_uri, vcard
from ippfax.common.telephone import numbers_in
from ippfax.ipp import address
from ippfax.ipp.errors import StatusError
from ippfax.model.fax import Fax
from ippfax.pdfis.errors import Usage
from ippfax.sender.contact_columns import means_fax
from ippfax.services.sending import Sending

_MAX_CLAIMS = 5
_MAX_CARD_CHARACTERS = 8192
_MAX_CLAIM_CHARACTERS = 300


@dataclass(frozen=True, kw_only=True)
class ReturnAddress:
    uri: str  # One destination, in a form that cannot be read as several or as a name.
    origin: str  # Where the fax says so.
    refusal: str = ""  # Why this server would not send there.


def of(fax: Fax, sending: Sending) -> list[ReturnAddress]:
    """The likeliest comes first. Nothing is asked of any of them."""
    found: dict[str, ReturnAddress] = {}
    for origin, claim in _claims(fax):
        if len(found) < _MAX_CLAIMS and (uris := _readings(claim)):
            readings = [_checked(uri, origin, sending) for uri in uris]
            best = next((reading for reading in readings if not reading.refusal), readings[0])
            found.setdefault(best.uri, best)
    return list(found.values())


def _claims(fax: Fax) -> Iterator[tuple[str, str]]:
    for item in next(vcard.cards((fax.sender_vcard or "")[:_MAX_CARD_CHARACTERS]), []):
        if (item.name == "TEL" and means_fax(item.parameters)) or item.value.lower().startswith("ipp"):
            yield "the sender's card", vcard.unescape(item.value)
    # A line's caller id is often that of the switchboard, whereas a machine is given its own number.
    yield "the fax machine's id", fax.call.station_id
    yield "the caller's number", fax.call.number
    yield "the sender's address", fax.sender_uri


def _readings(claim: str) -> list[str]:
    if len(claim) > _MAX_CLAIM_CHARACTERS:
        return []
    if "://" not in claim:
        number = tel_uri.parse(claim)
        return [str(number)] if number and len(numbers_in(claim)) == 1 else []
    try:
        target = address.parse(claim)  # It refuses ipps://USER@HOST, which names a person at a desktop.
    except Usage:
        return []
    if target.host.endswith(".invalid"):
        return []
    if target.path.startswith(address.FAXIN) and urlsplit(claim.strip()).port is None:
        # An ippfax server gives its address without its port.
        return [str(target._replace(scheme="ippfax", port=address.FAX_PORT)), str(target)] if target.secure else []
    return [str(target)]


def _checked(uri: str, origin: str, sending: Sending) -> ReturnAddress:
    try:
        (uri,) = sending.check_destinations([uri])
    except StatusError as error:
        return ReturnAddress(uri=uri, origin=origin, refusal=str(error))
    return ReturnAddress(uri=uri, origin=origin)
