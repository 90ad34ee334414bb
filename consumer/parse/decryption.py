"""Decrypts a PDFax as it arrives."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.streams import Budget, Stream
from ippfax.pdfis.errors import Error, Truncated
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Parser, map_strings

if TYPE_CHECKING:
    from ippfax.pdfis.rc4 import Rc4

_TRAILER_BYTES = 4096  # How far before the last block of input the ID is looked for.


def is_dictionary(entry: Entry) -> bool:
    """Whether an object is an encryption dictionary."""
    return not entry.stream and isinstance(entry.get("Filter"), str) and entry.get("V") is not None


class Decryption:
    """The decryption of one document.

    A password's key depends on the file's ID. If only the trailer has that, the input is `held` until then.
    """

    def __init__(self, dictionary: Entry, header: Entry, secret: Secret, budget: Budget) -> None:
        self.dictionary = dictionary
        self.held: Stream | None = None
        self.decrypt_data: Callable[[bytes], bytes] = bytes  # For the stream of the object that began last.
        self._secret = secret
        file_id = _permanent_id(header.get("ID"))
        if file_id is None and dictionary.get("Filter") == "Standard":
            self.held = Stream(budget)
        else:
            self._unlock(file_id or b"")

    def _unlock(self, file_id: bytes) -> None:
        from ippfax.pdfis import rc4  # Saves cryptography's 17 MB where nothing is encrypted.

        self._cipher: Rc4 = rc4.unlock(self.dictionary.value, file_id, self._secret)

    def release(self, unread: bytes) -> Iterator[bytes]:
        """The input has ended: find the ID, and give what was held. `unread` came just before that."""
        held = self.held
        assert held
        self.held = None
        tail = unread
        for index in range(len(held)):
            tail = tail[-_TRAILER_BYTES:] + held.block(index)
        file_id = _last_id_in(tail)
        if file_id is None:
            raise Truncated("the document ends early, without the ID that its encryption needs")
        self._unlock(file_id)
        return (held.block(index, forget=True) for index in range(len(held)))

    def begin(self, entry: Entry) -> None:
        """Decrypt an object's strings, and get ready for its stream. A signature's own bytes are in clear."""
        decrypted = map_strings(entry.value, lambda string: self._cipher(entry.number, string))
        if entry.get("Type") == "Sig":
            decrypted["Contents"] = entry.get("Contents")
        entry.value = decrypted
        self.decrypt_data = self._cipher.stream(entry.number)


def _permanent_id(pair: object) -> bytes | None:
    """The first of the two strings in an `ID` entry."""
    if isinstance(pair, list) and pair and isinstance(pair[0], bytes):
        return pair[0]
    return None


def _last_id_in(text: bytes) -> bytes | None:
    keys = list(re.finditer(rb"/ID(?=[\s\[])", text))
    if not keys:
        return None
    try:
        return _permanent_id(Parser(text, keys[-1].end()).read())
    except Error:
        return None
