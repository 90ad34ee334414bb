"""PDF values: how they are parsed from bytes and written back.

Names are `str`, strings are `bytes`, arrays are lists and dictionaries are dicts.
"""

import datetime
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated

Dictionary = dict[str, Any]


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
_STRING_PART = re.compile(rb"\\(?:[0-7]{1,3}|\r\n|.)|[()]|\r\n?", re.DOTALL)
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f"}
_CONSTANTS = {b"true": True, b"false": False, b"null": None}
_CLOSERS = {b"[": Keyword(b"]"), b"<<": Keyword(b">>")}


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
        if len(text) > limits.TOKEN_BYTES:
            raise OverLimit(f"a token is longer than the limit of {limits.TOKEN_BYTES} bytes")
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
        if text in _CLOSERS:
            items = self._items(_CLOSERS[text], depth + 1)
            return items if text == b"[" else _pair_up(items)
        if text in (b"(", b"<"):
            start = self.position - 1
            string = self._literal_string() if text == b"(" else self._hex_string()
            self.strings.append((start, self.position))
            return string
        return _CONSTANTS.get(text, Keyword(text))

    def _items(self, closer: Keyword, depth: int) -> list[Any]:
        if depth > limits.NESTING:
            raise OverLimit(f"values nest deeper than the limit of {limits.NESTING} levels")
        items = []
        while not isinstance(item := self.read(depth), Keyword):
            items.append(item)
        if item != closer:
            raise Invalid(f"unexpected {show(item.word)} where a value or {show(closer.word)} belongs")
        return items

    def _string_end(self) -> Exception:
        if len(self.data) - self.position > limits.STRING_BYTES:
            return OverLimit(f"a string is longer than the limit of {limits.STRING_BYTES} bytes")
        return Truncated("a string is not closed")

    def _hex_string(self) -> bytes:
        end = self.data.find(b">", self.position, self.position + limits.STRING_BYTES)
        if end < 0:
            raise self._string_end()
        digits = self.data[self.position : end].translate(None, b"\0\t\n\f\r ")
        self.position = end + 1
        try:
            return bytes.fromhex((digits + b"0" * (len(digits) % 2)).decode("ascii"))
        except ValueError:
            raise Invalid("a hexadecimal string holds something else") from None

    def _literal_string(self) -> bytes:
        string, depth, copied = bytearray(), 1, self.position
        for part in _STRING_PART.finditer(self.data, copied, copied + limits.STRING_BYTES):
            string += self.data[copied : part.start()]
            text, copied = part[0], part.end()
            depth += (text == b"(") - (text == b")")
            if depth == 0:
                self.position = copied
                return bytes(string)
            if text[:1] != b"\\":
                string += b"\n" if text[:1] == b"\r" else text
            elif text[1] in b"01234567":
                string.append(int(text[1:], 8) & 255)
            elif text[1] not in b"\r\n":
                string += _ESCAPES.get(text[1:], text[1:])
        raise self._string_end()


def _pair_up(items: list[Any]) -> Dictionary:
    # Both drafts give the cache mark no value. No real value of it is a name, so a name after it is a key.
    for mark in ("Fis_Cache", "PDFax_cache"):
        if mark in items[::2]:
            after = items[::2].index(mark) * 2 + 1
            if after == len(items) or isinstance(items[after], str):
                items.insert(after, True)
    if len(items) % 2 or not all(isinstance(key, str) for key in items[::2]):
        raise Invalid("a dictionary is not made of names and values in pairs")
    return {key: value for key, value in zip(items[::2], items[1::2], strict=True) if value is not None}


def serialize(value: Any) -> bytes:
    """Write a value on one line with single spaces, as section 7.1 items 14 to 16 want."""
    if isinstance(value, str):
        name = value.encode("latin-1")
        if not name.isalnum():
            name = re.sub(rb"[^!-~]|[#()<>\[\]{}/%]", lambda byte: b"#%02X" % byte[0][0], name)
        return b"/" + name
    if isinstance(value, Ref):
        return b"%d 0 R" % value.number
    if isinstance(value, bool) or value is None:
        return {True: b"true", False: b"false", None: b"null"}[value]
    if isinstance(value, int):
        return b"%d" % value
    if isinstance(value, float):
        return (b"%.5f" % (round(value, 5) + 0.0)).rstrip(b"0").rstrip(b".")
    if isinstance(value, Raw):
        return value
    if isinstance(value, bytes):
        if re.fullmatch(rb"(?:[!-'*-\[\]-~]| (?! ))*", value):
            return b"(" + value + b")"
        return b"<" + value.hex().encode() + b">"
    if isinstance(value, dict):
        pairs = (serialize(key) + b" " + serialize(item) for key, item in value.items() if item is not None)
        return b"<<" + b" ".join(pairs) + b">>"
    return b"[" + b" ".join(map(serialize, value)) + b"]"


def references(value: Any) -> Iterator[int]:
    """The number of each object that a value refers to."""
    if isinstance(value, Ref):
        yield value.number
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from references(item)


def map_strings(value: Any, change: Callable[[bytes], bytes]) -> Any:
    if isinstance(value, dict):
        return {key: map_strings(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_strings(item, change) for item in value]
    return change(value) if type(value) is bytes else value


def resource_number(name: object) -> int | None:
    """The object that a resource name such as `Im7` stands for (section 4.11)."""
    match = re.search(r"(?<![0-9])[0-9]{1,10}\Z", name) if isinstance(name, str) else None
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
    return b"\xfe\xff" + text.encode("utf-16-be", "replace")


def pdf_date(when: datetime.datetime) -> bytes:
    zone = f"{when:%z}"
    return f"D:{when:%Y%m%d%H%M%S}{zone[:3]}'{zone[3:5]}'".encode()


def from_text(string: object) -> str:
    if not isinstance(string, bytes):
        return ""
    if string.startswith(b"\xfe\xff"):
        return string[2:].decode("utf-16-be", "replace")
    return string.decode("latin-1")


def show(value: object) -> str:
    """A piece of a document, made short and safe to quote in a message."""
    if isinstance(value, str | bytes):
        return ascii(value[:40]).removeprefix("b")
    return ascii(value)[:40]
