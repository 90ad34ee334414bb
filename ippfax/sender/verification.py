"""Checks a receipt offline: its signature, its signer, and the fax that it is for."""

import hashlib
from dataclasses import dataclass
from typing import IO

from ippfax.ipp import receipt
from ippfax.ipp.pins import Lineage, Pin, Pins, parse_fingerprint
from ippfax.ipp.receipt import Receipt
from ippfax.pdfis.errors import Invalid

_MAX_RECEIPT_BYTES = 1_048_576


@dataclass(frozen=True, kw_only=True)
class VerifiedReceipt:
    """A valid receipt. It is `trusted` if the user has named its signer, or some host's pin has or had it."""

    receipt: Receipt
    trusted: bool
    pinned_for: list[str]
    superseded: bool  # Those hosts have all gone on to other certificates, and as far as we know to other keys.


def verify_receipt(file: IO[bytes], name: str, *, fax: str | None, fingerprint: str | None) -> VerifiedReceipt:
    """The receipt in a file. If they are given, it must be for the file `fax` and signed by `fingerprint`."""
    signed = receipt.verify(file.read(_MAX_RECEIPT_BYTES), name)
    signer = receipt.signer_of(signed)
    pins = Pins()
    if fingerprint is not None:
        named = parse_fingerprint(fingerprint)
        if not signer.continues(named, pins.key_of(named)):
            raise Invalid(f"the receipt was signed by another certificate: {signer.fingerprint}")
    if fax and _sha256(fax) != signed["sha256"]:
        raise Invalid(f"the receipt is not for {fax}: it is for the fax as it was sent, which `send --keep` saves")
    vouching = {host: pin for host, pin in pins.all().items() if has_had(pin, signer)}
    is_current = any(signer.continues(pin.fingerprint, pin.key) for pin in vouching.values())
    return VerifiedReceipt(
        receipt=signed,
        trusted=bool(vouching or fingerprint),
        pinned_for=list(vouching),
        superseded=bool(vouching) and not is_current,
    )


def has_had(pin: Pin, signer: Lineage) -> bool:
    """Whether the signer is a certificate that this pin has or had, or a renewal of one."""
    return any(signer.continues(digest, key) for digest, key in pin.certificates.items())


def _sha256(name: str) -> str:
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
