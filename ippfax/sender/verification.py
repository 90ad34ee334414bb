"""Checks a receipt offline: its signature, its signer, and the fax that it is for."""

import hashlib
from dataclasses import dataclass
from typing import IO

from ippfax.ipp import receipt
from ippfax.ipp.pins import Pins, parse_fingerprint
from ippfax.ipp.receipt import Receipt
from ippfax.pdfis.errors import Invalid

_MAX_RECEIPT_BYTES = 1_048_576


@dataclass(frozen=True, kw_only=True)
class VerifiedReceipt:
    """A valid receipt. It is `trusted` if the user has named its certificate, or has it pinned for some host."""

    receipt: Receipt
    trusted: bool
    pinned_for: list[str]


def verify_receipt(file: IO[bytes], name: str, *, fax: str | None, fingerprint: str | None) -> VerifiedReceipt:
    """The receipt in a file. If they are given, it must be for the file `fax` and signed by `fingerprint`."""
    signed = receipt.verify(file.read(_MAX_RECEIPT_BYTES), name)
    signer = signed["receiver_fingerprint"]
    if fingerprint is not None and parse_fingerprint(fingerprint) != signer:
        raise Invalid(f"the receipt was signed by another certificate: {signer}")
    if fax and _sha256(fax) != signed["sha256"]:
        raise Invalid(f"the receipt is not for {fax}: it is for the fax as it was sent, which `send --keep` saves")
    hosts = Pins().hosts_with(signer)
    return VerifiedReceipt(receipt=signed, trusted=bool(hosts or fingerprint), pinned_for=hosts)


def _sha256(name: str) -> str:
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
