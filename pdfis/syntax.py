"""PDF values: how they are parsed from bytes and written back.

Names are `str`, strings are `bytes`, arrays are lists and dictionaries are dicts.
"""

import datetime
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit, Truncated

Dictionary = dict[str, Any]
UTF16_MARK = b"\xfe\xff"  # Begins a text string that is not in PDF's own eight-bit encoding.


class Ref(NamedTuple):
    """An indirect reference. PDF/is has no updates, so the generation says nothing."""

    number: int


class Keyword(NamedTuple):
    """A bare word: an operator, or a piece of file structure such as `endobj`."""

    word: bytes


class Raw(bytes):
    """Bytes that `serialize` writes as they are."""


_SPACE = rb"[\0\t\n\f\r ]"
_REGULAR = rb"[^\0\t\n\f\r ()<>\[\]{}/%]"
# White space and comments, and then one token. The name of the group that matched is its kind.
_TOKEN = re.compile(
    rb"(?:%(s)s++|%%[^\r\n]*+)*+(?:"
    rb"(?P<name>/%(r)s*+)"
    rb"|(?P<ref>\d{1,10})%(s)s++\d{1,5}%(s)s++R(?!%(r)s)"
    rb"|(?P<integer>[+-]?\d++)(?!%(r)s)"
    rb"|(?P<real>[+-]?(?:\d++\.\d*+|\.\d++))(?!%(r)s)"
    rb"|(?P<mark><<|>>|[\[\]()<>{}])"
    rb"|(?P<word>%(r)s++)"
    rb"|(?P<end>\Z))" % {b"s": _SPACE, b"r": _REGULAR}
)
# What cannot simply be copied from a literal string: an escape, a parenthesis or a CR.
_STRING_PART = re.compile(rb"\\(?:[0-7]{1,3}|\r\n|.)|[()]|\r\n?", re.DOTALL)
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f"}
_CONSTANTS = {b"true": True, b"false": False, b"null": None}
_END_OF_ARRAY = Keyword(b"]")
_END_OF_DICTIONARY = Keyword(b">>")
_CACHE_MARKS = ("Fis_Cache", "PDFax_cache")
_ESCAPED_IN_NAME = rb"[^!-~]|[#()<>\[\]{}/%]"
# Printable ASCII with no parenthesis, no backslash and no run of spaces.
_PLAIN_STRING = rb"(?:[!-'*-\[\]-~]| (?! ))*"
_MAX_SHOWN_LENGTH = 40


