"""Decrypts a PDFax as it arrives."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ippfax.consumer.parse.cache import Budget, Entry, Stream
from ippfax.pdfis.errors import Error, Truncated
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Parser, map_strings

if TYPE_CHECKING:
    from ippfax.pdfis.rc4 import Rc4


def is_dictionary(entry: Entry) -> bool:
    return not entry.stream and isinstance(entry.get("Filter"), str) and entry.get("V") is not None


def _first(id: object) -> bytes | None:
    return id[0] if isinstance(id, list) and id and isinstance(id[0], bytes) else None


class Decryption:
    """A password's key depends on the file's ID. If only the trailer has that, the input is `held` until then."""

    def __init__(self, dictionary: Entry, header: Entry, secret: Secret, budget: Budget) -> None:
        self.dictionary = dictionary
        self.data: Callable[[bytes], bytes] = bytes
        self._secret = secret
        id = _first(header.get("ID"))
        self.held = Stream(budget) if id is None and dictionary.get("Filter") == "Standard" else None
        if not self.held:
            self._unlock(id or b"")

    def _unlock(self, id: bytes) -> None:
        from ippfax.pdfis import rc4

        self._cipher: Rc4 = rc4.unlock(self.dictionary.value, id, self._secret)

    def release(self, unread: bytes) -> Iterator[bytes]:
        """The input has ended: find the ID, and give what was held. `unread` came just before that."""
        held, self.held, tail = self.held, None, unread
        assert held
        for index in range(len(held)):
            tail = tail[-4096:] + held.block(index)
        try:
            id = _first(Parser(tail, list(re.finditer(rb"/ID(?=[\s\[])", tail))[-1].end()).read())
        except (Error, IndexError):
            id = None
        if id is None:
            raise Truncated("the document ends early, without the ID that its encryption needs")
        self._unlock(id)
        return (held.block(index, forget=True) for index in range(len(held)))

    def begin(self, entry: Entry) -> None:
        """Decrypt an object's strings, and get ready for its stream. A signature's own bytes are in clear."""
        clear = {"Contents": entry.get("Contents")} if entry.get("Type") == "Sig" else {}
        entry.value = map_strings(entry.value, lambda string: self._cipher(entry.number, string))
        if clear:
            entry.value |= clear
        self.data = self._cipher.stream(entry.number)
