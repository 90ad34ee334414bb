"""The receiver's signed word that it has a fax."""

import json
from typing import Protocol

from ippfax.ipp import receipt
from ippfax.model.fax import Fax
from ippfax.pdfis.keys import PrivateKey


class Signer(Protocol):
    """The receiver's key and its certificate in DER, which may be renewed while the daemon runs."""

    key: PrivateKey
    der: bytes


class Receipts:
    def __init__(self, receiver_name: str, signer: Signer) -> None:
        self._receiver_name = receiver_name
        self._signer = signer

    def sign(self, fax: Fax) -> bytes | None:
        """The receipt as JSON. A fax that is damaged, or that the printer has not confirmed, gets none."""
        if not fax.is_confirmed:
            return None
        fields = {
            "sha256": fax.received_sha256,
            "pages": fax.pages,
            "time": fax.received,
            "job_id": fax.id,
            "sender": fax.sender_uri or fax.sender,
            "sender_identity": fax.identity or None,
            "receiver": self._receiver_name,
            "mailbox": fax.addressed_to,
        }
        return json.dumps(receipt.sign(fields, self._signer.key, self._signer.der)).encode()
