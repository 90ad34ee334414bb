"""Decodes a text file however it was saved. Every reader of text that people type goes through here."""

import codecs
import re
from collections.abc import Callable

from ippfax.pdfis.errors import Invalid

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, warn: Callable[[str], None]) -> str:
    """The text, with `\\n` for every kind of line end."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if not encoding and max(even, odd) > max(8 * min(even, odd), len(data) // 40):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise Invalid(
                f"the text is not valid {encoding.removesuffix('-sig').upper()}", offset=error.start
            ) from None
        text = _windows_1252(data, error.start, warn)
    # DOS ended a file with Ctrl-Z, and joined files have a mark in the middle.
    return re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text.rstrip("\x1a\0").replace("\ufeff", ""))


def _windows_1252(data: bytes, first: int, warn: Callable[[str], None]) -> str:
    line = data.count(b"\n", 0, first) + 1
    if b"\0" in data:
        return data.decode("latin-1")  # Not text at all, which the caller will see.
    lenient = data.decode("utf-8", "replace")
    bad = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) - bad > bad:
        raise Invalid(f"line {line} is not UTF-8, though the rest is: save the file as UTF-8")
    # Western text has an accent here and there. Whole words of them are another alphabet.
    if len(b"".join(re.findall(rb"[\x80-\xff]{4,}", data))) * 2 > len(re.findall(rb"[\x80-\xff]", data)):
        raise Invalid(f"line {line} is in an encoding that cannot be told: save the file as UTF-8")
    warn(f"line {line} is not UTF-8, so the text is read as Windows-1252")
    return data.decode("cp1252", "replace")
