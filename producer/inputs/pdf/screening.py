"""Tells, from its bytes, a PDF that PDFium can simply be left to draw.

PDFium says nothing of what it cannot draw, so other files are looked into with pikepdf. That takes 40 ms and 7 MB,
which a document of plain text is spared. A wrong "no" costs only that time.
"""

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_CHUNK_BYTES = 65_536
# A file with a longer stream, before or after inflating, is not worth holding in memory to find out.
_MAX_STREAM_BYTES = 8_388_608

_STREAM_START = re.compile(rb">>\s*stream(?:\r\n|\n|\r)")
_STREAM_END = b"endstream"
_FLATE_ALONE = re.compile(rb"/Filter\s*(?:/FlateDecode|\[\s*/FlateDecode\s*\])")
_NEEDS_A_LOOK = re.compile(rb"/(?:Encrypt|UserUnit|Collection|(?:OP|op)\s+true|Subtype\s*/(?:Image|Type3))\b")
_COUNTED = {
    "annotations": re.compile(rb"/Rect\b"),
    "links": re.compile(rb"/Subtype\s*/Link\b"),
    "fonts": re.compile(rb"/FontName\b"),
    "embedded fonts": re.compile(rb"/FontFile[23]?\b"),
    "composite fonts": re.compile(rb"/CIDFontType[02]\b"),
}
_NAME = rb"/[^\s/<>\[\]()]{1,127}"
_DRAWN_NAME = re.compile(rb"(%s)\s+Do\b" % _NAME)
# The keys that every page has are left out, or the memory for them would grow with the document.
_REFERENCE = re.compile(rb"(%s)(?<!/Contents)(?<!/Length)(?<!/Resources)\s+(\d+)\s+\d+\s+R" % _NAME)
_OBJECT_START = re.compile(rb"\b(\d{1,10})\s+\d{1,5}\s+obj\b")
_INLINE_IMAGE = re.compile(rb"BI(?<!\SBI)\s*/")  # A pattern that begins with its letters is searched faster.
_FONT_PROGRAM = re.compile(rb"/Length1\b|/Subtype\s*/(?:Type1C|CIDFontType0C|OpenType)\b")
# TrueType, OpenType, a collection, Type 1 in two forms, and CFF.
_FONT_SIGNATURES = (b"\0\1\0\0", b"true", b"OTTO", b"ttcf", b"%!", b"\x80\x01", b"\x01\x00")


class _NotPlain(Exception):
    """Ends the screening."""


def is_plain(path: Path) -> bool:
    """Whether the file has only sound streams, and no image, field, annotation but links, or other special case."""
    screening = _Screening()
    try:
        with path.open("rb") as file:
            for objects, stream in _pieces(file):
                screening.add_objects(objects)
                if stream.strip():
                    screening.add_stream(objects.rpartition(b"endobj")[2], stream)
    except _NotPlain:
        return False
    return screening.adds_up()


class _Screening:
    """What has been seen of a file so far."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._drawn_names: set[bytes] = set()
        self._references: set[tuple[bytes, bytes]] = set()  # Each key, with the number of an object that it names.
        self._form_numbers: set[bytes] = set()

    def add_objects(self, objects: bytes) -> None:
        if _NEEDS_A_LOOK.search(objects):
            raise _NotPlain
        for name, pattern in _COUNTED.items():
            self._counts[name] += len(pattern.findall(objects))
        self._references.update(_REFERENCE.findall(objects))

    def add_stream(self, dictionary: bytes, data: bytes) -> None:
        if b"/XRef" in dictionary:
            return
        if b"/Filter" in dictionary:
            if not _FLATE_ALONE.search(dictionary) or b"/Predictor" in dictionary:
                raise _NotPlain
            data = _inflated(data)
        if b"/ObjStm" in dictionary:
            self.add_objects(data)
        elif _FONT_PROGRAM.search(dictionary):
            if not data.startswith(_FONT_SIGNATURES):
                raise _NotPlain
        else:
            self._add_content(dictionary, data)

    def _add_content(self, dictionary: bytes, content: bytes) -> None:
        if _INLINE_IMAGE.search(content) or _ends_inside_text(content):
            raise _NotPlain
        if b"/Form" in dictionary:
            self._form_numbers.update(_OBJECT_START.findall(dictionary)[-1:])
        if b"Do" in content:
            self._drawn_names.update(_DRAWN_NAME.findall(content))

    def adds_up(self) -> bool:
        """Whether all annotations are links, all fonts that must be are embedded, and all that is drawn is a form."""
        counts = self._counts
        if counts["composite fonts"] and counts["fonts"] > counts["embedded fonts"]:
            return False
        form_names = {name for name, number in self._references if number in self._form_numbers}
        return counts["annotations"] <= counts["links"] and self._drawn_names <= form_names


def _pieces(file: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Each stream, after all that lies between it and the stream before."""
    waiting = b""
    while chunk := file.read(max(_CHUNK_BYTES, len(waiting))):
        waiting += chunk
        at = 0
        while start := _STREAM_START.search(waiting, at):
            end = waiting.find(_STREAM_END, start.end())
            if end < 0:
                if _NEEDS_A_LOOK.search(waiting, at, start.start()):  # An image need not be read to its end.
                    raise _NotPlain
                break
            yield waiting[at : start.start()], waiting[start.end() : end]
            at = end + len(_STREAM_END)
        waiting = waiting[at:]
        if len(waiting) > _MAX_STREAM_BYTES:
            raise _NotPlain
    if _STREAM_START.search(waiting):
        raise _NotPlain
    yield waiting, b""


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        inflated = inflater.decompress(data, _MAX_STREAM_BYTES)
    except zlib.error:
        raise _NotPlain from None
    if not inflater.eof:
        raise _NotPlain
    return inflated


def _ends_inside_text(content: bytes) -> bool:
    return b" Tf" in content and content.rfind(b"BT") > content.rfind(b"ET")
