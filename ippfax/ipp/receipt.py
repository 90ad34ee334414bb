"""A receiver's signed word that it has a document: JSON, with a signature over all its other fields."""

import base64
import hashlib
import json
from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict, cast

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm

from ippfax.common import records
from ippfax.ipp.lineage import lineage_of
from ippfax.ipp.pins import Lineage, fingerprint
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid

_REQUIRED = {"sha256": str, "pages": int, "time": str, "sender": str, "receiver": str, "receiver_fingerprint": str}


class Receipt(TypedDict):
    """The fields that we read. A receipt keeps any others that it has, since the signature covers them too."""

    version: int
    sha256: str
    pages: int
    time: str
    sender: str
    sender_identity: NotRequired[str | None]
    receiver: str
    receiver_fingerprint: str
    certificate: str
    signature: str


def _digest(receipt: Mapping[str, object]) -> bytes:
    fields = {name: value for name, value in receipt.items() if name != "signature"}
    canonical = json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
    # The prefix keeps a receipt from passing as anything else that the same key signs.
    return hashlib.sha256(b"ippfax receipt\n" + canonical).digest()


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def sign(fields: Mapping[str, object], key: keys.PrivateKey, certificate: bytes) -> Receipt:
    """A receipt with these fields, and with its version, its signer's certificate (DER) and its signature."""
    receipt = {
        "version": records.VERSION,
        **fields,
        "receiver_fingerprint": fingerprint(certificate),
        "certificate": _base64(certificate),
    }
    receipt["signature"] = _base64(keys.sign(key, _digest(receipt)))
    return cast(Receipt, receipt)


def verify(data: bytes, name: str) -> Receipt:
    """The receipt, if it is as the holder of its certificate signed it. `name` is what an error calls it."""
    parsed = records.parse(data, name, "a receipt")
    try:
        valid = _is_valid(parsed)
    except (KeyError, ValueError, TypeError, UnsupportedAlgorithm, x509.InvalidVersion):
        valid = False
    if not valid:
        raise Invalid(f"{name} is not valid: it has changed since it was signed")
    return cast(Receipt, parsed)


def signer_of(receipt: Receipt) -> Lineage:
    """The certificate of a receipt that has been verified."""
    return lineage_of(base64.b64decode(receipt["certificate"]))


def _is_valid(parsed: dict[str, Any]) -> bool:
    certificate = base64.b64decode(parsed["certificate"], validate=True)
    signature = base64.b64decode(parsed["signature"], validate=True)
    if not keys.is_valid_signature(x509.load_der_x509_certificate(certificate), signature, _digest(parsed)):
        return False
    if parsed["receiver_fingerprint"] != fingerprint(certificate):
        return False
    # Base64 can spell the same bytes in several ways, and this is the one field that the digest does not cover.
    if parsed["signature"] != _base64(signature):
        return False
    return all(type(parsed[field]) is kind for field, kind in _REQUIRED.items())
