"""Pins a receiver's certificate because the user asks for it."""

from ippfax.ipp.address import Address
from ippfax.ipp.client import reason
from ippfax.ipp.pins import Lineage, Pins, PinSource, parse_fingerprint
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import NotDelivered, Usage


async def pin(pins: Pins, receiver: Address, fingerprint: str | None) -> str:
    """Pin this fingerprint in place of any other, or else what the receiver shows, as sending would. Returns it."""
    if not receiver.secure:
        raise Usage("an ipp:// address has no certificate")
    if fingerprint is not None:
        given = parse_fingerprint(fingerprint)
        pins.add(receiver.authority, Lineage(fingerprint=given), PinSource.GIVEN)
        return given
    try:
        shown, _ = await Trust(pins).verify_peer(receiver)
    except OSError as error:
        raise NotDelivered(f"cannot reach {receiver.authority}: {reason(error)}") from None
    return shown
