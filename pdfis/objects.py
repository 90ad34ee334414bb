"""Writes numbered objects front to back, then the cross-reference table. Nothing seeks."""

import os
from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from ippfax.pdfis.syntax import Dictionary, Raw, Ref, map_strings, serialize

Encrypt = Callable[[int, bytes], bytes]  # From an object's number, and one of its strings or its stream.


class ObjectWriter:
    """Turns objects into bytes and remembers where each began. The caller sends the bytes on, in order."""

    def __init__(self) -> None:
        self.position = 0
        self.encrypt: Encrypt | None = None
        self._offsets = array("Q", [0])  # By object number. 0 is for a number that is not in use.
        # Table 4-6 wants a random ID, since the size of the file is not known in advance.
        self.id = os.urandom(16)

    @property
    def id_array(self) -> Raw:
        """The value of ID. It is raw so that it is never encrypted."""
        digits = self.id.hex().encode()
        return Raw(b"[<%s><%s>]" % (digits, digits))

    def reserve(self) -> Ref:
        """The next object number. An object can be referred to before it is written."""
        self._offsets.append(0)
        return Ref(len(self._offsets) - 1)

    def raw(self, data: bytes) -> bytes:
        """Count bytes that go into the file as they are."""
        self.position += len(data)
        return data

    def header(self, version: str = "1.4", comment: bytes = b"\xe2\xe3\xcf\xd3") -> bytes:
        return self.raw(b"%%PDF-%s\n%%%s\n" % (version.encode(), comment))

    def object(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        self._offsets[ref.number] = self.position
        if self.encrypt:
            value = map_strings(value, partial(self.encrypt, ref.number))
            if stream is not None:
                stream = self.encrypt(ref.number, stream)
        if stream is None:
            return self.raw(b"%d 0 obj\n%s\nendobj\n" % (ref.number, serialize(value)))
        head = serialize({**value, "Length": len(stream)})
        return self.raw(b"%d 0 obj\n%s\nstream\n%s\nendstream\nendobj\n" % (ref.number, head, stream))

    def trailer(self, entries: Dictionary, comment: bytes = b"") -> bytes:
        """The end of the file, from the cross-reference table on. `comment` goes just before startxref."""
        count = len(self._offsets)
        table = bytearray(b"xref\n0 %d\n" % count)
        for offset in self._offsets:
            if offset:
                table += b"%010d 00000 n \n" % offset
            else:
                table += b"0000000000 65535 f \n"
        trailer = serialize({"Size": count, **entries, "ID": self.id_array})
        table += b"trailer\n%s\n%sstartxref\n%d\n%%%%EOF\n" % (trailer, comment, self.position)
        return self.raw(bytes(table))
