"""Reads RTF far enough to see that it is whole, and to take out its links."""

import re

from ippfax.pdfis.errors import Truncated
from ippfax.producer.inputs.office.xml_links import LINKING_FIELD

_TOKEN = re.compile(
    rb"""
      \\bin (?P<binary_bytes> \d{1,10}) \x20?
    | (?P<instruction> \\fldinst\b)
    | (?P<linked_object> \\obj(?:aut)?link\b)
    | \\[\\{}]
    | [{}]
    """,
    re.VERBOSE,
)
# A character by its code in hex or decimal, and then what is no text at all.
_MARKUP = re.compile(r"\\'([0-9a-fA-F]{2})|\\u(\d{2,3}) ?\??|\\[a-z]+-?\d* ?|\\\*|[{}\r\n]")


def unlink(document: bytearray) -> bool:
    """Blank the instruction of each field that brings in a file, and say whether the document had links.

    The field's saved result stays.
    """
    has_links = False
    instruction_starts: list[int | None] = []  # For each open group, where its field instruction begins.
    position = 0
    while token := _TOKEN.search(document, position):
        position = token.end() + int(token["binary_bytes"] or 0)
        if token["linked_object"]:
            has_links = True
        elif token[0] == b"{":
            instruction_starts.append(None)
        elif token["instruction"] and instruction_starts:
            instruction_starts[-1] = position
        elif token[0] == b"}" and instruction_starts:
            start = instruction_starts.pop()
            if start is not None and LINKING_FIELD.match(_plain(document[start : token.start()])):
                document[start : token.start()] = b" " * (token.start() - start)
                has_links = True
    if instruction_starts:
        raise Truncated("the RTF document is cut short")
    return has_links


def _plain(rtf: bytearray) -> str:
    def character(match: re.Match[str]) -> str:
        if match[1]:
            return chr(int(match[1], 16))
        if match[2]:
            return chr(int(match[2]))
        return ""

    return _MARKUP.sub(character, rtf.decode("latin-1"))
