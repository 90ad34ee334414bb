"""The certificates that we remember for peers, by their SHA-256 fingerprints."""

import datetime
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True, kw_only=True)
class Lineage:
    """A certificate, and the earlier ones that it has shown to have its key. `lineage.py` reads one."""

    fingerprint: str
    key: str | None = None  # The SHA-256 of its SubjectPublicKeyInfo, if we have seen it and could read it.
    earlier: tuple[str, ...] = ()

    def continues(self, fingerprint: str, key: str | None = None) -> bool:
        """Whether it is the certificate with this fingerprint, or has its key. `key` is that one's, if it is known."""
        if fingerprint == self.fingerprint or fingerprint in self.earlier:
            return True
        return key is not None and key == self.key


@dataclass(frozen=True, kw_only=True)
class Pin:
    """The certificate that a peer must show, or renew. Its `former` ones count only for the receipts that they sign."""

    fingerprint: str
    key: str | None = None
    source: str
    added: str
    former: Mapping[str, str | None] = field(default_factory=dict)  # The key of each, by its fingerprint.

    @property
    def certificates(self) -> dict[str, str | None]:
        return {**self.former, self.fingerprint: self.key}

    def moved_to(self, certificate: Lineage) -> "Pin":
        former = self.certificates | dict.fromkeys(certificate.earlier, certificate.key)
        known_key = former.pop(certificate.fingerprint, None)
        return replace(self, fingerprint=certificate.fingerprint, key=certificate.key or known_key, former=former)


class Pins:
    """A file of pins, by `host:port`. Without a path it is the user's own."""

    def __init__(self, path: Path | None = None) -> None:
        self.own = path is None
        self.path = path or records.config_folder() / FILE_NAME

    def all(self) -> dict[str, Pin]:
        table = records.read_table(self.path, "pins")
        return {authority: _pin(entry) for authority, entry in table.items() if entry.get("fingerprint")}

    def key_of(self, digest: str) -> str | None:
        """The key of the certificate with this fingerprint, if any pin has seen it."""
        keys = (pin.certificates.get(digest) for pin in self.all().values())
        return next(filter(None, keys), None)

    def add(self, authority: str, certificate: Lineage, source: PinSource) -> None:
        """Pin a certificate. One that was pinned before becomes a former one."""
        today = str(datetime.date.today())
        with records.editing(self.path, "pins") as pins:
            pin = Pin(fingerprint=certificate.fingerprint, source=source, added=today)
            if pins.get(authority, {}).get("fingerprint"):
                pin = replace(_pin(pins[authority]), source=source, added=today)
            pins[authority] = _entry(pin.moved_to(certificate))

    def follow(self, authority: str, pin: Pin, certificate: Lineage) -> None:
        """Bring a pin up to date with a certificate that has its key. Why and since when it is trusted stay."""
        moved = pin.moved_to(certificate)
        if moved == pin:
            return
        with records.editing(self.path, "pins") as pins:
            if authority in pins and _pin(pins[authority]) == pin:  # The user may have changed it in the meantime.
                pins[authority] = _entry(moved)

    def remove(self, authority: str) -> bool:
        """Forget a pin, with its former certificates. Returns whether there was one."""
        with records.editing(self.path, "pins") as pins:
            return pins.pop(authority, None) is not None


def _entry(pin: Pin) -> dict[str, str]:
    """Version 1 of the file allows only text, so `former` is words: each a fingerprint, a colon, and any key."""
    entry = {"fingerprint": pin.fingerprint, "source": pin.source, "added": pin.added}
    if pin.key:
        entry["key"] = pin.key
    if pin.former:
        entry["former"] = " ".join(f"{digest}:{key or ''}" for digest, key in pin.former.items())
    return entry


def _pin(entry: dict[str, str]) -> Pin:
    former = {}
    for word in entry.get("former", "").split():
        digest, _, key = word.partition(":")
        former[digest] = key or None
    return Pin(
        fingerprint=entry.get("fingerprint", ""),
        key=entry.get("key"),
        source=entry.get("source", ""),
        added=entry.get("added", ""),
        former=former,
    )
