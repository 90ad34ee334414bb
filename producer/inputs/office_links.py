"""Finds the content that an office document only links to. A hyperlink is not that, since its text is on the page."""

import re
from typing import IO
from xml.parsers import expat

# Word's fields that bring in another file, as each format writes them.
_FIELDS = ("INCLUDEPICTURE", "INCLUDETEXT", "LINK", "DDE", "DDEAUTO")
_FIELD_NAME = rf"(?:{'|'.join(_FIELDS)})\s"
_FIELD = re.compile(rf"\s*{_FIELD_NAME}")
RTF_LINK = re.compile(rf"\\fldinst\b(?:[\s{{}}]|\\[a-z]+-?\d*)*+{_FIELD_NAME}|\\obj(?:aut)?link\b".encode())
# In a .doc file, a field begins with the byte 0x13, and its text has one or two bytes for each character.
_WIDE_NAMES = "|".join(r"\x00?".join(name) for name in _FIELDS)
BINARY_LINK = re.compile(rf"\x13[\x00 ]{{0,16}}(?:{_WIDE_NAMES})\x00? ".encode())

# The last word of the type of an Office Open XML relationship whose target never shows on a page.
_UNSEEN_RELATIONSHIPS = ("hyperlink", "attachedTemplate", "mailMergeSource", "recipientData")
# OpenDocument's elements that show the file which they name.
_SHOWING_ELEMENTS = {
    "image",
    "fill-image",
    "background-image",
    "list-level-style-image",
    "object",
    "object-ole",
    "floating-frame",
    "plugin",
    "section-source",
    "table-source",
    "cell-range-source",
}
_DDE_ELEMENTS = {"dde-source", "dde-connection-decl"}
_OUTSIDE_PACKAGE = re.compile(r"[A-Za-z][\w+.-]*:|/|\.\./")
_LINKING_FORMULA = re.compile(r"\b(?:WEBSERVICE|DDE)\(|'[a-z]+:[^']*'#")
# The elements of Office Open XML whose text is a field or a formula.
_CODE_ELEMENTS = ("instrText", "f")


class XmlSurvey:
    """What the XML of one document says about it."""

    def __init__(self, *, packaged: bool = True) -> None:
        self.has_links = False
        self.has_print_range = False
        self.encrypted = False
        self.media_type = ""  # Of flat OpenDocument.
        self._packaged = packaged
        self._in_code = False

    def read(self, file: IO[bytes]) -> None:
        """Take in one part. It raises `ExpatError` if that is not well formed."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._element
        parser.CharacterDataHandler = self._text
        parser.ParseFile(file)

    def _element(self, qualified_name: str, qualified_attributes: dict[str, str]) -> None:
        name = _local(qualified_name)
        attributes = {_local(key): value for key, value in qualified_attributes.items()}
        self._in_code = name in _CODE_ELEMENTS
        if self._is_link(name, attributes):
            self.has_links = True
        if attributes.get("print-ranges") or attributes.get("name") == "_xlnm.Print_Area":
            self.has_print_range = True
        if name == "encryption-data":
            self.encrypted = True
        if name == "document" and not self.media_type:
            self.media_type = attributes.get("mimetype", "")

    def _is_link(self, name: str, attributes: dict[str, str]) -> bool:
        if name == "Relationship" and attributes.get("TargetMode") == "External":
            return not attributes.get("Type", "").endswith(_UNSEEN_RELATIONSHIPS)
        if name in _SHOWING_ELEMENTS and (target := attributes.get("href")):
            return not self._packaged or bool(_OUTSIDE_PACKAGE.match(target))
        if name == "fldSimple":
            return bool(_FIELD.match(attributes.get("instr", "")))
        if formula := attributes.get("formula"):
            return bool(_LINKING_FORMULA.search(formula))
        return name in _DDE_ELEMENTS

    def _text(self, text: str) -> None:
        if self._in_code and (_FIELD.match(text) or _LINKING_FORMULA.search(text)):
            self.has_links = True


def _local(name: str) -> str:
    return name.rpartition(":")[2]
