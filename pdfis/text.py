"""Decodes a text file that is Unicode or Windows-1252, and refuses others.

Configuration and contacts are read so, since nobody looks at what a guess would make of them. Text that is to be
faxed may be in more encodings: see `producer/inputs/plain/text_encoding.py`.
"""

import codecs
import re
from collections.abc import Callable

from ippfax.pdfis.errors import Invalid

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile("\r\r?\n|[\r\x85\u2028\u2029]")


def decode(data: bytes, warn: Callable[[str], None]) -> str:
    """The text, with `\\n` for every kind of line end."""
    encoding = marked_encoding(data) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            name = encoding.removesuffix("-sig").upper()
            raise Invalid(f"the text is not valid {name}", offset=error.start) from None
        text = _decode_as_windows_1252(data, error.start, warn)
    return with_plain_line_ends(text)


def with_plain_line_ends(text: str) -> str:
    """The text with `\\n` for every kind of line end, and without the marks of a file's start and end."""
    # DOS ended a file with Ctrl-Z, and joined files have a byte order mark in the middle.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    return _LINE_END.sub("\n", text)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark announces."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, each ASCII character has a zero byte, and always on the same side."""
    even_zeros = data[0::2].count(0)
    odd_zeros = data[1::2].count(0)
    min_zeros = len(data) // 40  # One character in twenty, which the spaces in most alphabets come to.
    if odd_zeros > max(8 * even_zeros, min_zeros):
        return "utf-16-le"
    if even_zeros > max(8 * odd_zeros, min_zeros):
        return "utf-16-be"
    return None


def _decode_as_windows_1252(data: bytes, first_bad_byte: int, warn: Callable[[str], None]) -> str:
    """For data that is not UTF-8. It is refused if Windows-1252 is unlikely to be right either."""
    if b"\0" in data:
        return data.decode("latin-1")  # Not text at all, which the caller will see.
    line = data.count(b"\n", 0, first_bad_byte) + 1
    if is_mostly_utf8(data):
        raise Invalid(f"line {line} is not UTF-8, though the rest is: save the file as UTF-8")
    if _is_another_alphabet(data):
        raise Invalid(f"line {line} is in an encoding that cannot be told: save the file as UTF-8")
    warn(f"line {line} is not UTF-8, so the text is read as Windows-1252")
    return data.decode("cp1252", "replace")


def is_mostly_utf8(data: bytes) -> bool:
    """Whether more of what is not ASCII decodes as UTF-8 than does not."""
    text = data.decode("utf-8", "replace")
    not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    undecodable = text.count("\ufffd")
    decodable = not_ascii - undecodable
    return decodable > undecodable


def _is_another_alphabet(data: bytes) -> bool:
    """Western text has an accent here and there. If most high bytes come in whole words, it is not Western."""
    high_bytes = len(re.findall(rb"[\x80-\xff]", data))
    in_words = sum(len(word) for word in re.findall(rb"[\x80-\xff]{4,}", data))
    return in_words * 2 > high_bytes
