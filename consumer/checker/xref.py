"""Whether the cross-reference table tells the truth. A consumer ignores it, but other readers rely on it."""

import re
from array import array

from ippfax.consumer.checker.report import Report
from ippfax.consumer.parse import reader


class CrossReference:
    def __init__(self, report: Report, rule: str) -> None:
        self._report = report
        self._rule = rule
        self._offsets = array("Q")
        self._start: int | None = None
        self._partial = b""
        self._next = self._size = 0
        self._failed = False

    def _fail(self, number: int | None, offset: int, message: str) -> None:
        if not self._failed:  # One shifted object makes every later entry wrong too.
            self._report.add(self._rule, number, offset, message)
        self._failed = True

    def see(self, event: reader.Event) -> None:
        match event:
            case reader.ObjectStart(offset, _, number):
                self._offsets.frombytes(bytes(8 * max(number + 1 - len(self._offsets), 0)))
                self._offsets[number] = offset
            case reader.Broken():
                self._failed = True
            case reader.Between(offset, raw, "xref"):
                if self._start is None:
                    self._start, raw = offset, raw.removeprefix(b"xref")
                *lines, self._partial = re.split(rb"(?<=\n)|(?<=\r)(?=[^\n])", self._partial[:64] + raw)
                for line in lines:
                    self._line(line, offset)
            case reader.Trailer(offset, raw, value):
                self._line(self._partial, offset)
                self._finish(offset, raw, (value or {}).get("Size"))

    def _line(self, line: bytes, offset: int) -> None:
        if entry := re.fullmatch(rb"(\d{10}) \d{5} ([nf])(?: \r| \n|\r\n)", line):
            number, self._next = self._next, self._next + 1
            self._size = max(self._size, self._next)
            actual = self._offsets[number] if number < len(self._offsets) else 0
            if actual != (int(entry[1]) if entry[2] == b"n" else 0):
                self._fail(number, offset, "the cross-reference table has the wrong place for an object")
            elif actual:
                self._offsets[number] = 0
        elif section := re.fullmatch(rb"\s*(\d{1,10})[ \t]+\d+\s*", line):
            self._next = int(section[1])
        elif line.strip():
            self._fail(None, offset, "a line of the cross-reference table is not a 20-byte entry")

    def _finish(self, offset: int, trailer: bytes, size: object) -> None:
        stated = re.search(rb"startxref\s+(\d{1,20})\s+%%EOF", trailer)
        if not stated or int(stated[1]) != self._start:
            self._fail(None, offset, "startxref does not point at a cross-reference table")
        if left_out := next((number for number, place in enumerate(self._offsets) if place), None):
            self._fail(left_out, offset, "the cross-reference table leaves an object out")
        if type(size) is int and size != self._size:
            self._fail(None, offset, f"Size in the trailer is {size}, but the table has {self._size} entries")
