"""A receiver's signed word that it has a document: JSON, with a signature over all its other fields."""

import base64
import hashlib
import json
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm

from ippfax.common import records
from ippfax.ipp.trust import fingerprint
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Invalid

Receipt = dict[str, Any]
_REQUIRED = {"sha256": str, "pages": int, "time": str, "sender": str, "receiver": str, "receiver_fingerprint": str}


def _digest(receipt: Receipt) -> bytes:
    fields = {name: value for name, value in receipt.items() if name != "signature"}
    # The prefix keeps a receipt from passing as anything else that the same key signs.
    return hashlib.sha256(
        b"ippfax receipt\n" + json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
    ).digest()


def sign(fields: Receipt, key: keys.PrivateKey, certificate: bytes) -> Receipt:
    receipt = {"version": records.VERSION, **fields, "receiver_fingerprint": fingerprint(certificate)}
    receipt["certificate"] = base64.b64encode(certificate).decode()
    return {**receipt, "signature": base64.b64encode(keys.sign(key, _digest(receipt))).decode()}


def verify(data: bytes, name: str) -> Receipt:
    """The receipt, if it is as the holder of its certificate signed it."""
    receipt = records.parse(data, name, "a receipt")
    try:
        certificate, signature = (base64.b64decode(receipt[key], validate=True) for key in ("certificate", "signature"))
        valid = keys.verifies(x509.load_der_x509_certificate(certificate), signature, _digest(receipt))
        valid &= receipt["receiver_fingerprint"] == fingerprint(certificate)
        valid &= base64.b64encode(signature).decode() == receipt["signature"]
        valid &= all(type(receipt[field]) is kind for field, kind in _REQUIRED.items())
    except (KeyError, ValueError, TypeError, UnsupportedAlgorithm, x509.InvalidVersion):
        valid = False
    if not valid:
        raise Invalid(f"{name} is not valid: it has changed since it was signed")
    return receipt
