"""Whether the cross-reference table tells the truth. A consumer ignores it, but other readers rely on it."""

import re
from array import array

from ippfax.consumer.checker.report import Report
from ippfax.consumer.parse import reader

# A CR at the very end does not close its line yet, since an LF may follow in the next event.
_AFTER_LINE_END = re.compile(rb"(?<=\n)|(?<=\r)(?=[^\n])")
_ENTRY = re.compile(rb"(?P<offset>\d{10}) \d{5} (?P<kind>[nf])(?: \r| \n|\r\n)")
_SUBSECTION = re.compile(rb"\s*(?P<first>\d{1,10})[ \t]+\d+\s*")
_STARTXREF = re.compile(rb"startxref\s+(?P<offset>\d{1,20})\s+%%EOF")
# An entry has 20 bytes. Keeping little more of an unfinished line bounds the memory that an endless one takes.
_MAX_PARTIAL_LINE = 64


class CrossReference:
    """Notes where each object begins, and compares the table with that when it comes."""

    def __init__(self, report: Report, rule: str) -> None:
        self._report = report
        self._rule = rule
        self._offsets = array("Q")  # By object number. 0 if the object never came, or the table has listed it.
        self._table_offset: int | None = None
        self._partial_line = b""
        self._next_number = 0
        self._table_size = 0
        self._failed = False

    def _fail(self, number: int | None, offset: int, message: str) -> None:
        if not self._failed:  # One shifted object makes every later entry wrong too.
            self._report.add(self._rule, number, offset, message)
        self._failed = True

    def see(self, event: reader.Event) -> None:
        match event:
            case reader.ObjectStart():
                self._note_object(event.number, event.offset)
            case reader.Broken():
                self._failed = True  # That is reported already, and the table cannot agree with it.
            case reader.Between(kind="xref"):
                self._check_lines(event.raw, event.offset)
            case reader.Trailer():
                self._check_line(self._partial_line, event.offset)
                self._check_trailer(event)

    def _note_object(self, number: int, offset: int) -> None:
        missing = number + 1 - len(self._offsets)
        if missing > 0:
            self._offsets.frombytes(bytes(missing * self._offsets.itemsize))
        self._offsets[number] = offset

    def _check_lines(self, raw: bytes, offset: int) -> None:
        if self._table_offset is None:
            self._table_offset = offset
            raw = raw.removeprefix(b"xref")
        *lines, self._partial_line = _AFTER_LINE_END.split(self._partial_line[:_MAX_PARTIAL_LINE] + raw)
        for line in lines:
            self._check_line(line, offset)

    def _check_line(self, line: bytes, offset: int) -> None:
        if entry := _ENTRY.fullmatch(line):
            in_use = entry["kind"] == b"n"
            self._check_entry(int(entry["offset"]) if in_use else 0, offset)
        elif subsection := _SUBSECTION.fullmatch(line):
            self._next_number = int(subsection["first"])
        elif line.strip():
            self._fail(None, offset, "a line of the cross-reference table is not a 20-byte entry")

    def _check_entry(self, stated: int, offset: int) -> None:
        """`stated` is where the entry says that its object begins, or 0 for a free entry."""
        number = self._next_number
        self._next_number += 1
        self._table_size = max(self._table_size, self._next_number)
        actual = self._offsets[number] if number < len(self._offsets) else 0
        if actual != stated:
            self._fail(number, offset, "the cross-reference table has the wrong place for an object")
        elif actual:
            self._offsets[number] = 0

    def _check_trailer(self, trailer: reader.Trailer) -> None:
        offset = trailer.offset
        startxref = _STARTXREF.search(trailer.raw)
        if not startxref or int(startxref["offset"]) != self._table_offset:
            self._fail(None, offset, "startxref does not point at a cross-reference table")
        if left_out := self._first_unlisted_object():
            self._fail(left_out, offset, "the cross-reference table leaves an object out")
        size = (trailer.value or {}).get("Size")
        if type(size) is int and size != self._table_size:
            self._fail(None, offset, f"Size in the trailer is {size}, but the table has {self._table_size} entries")

    def _first_unlisted_object(self) -> int | None:
        for number, offset in enumerate(self._offsets):
            if offset:
                return number
        return None
