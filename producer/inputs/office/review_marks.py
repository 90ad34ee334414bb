"""Finds tracked changes and comments, which a sender may not know are in a document."""

import re
import struct
from collections.abc import Iterator, Mapping
from enum import Flag, auto


class ReviewMarks(Flag):
    NONE = 0
    CHANGES = auto()
    COMMENTS = auto()


# Word's elements for a tracked change of the text, each of which has an author. OpenDocument has one for all kinds.
_WORD_CHANGES = ("ins", "del", "moveFrom", "moveTo")
_OPENDOCUMENT_CHANGE = "changed-region"
# The elements for a comment in Word, Excel and PowerPoint, each with an attribute that tells it from its namesakes.
_OOXML_COMMENTS = {"commentReference": "id", "comment": "ref", "threadedComment": "ref", "cm": "authorId"}
# The escaped backslash is matched so that what follows it is not taken for a control word.
_RTF_WORDS = re.compile(rb"\\\\|\\(?:(?P<change>deleted|revised)|(?P<comment>annotation))(?![a-z0])")

# In [MS-DOC], the places of these fields in the file's first structure, the FIB.
_DOC_FLAGS = 0x0A
_DOC_COMMENT_CHARACTERS = 0x5C
_DOC_FORMAT_PAGES = 0xFA
_DOC_USES_SECOND_TABLE = 0x0200
_DOC_WORD_97 = b"\xec\xa5"  # Older files have the fields elsewhere.
_DOC_PAGE_BYTES = 512
_DOC_PAGE_NUMBER_MASK = 0x3FFFFF
# The properties sprmCFRMarkDel and sprmCFRMarkIns.
_DOC_CHANGE_PROPERTIES = (0x0800, 0x0801)
# The bytes of a property's value, by the top three bits of its code. With None, the value's first byte has the count.
_DOC_VALUE_BYTES = (1, 1, 2, 4, 2, 2, None, 3)


def in_xml_element(name: str, attributes: Mapping[str, str]) -> ReviewMarks:
    """The names have no prefixes."""
    if name == _OPENDOCUMENT_CHANGE or (name in _WORD_CHANGES and "author" in attributes):
        return ReviewMarks.CHANGES
    if name == "annotation" and "encoding" not in attributes:  # With that, it is the source of a formula in MathML.
        return ReviewMarks.COMMENTS
    if name in _OOXML_COMMENTS and _OOXML_COMMENTS[name] in attributes:
        return ReviewMarks.COMMENTS
    return ReviewMarks.NONE


def in_rtf(document: bytearray) -> ReviewMarks:
    marks = ReviewMarks.NONE
    for word in _RTF_WORDS.finditer(document):
        if word["change"]:
            marks |= ReviewMarks.CHANGES
        elif word["comment"]:
            marks |= ReviewMarks.COMMENTS
    return marks


def in_doc(streams: Mapping[str, bytes]) -> ReviewMarks:
    """The streams of a .doc file, by their names in lower case."""
    text = streams["worddocument"]
    marks = ReviewMarks.NONE
    if not text.startswith(_DOC_WORD_97):
        return marks
    try:
        if struct.unpack_from("<I", text, _DOC_COMMENT_CHARACTERS)[0]:
            marks |= ReviewMarks.COMMENTS
        (flags,) = struct.unpack_from("<H", text, _DOC_FLAGS)
        table = streams.get("1table" if flags & _DOC_USES_SECOND_TABLE else "0table", b"")
        if any(map(_is_tracked, _character_formats(text, table))):
            marks |= ReviewMarks.CHANGES
    except (struct.error, IndexError):
        pass  # Whether so damaged a file opens is for LibreOffice to say.
    return marks


def _character_formats(text: bytes, table: bytes) -> Iterator[bytes]:
    """The properties of each run of characters. The table lists the pages of `text` that hold them."""
    start, size = struct.unpack_from("<II", text, _DOC_FORMAT_PAGES)
    count = max(size - 4, 0) // 8  # The list has one more position than pages, and then the pages' numbers.
    for number in set(struct.unpack_from(f"<{count}I", table, start + 4 * (count + 1))):
        offset = (number & _DOC_PAGE_NUMBER_MASK) * _DOC_PAGE_BYTES
        page = text[offset : offset + _DOC_PAGE_BYTES]
        runs = page[-1]
        places = page[4 * (runs + 1) :][:runs]  # In words of two bytes. A run with 0 has no properties.
        for place in set(places) - {0}:
            yield page[2 * place + 1 :][: page[2 * place]]


def _is_tracked(properties: bytes) -> bool:
    position = 0
    while position + 2 < len(properties):
        code, first_byte = struct.unpack_from("<HB", properties, position)
        if code in _DOC_CHANGE_PROPERTIES and first_byte & 1:
            return True
        position += 2 + (_DOC_VALUE_BYTES[code >> 13] or 1 + first_byte)
    return False
