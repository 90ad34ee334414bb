"""Verifies a signature as the document goes by, by hashing every byte but the signature's own."""

import hashlib
import re
from typing import TYPE_CHECKING, Any

from ippfax.consumer.checker.report import Signature
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.cache import Entry
from ippfax.pdfis.syntax import Parser

if TYPE_CHECKING:
    from cryptography.x509 import Certificate


class Verifier:
    def __init__(self) -> None:
        self._hashes = {"sha1": hashlib.sha1(), "sha256": hashlib.sha256()}
        self._size = 0
        self._promised = False
        self._dictionary: dict[str, Any] | None = None
        self._gap = (0, 0)
        self._canonical = True

    def see(self, event: reader.Event, entry: Entry | None) -> None:
        """`entry` is the object as the consumer has it, which is decrypted."""
        raw = event.raw
        self._size += len(raw)
        if isinstance(event, reader.ObjectStart) and entry and isinstance(value := entry.value, dict):
            self._promised |= "Fis_DSig" in value or "SigFlags" in value
            if value.get("Type") == "Sig" and isinstance(value.get("Contents"), bytes) and not self._dictionary:
                raw = self._without_contents(event, value)
        for running in self._hashes.values():
            running.update(raw)

    def _without_contents(self, event: reader.ObjectStart, value: dict[str, Any]) -> bytes:
        raw, parser = event.raw, Parser(event.raw, event.raw.index(b"obj") + 3)
        parser.read()
        for start, end in parser.strings:
            if raw[max(start - 64, 0) : start].rstrip().endswith(b"/Contents"):
                self._dictionary, self._gap = value, (event.offset + start, event.offset + end)
                # The unsigned bytes must have one spelling, or they could change unnoticed.
                self._canonical = bool(
                    re.fullmatch(rb"<(?:[0-9a-f]{2})*>|<(?:[0-9A-F]{2})*>|\(.*", raw[start:end], re.S)
                )
                return raw[:start] + raw[end:]
        return raw

    def result(self, trusted: "list[Certificate]") -> Signature | None:
        if not self._dictionary:
            return Signature(False) if self._promised else None
        from ippfax.consumer.checker import signers

        start, end = self._gap
        covered = self._dictionary.get("ByteRange") in (None, [0, start, end, self._size - end])
        digests = {name: running.digest() for name, running in self._hashes.items()}
        return signers.verify(self._dictionary, digests, covered and self._canonical, trusted)