class Parser:
    """Reads values from `data`. `strings` collects where each string lay, for those who inspect layout."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position
        self.strings: list[tuple[int, int]] = []

    def __iter__(self) -> Iterator[Any]:
        while (token := self._token()).lastgroup != "end":
            yield self._value(token, 0)

    def read(self, depth: int = 0) -> Any:
        return self._value(self._token(), depth)

    def _token(self) -> re.Match[bytes]:
        token = _TOKEN.match(self.data, self.position)
        assert token, "the pattern has a branch for every byte"
        self.position = token.end()
        return token

    def _value(self, token: re.Match[bytes], depth: int) -> Any:
        kind = token.lastgroup or "end"
        text = token[kind]
        if len(text) > limits.MAX_TOKEN_BYTES:
            raise OverLimit(f"a token is longer than the limit of {limits.MAX_TOKEN_BYTES} bytes")
        if kind == "name":
            if b"#" in text:
                text = re.sub(rb"#([0-9a-fA-F]{2})", lambda code: bytes([int(code[1], 16)]), text)
            return text[1:].decode("latin-1")
        if kind == "ref":
            return Ref(int(text))
        if kind == "integer":
            return int(text)
        if kind == "real":
            return float(text)
        if kind == "end":
            raise Truncated("a value is not closed")
        if text == b"[":
            return self._items(_END_OF_ARRAY, depth + 1)
        if text == b"<<":
            return _to_dictionary(self._items(_END_OF_DICTIONARY, depth + 1))
        if text in (b"(", b"<"):
            start = self.position - 1
            string = self._literal_string() if text == b"(" else self._hex_string()
            self.strings.append((start, self.position))
            return string
        return _CONSTANTS.get(text, Keyword(text))

    def _items(self, closer: Keyword, depth: int) -> list[Any]:
        if depth > limits.MAX_NESTING:
            raise OverLimit(f"values nest deeper than the limit of {limits.MAX_NESTING} levels")
        items = []
        item = self.read(depth)
        while not isinstance(item, Keyword):
            items.append(item)
            item = self.read(depth)
        if item != closer:
            raise Invalid(f"unexpected {show(item.word)} where a value or {show(closer.word)} belongs")
        return items

    def _unclosed_string_error(self) -> Error:
        if len(self.data) - self.position > limits.MAX_STRING_BYTES:
            return OverLimit(f"a string is longer than the limit of {limits.MAX_STRING_BYTES} bytes")
        return Truncated("a string is not closed")

    def _hex_string(self) -> bytes:
        end = self.data.find(b">", self.position, self.position + limits.MAX_STRING_BYTES)
        if end < 0:
            raise self._unclosed_string_error()
        digits = self.data[self.position : end].translate(None, b"\0\t\n\f\r ")
        self.position = end + 1
        if len(digits) % 2:
            digits += b"0"  # PDF takes a missing last digit to be 0.
        try:
            return bytes.fromhex(digits.decode("ascii"))
        except ValueError:
            raise Invalid("a hexadecimal string holds something else") from None

    def _literal_string(self) -> bytes:
        string = bytearray()
        open_parentheses = 1
        copied_to = self.position
        for match in _STRING_PART.finditer(self.data, self.position, self.position + limits.MAX_STRING_BYTES):
            string += self.data[copied_to : match.start()]
            copied_to = match.end()
            part = match[0]
            if part == b"(":
                open_parentheses += 1
                string += part
            elif part == b")":
                open_parentheses -= 1
                if open_parentheses == 0:
                    self.position = copied_to
                    return bytes(string)
                string += part
            elif part.startswith(b"\r"):
                string += b"\n"
            else:
                string += _unescape(part[1:])
        raise self._unclosed_string_error()


def _unescape(escape: bytes) -> bytes:
    """What a backslash and then `escape` stand for in a literal string."""
    if escape[0] in b"01234567":
        return bytes([int(escape, 8) & 0xFF])
    if escape[0] in b"\r\n":
        return b""  # The string goes on in the next line.
    return _ESCAPES.get(escape, escape)


def _to_dictionary(items: list[Any]) -> Dictionary:
    """Keys and values in turn, as a dictionary. In PDF, a null value is the same as no entry."""
    # Both drafts give the cache mark no value. No real value of it is a name, so a name after it is a key.
    for mark in _CACHE_MARKS:
        keys = items[::2]
        if mark in keys:
            value_index = keys.index(mark) * 2 + 1
            if value_index == len(items) or isinstance(items[value_index], str):
                items.insert(value_index, True)
    keys = items[::2]
    values = items[1::2]
    if len(keys) != len(values) or not all(isinstance(key, str) for key in keys):
        raise Invalid("a dictionary is not made of names and values in pairs")
    return {key: value for key, value in zip(keys, values, strict=True) if value is not None}


def serialize(value: Any) -> bytes:
    """Write a value on one line with single spaces, as section 7.1 items 14 to 16 want.

    A dictionary's entry is left out if its value is None.
    """
    if isinstance(value, str):
        name = value.encode("latin-1")
        if not name.isalnum():
            name = re.sub(_ESCAPED_IN_NAME, lambda match: b"#%02X" % ord(match[0]), name)
        return b"/" + name
    if isinstance(value, Ref):
        return b"%d 0 R" % value.number
    if value is None:
        return b"null"
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, int):
        return b"%d" % value
    if isinstance(value, float):
        rounded = round(value, 5) + 0.0  # Adding zero turns -0.0 into 0.0.
        return (b"%.5f" % rounded).rstrip(b"0").rstrip(b".")
    if isinstance(value, Raw):
        return value
    if isinstance(value, bytes):
        if re.fullmatch(_PLAIN_STRING, value):
            return b"(" + value + b")"
        return b"<" + value.hex().encode() + b">"
    if isinstance(value, dict):
        pairs = (serialize(key) + b" " + serialize(item) for key, item in value.items() if item is not None)
        return b"<<" + b" ".join(pairs) + b">>"
    return b"[" + b" ".join(map(serialize, value)) + b"]"


def references(value: object) -> Iterator[int]:
    """The number of each object that a value refers to."""
    if isinstance(value, Ref):
        yield value.number
    elif isinstance(value, list):
        for item in value:
            yield from references(item)
    elif isinstance(value, dict):
        for item in value.values():
            yield from references(item)


def map_strings(value: Any, change: Callable[[bytes], bytes]) -> Any:
    """A copy of `value` with `change` applied to each string in it. Raw bytes are not strings."""
    if isinstance(value, dict):
        return {key: map_strings(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_strings(item, change) for item in value]
    return change(value) if type(value) is bytes else value


def resource_number(name: object) -> int | None:
    """The object that a resource name such as `Im7` stands for (section 4.11)."""
    if not isinstance(name, str):
        return None
    match = re.search(r"(?<![0-9])[0-9]{1,10}\Z", name)
    return int(match[0]) if match else None


def numbers(value: object, count: int) -> list[float] | None:
    """`value` as so many numbers, or None if it is anything else or beyond PDF's range."""
    if not isinstance(value, list) or len(value) != count:
        return None
    if all(type(item) in (int, float) and abs(item) < 2**31 for item in value):
        return [float(item) for item in value]
    return None


def to_text(text: str) -> bytes:
    """A PDF text string."""
    if text.isascii() and text.isprintable():
        return text.encode()
    return UTF16_MARK + text.encode("utf-16-be", "replace")


def pdf_date(when: datetime.datetime) -> bytes:
    """A PDF date, such as `D:20031112093000+01'00'`."""
    zone = f"{when:%z}"
    return f"D:{when:%Y%m%d%H%M%S}{zone[:3]}'{zone[3:5]}'".encode()


def from_text(string: object) -> str:
    """The text of a PDF text string, or "" for any other value."""
    if not isinstance(string, bytes):
        return ""
    if string.startswith(UTF16_MARK):
        return string.removeprefix(UTF16_MARK).decode("utf-16-be", "replace")
    return string.decode("latin-1")


def show(value: object) -> str:
    """A piece of a document, made short and safe to quote in a message."""
    if isinstance(value, str | bytes):
        return ascii(value[:_MAX_SHOWN_LENGTH]).removeprefix("b")
    return ascii(value)[:_MAX_SHOWN_LENGTH]
