"""The certificates that we remember for peers, by their SHA-256 fingerprints."""

import datetime
import hashlib
import re
from enum import StrEnum
from pathlib import Path

from ippfax.common import records
from ippfax.pdfis.errors import Usage

FILE_NAME = "pins.json"


def fingerprint(certificate: bytes) -> str:
    """The fingerprint of a certificate in DER."""
    return hashlib.sha256(certificate).hexdigest()


def parse_fingerprint(text: str) -> str:
    """A fingerprint as it was pasted, perhaps with colons and with the label that OpenSSL prints."""
    digits = re.sub(r"^sha-?256( fingerprint)?[:=]|[:\s]", "", text.strip().lower())
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise Usage(f"{text!r} is not a SHA-256 fingerprint, which has 64 hexadecimal digits")
    return digits


class PinSource(StrEnum):
    """Why a certificate is trusted."""

    GIVEN = "given"  # The user named it, so not even an authority can replace it.
    AUTHORITY = "authority"
    FIRST_USE = "first use"


class Pins:
    """A file of pins, by `host:port`. Without a path it is the user's own."""

    def __init__(self, path: Path | None = None) -> None:
        self.own = path is None
        self.path = path or records.config_folder() / FILE_NAME

    def all(self) -> records.Table:
        return records.read_table(self.path, "pins")

    def hosts_with(self, digest: str) -> list[str]:
        return [authority for authority, pin in self.all().items() if pin.get("fingerprint") == digest]

    def add(self, authority: str, digest: str, source: PinSource) -> None:
        with records.editing(self.path, "pins") as pins:
            pins[authority] = {"fingerprint": digest, "source": source, "added": str(datetime.date.today())}

    def remove(self, authority: str) -> bool:
        """Returns whether there was such a pin."""
        with records.editing(self.path, "pins") as pins:
            return pins.pop(authority, None) is not None
