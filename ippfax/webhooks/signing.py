"""The id, timestamp and signature of a notice, as version 1.0.0 of the Standard Webhooks specification has them."""

import base64
import hashlib
import hmac
from collections.abc import Sequence
from pathlib import Path

from ippfax.pdfis import text
from ippfax.pdfis.errors import Usage

_PREFIX = "whsec_"
_MIN_KEY_BYTES = 24
_MAX_KEY_BYTES = 64
_MAX_FILE_BYTES = 1024
_HOW_TO_MAKE_ONE = 'make one with: echo "whsec_$(openssl rand -base64 32)"'


def read_keys(path: Path) -> tuple[bytes, ...]:
    """A key on each line. With two, a notice has both signatures, so that its reader can change over later."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise Usage(f"the secret_file {path} cannot be read: {error.strerror}") from None
    keys = tuple(map(_key, text.decode(data, lambda note: None).split()))
    if not keys or len(data) > _MAX_FILE_BYTES or not all(_MIN_KEY_BYTES <= len(key) <= _MAX_KEY_BYTES for key in keys):
        raise Usage(
            f"the secret_file {path} must have {_PREFIX} and then {_MIN_KEY_BYTES} to {_MAX_KEY_BYTES} random bytes "
            f"in base64; {_HOW_TO_MAKE_ONE}"
        )
    return keys


def _key(secret: str) -> bytes:
    """What is not base64 gives a key that is too short."""
    encoded = secret.removeprefix(_PREFIX).rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return b""


def message_id(event_key: str) -> str:
    """A digest, since the full stops that part the signed fields must not be in an id."""
    return "msg_" + hashlib.sha256(event_key.encode()).hexdigest()[:32]


def headers(keys: Sequence[bytes], notice_id: str, body: bytes, now: float) -> dict[str, str]:
    timestamp = str(int(now))
    signed = f"{notice_id}.{timestamp}.".encode() + body
    signatures = ["v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys]
    return {"webhook-id": notice_id, "webhook-timestamp": timestamp, "webhook-signature": " ".join(signatures)}
