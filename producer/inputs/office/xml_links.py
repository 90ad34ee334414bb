"""Reads the XML of OpenDocument and Office Open XML for what a sender must be told of, and takes the links out."""

import re
from collections.abc import Iterator
from itertools import count
from typing import IO
from xml.parsers import expat
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

from ippfax.producer.inputs.office import review_marks

# The end of the type of an Office Open XML relationship whose target never shows on a page.
_UNSEEN_RELATIONSHIPS = ("hyperlink", "attachedTemplate", "mailMergeSource", "recipientData")
# OpenDocument's elements that show the file which they name.
_SHOWING_ELEMENTS = {
    "image",
    "image-frame",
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
_TARGET_ATTRIBUTES = ("href", "image-data")
_OUTSIDE_PACKAGE = re.compile(r"[:\\]|^\s*/|\.\./")
_DDE_ELEMENTS = ("dde-source", "dde-connection-decl")
# The elements of Office Open XML whose text is a field or a formula.
_CODE_ELEMENTS = ("instrText", "f")
_LINKING_FORMULA = re.compile(r"\b(?:WEBSERVICE|DDE)\(|'[a-z]+:[^']*'#")
# Word's fields that bring in another file.
LINKING_FIELDS = ("INCLUDEPICTURE", "INCLUDETEXT", "LINK", "DDE", "DDEAUTO")
LINKING_FIELD = re.compile(rf"\s*(?:{'|'.join(LINKING_FIELDS)})\b", re.IGNORECASE)


class XmlSurvey:
    """What the XML of one document says about it."""

    def __init__(self, *, packaged: bool) -> None:
        self.has_links = False  # To content. A hyperlink is not that, since its text is on the page.
        self.has_print_range = False
        self.review_marks = review_marks.ReviewMarks.NONE
        self.encrypted = False
        self.media_type = ""  # Of flat OpenDocument.
        self._packaged = packaged
        self._in_code = False
        self._has_targets = False
        self._numbers = count(1)

    def read(self, file: IO[bytes]) -> bool:
        """Take in one part, and say whether it names anything outside the document. It may raise `ExpatError`."""
        self._has_targets = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._element
        parser.CharacterDataHandler = self._text
        parser.ParseFile(file)
        return self._has_targets

    def copy_unlinked(self, file: IO[bytes], out: IO[bytes]) -> None:
        """Copy a part, with a name that leads nowhere in the place of each that leads outside the document."""
        writer = XMLGenerator(out, "utf-8", short_empty_elements=True)

        def element(name: str, attributes: dict[str, str]) -> None:
            for key in list(self._targets(_local(name), attributes)):
                # It has to be outside too: LibreOffice gives up on a document that lacks one of its own objects.
                attributes[key] = f"../not-fetched-{next(self._numbers)}"
                if _local(name) == "background-image":  # One that is named and missing would be painted blue.
                    del attributes[key]
            writer.startElement(name, AttributesImpl(attributes))

        parser = expat.ParserCreate()
        parser.StartElementHandler = element
        parser.EndElementHandler = writer.endElement
        parser.CharacterDataHandler = writer.characters
        writer.startDocument()
        parser.ParseFile(file)
        writer.endDocument()

    def _targets(self, name: str, attributes: dict[str, str]) -> Iterator[str]:
        """The attributes of an element that name something outside the document."""
        if name == "Relationship" and attributes.get("TargetMode") == "External":
            yield "Target"
        for key, value in attributes.items():
            if not value or _local(key) not in _TARGET_ATTRIBUTES:
                continue
            # Flat XML has no parts, so whatever it shows by name is outside it.
            if _OUTSIDE_PACKAGE.search(value) or (name in _SHOWING_ELEMENTS and not self._packaged):
                yield key

    def _element(self, qualified_name: str, qualified_attributes: dict[str, str]) -> None:
        name = _local(qualified_name)
        attributes = {_local(key): value for key, value in qualified_attributes.items()}
        self._in_code = name in _CODE_ELEMENTS
        if any(self._targets(name, qualified_attributes)):
            self._has_targets = True
            self.has_links |= _shows_its_target(name, attributes)
        if name in _DDE_ELEMENTS or _is_linking_code(attributes.get("instr") or attributes.get("formula")):
            self.has_links = True
        if attributes.get("print-ranges") or attributes.get("name") == "_xlnm.Print_Area":
            self.has_print_range = True
        if marks := review_marks.in_xml_element(name, attributes):
            self.review_marks |= marks
        if name == "encryption-data":
            self.encrypted = True
        if name == "document" and not self.media_type:
            self.media_type = attributes.get("mimetype", "")

    def _text(self, text: str) -> None:
        if self._in_code and _is_linking_code(text):
            self.has_links = True


def _shows_its_target(name: str, attributes: dict[str, str]) -> bool:
    if name == "Relationship":
        return not attributes.get("Type", "").endswith(_UNSEEN_RELATIONSHIPS)
    return name in _SHOWING_ELEMENTS


def _is_linking_code(code: str | None) -> bool:
    return bool(code and (LINKING_FIELD.match(code) or _LINKING_FORMULA.search(code)))


def _local(name: str) -> str:
    return name.rpartition(":")[2]
