"""The receiver's signed word that it has a fax."""

import json

from ippfax.ipp import receipt
from ippfax.model.fax import Fax
from ippfax.pdfis.keys import PrivateKey


class Receipts:
    """`certificate` is that of `key`, in DER."""

    def __init__(self, receiver_name: str, key: PrivateKey, certificate: bytes) -> None:
        self._receiver_name = receiver_name
        self._key = key
        self._certificate = certificate

    def sign(self, fax: Fax) -> bytes | None:
        """The receipt as JSON. A damaged fax gets none."""
        if fax.is_damaged:
            return None
        fields = {
            "sha256": fax.received_sha256,
            "pages": fax.pages,
            "time": fax.received,
            "job_id": fax.id,
            "sender": fax.sender_uri or fax.sender,
            "sender_identity": fax.identity or None,
            "receiver": self._receiver_name,
            "mailbox": fax.mailbox,
        }
        return json.dumps(receipt.sign(fields, self._key, self._certificate)).encode()
