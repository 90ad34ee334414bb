"""Verifies a signature as the document goes by, by hashing every byte but the signature's own."""

import hashlib
import re
from typing import TYPE_CHECKING

from ippfax.consumer.checker.report import Signature
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.cache import Entry
from ippfax.pdfis.syntax import Dictionary, Parser

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

# The signature's own bytes are not signed. They must have one spelling, or they could change unnoticed:
# whole pairs of hexadecimal digits in one case, or a literal string.
_CANONICAL_STRING = re.compile(rb"<(?:[0-9a-f]{2})*>|<(?:[0-9A-F]{2})*>|\(.*", re.DOTALL)
# How far before a string its key is looked for.
_KEY_SEARCH_BYTES = 64


class SignatureVerifier:
    """Is shown every event of a document, and at the end says whether its signature holds."""

    def __init__(self) -> None:
        # The signature comes last, so until then it is not known which digest it uses.
        self._hashes = {"sha1": hashlib.sha1(), "sha256": hashlib.sha256()}
        self._file_size = 0
        self._claims_signature = False
        self._dictionary: Dictionary | None = None
        self._unsigned_span = (0, 0)  # Where the value of Contents lies in the file.
        self._is_canonical = True

    def see(self, event: reader.Event, entry: Entry | None) -> None:
        """`entry` is the object as the consumer has it, which is decrypted."""
        signed_bytes = event.raw
        self._file_size += len(event.raw)
        if isinstance(event, reader.ObjectStart) and entry and isinstance(entry.value, dict):
            value = entry.value
            if "Fis_DSig" in value or "SigFlags" in value:
                self._claims_signature = True
            is_signature = value.get("Type") == "Sig" and isinstance(value.get("Contents"), bytes)
            if is_signature and not self._dictionary:
                signed_bytes = self._take_signature(event, value)
        for running_hash in self._hashes.values():
            running_hash.update(signed_bytes)

    def _take_signature(self, event: reader.ObjectStart, dictionary: Dictionary) -> bytes:
        """Keep the signature's dictionary, and return its bytes without the value of Contents."""
        raw = event.raw
        parser = Parser(raw, raw.index(b"obj") + len(b"obj"))
        parser.read()
        for start, end in parser.strings:
            before = raw[max(start - _KEY_SEARCH_BYTES, 0) : start]
            if before.rstrip().endswith(b"/Contents"):
                self._dictionary = dictionary
                self._unsigned_span = (event.offset + start, event.offset + end)
                self._is_canonical = bool(_CANONICAL_STRING.fullmatch(raw[start:end]))
                return raw[:start] + raw[end:]
        return raw

    def result(self, trusted: "list[Certificate]") -> Signature | None:
        """The verdict, or None for a document that has no signature and claims none."""
        if not self._dictionary:
            return Signature(valid=False) if self._claims_signature else None
        # An unsigned document is spared loading cryptography and asn1crypto, which take 12 MB.
        from ippfax.consumer.checker.signers import verify

        start, end = self._unsigned_span
        all_but_contents = [0, start, end, self._file_size - end]
        covers_file = self._is_canonical and self._dictionary.get("ByteRange") in (None, all_but_contents)
        digests = {name: running_hash.digest() for name, running_hash in self._hashes.items()}
        return verify(self._dictionary, digests, trusted, covers_file=covers_file)
