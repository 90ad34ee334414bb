"""The rules about bytes and lines: section 7.1 items 1, 7, 8 and 13 to 25."""

import re

from ippfax.consumer.checker.report import Report
from ippfax.consumer.parse import reader
from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Parser

_LINE_ENDS = (b"\r", b"\n")
_EOL = rb"(?:\r\n?+|\n)"
_HEAD = re.compile(rb"\d+[\0\s]+\d+[\0\s]+obj")
_TEXT_RULES = (
    ("7.1.14", re.compile(_EOL * 2), "there is a blank line"),
    ("7.1.15", re.compile(rb"[\0\f]"), "white space is neither a space nor a tab"),
    ("7.1.16", re.compile(rb"[ \t]{2}"), "there is a run of white space"),
)


class Layout:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._object: int | None = None
        self._last = b""  # The byte before the event.
        self._events = 0
        self._has_stream = False
        self._after_end: bytes | None = None  # The start of what follows %%EOF.
        self._end = 0

    def _add(self, rule: str, offset: int, message: str) -> None:
        self._report.add(rule, self._object, offset, message)

    def see(self, event: reader.Event) -> None:
        self._events += 1
        if self._events == 2 and not re.fullmatch(rb"%\xe2\xe3\xcf\xd3" + _EOL, event.raw):
            self._add("7.1.17", event.offset, "the second line is not the binary comment E2 E3 CF D3")
        match event:
            case reader.Between():
                self._object = None
                self._between(event)
            case reader.ObjectStart():
                self._object, self._has_stream = event.number, event.has_stream
                self._start(event)
            case reader.ObjectEnd() if not event.fault:
                self._object_end(event)
            case reader.Trailer():
                self._object = None
                self._text(event.offset, event.raw)
                self._after_end, self._end = b"", event.offset + len(event.raw)
        self._last = event.raw[-1:]

    def close(self) -> None:
        if self._after_end == b"":
            self._add("7.1.13", self._end, "the last line has no line end")
        elif self._after_end and not re.fullmatch(_EOL, self._after_end):
            self._add("7.1.19", self._end, "there is data after %%EOF")

    def _between(self, event: reader.Between) -> None:
        raw = event.raw
        if self._after_end is not None:
            self._after_end = (self._after_end + raw)[:3]
        elif event.kind == "version":
            if raw.rstrip(b"\r\n") != b"%PDF-1.4":
                self._add("7.1.1", 0, "the first line is not %PDF-1.4")
        elif event.kind == "xref":
            if raw.startswith(b"xref") and not re.match(rb"xref" + _EOL + rb"\d", raw):
                self._add("7.1.18", event.offset, "xref is not followed by exactly one line end")
        elif event.kind == "space":
            # Space before an object, and after an endobj that lacks its line end, have rules of their own.
            lines = raw.rstrip(b" \t") if self._last in _LINE_ENDS else re.sub(rb"^[ \t]*" + _EOL + rb"?", b"", raw)
            if lines:
                self._add(
                    "7.1.20" if lines.strip(b"\r\n") else "7.1.14", event.offset, "a line between objects is blank"
                )
        elif event.kind != "skipped" and self._events > 2:
            self._add("7.1.20", event.offset, "there is data between two objects")

    def _start(self, event: reader.ObjectStart) -> None:
        head = _HEAD.match(event.raw)
        assert head
        body, offset = event.raw[head.end() :], event.offset + head.end()
        if self._last not in _LINE_ENDS:
            self._add("7.1.7", event.offset, "the object does not start its line")
        if not re.fullmatch(rb"\d+[ \t]\d+[ \t]obj", head[0]):
            self._add("7.1.25", event.offset, "the number, generation and obj are not single-spaced on one line")
        if body[:1] not in _LINE_ENDS:
            self._add("7.1.23", offset, "obj is not followed by a line end")
        if event.has_stream and not re.search(rb"stream" + _EOL + rb"\Z", body[-8:]):
            self._add("7.1.21", offset + len(body), "stream is not followed by a line end")
        self._text(offset, body)

    def _object_end(self, event: reader.ObjectEnd) -> None:
        raw = self._last + event.raw
        if self._has_stream and raw[: raw.index(b"endstream")][-1:] not in _LINE_ENDS:
            self._add("7.1.22", event.offset, "endstream does not follow a line end")
        if raw[: raw.rindex(b"endobj")][-1:] not in _LINE_ENDS:
            self._add("7.1.8", event.offset, "endobj does not start its line")
        if raw[-1:] not in _LINE_ENDS:
            self._add("7.1.24", event.offset, "endobj is not followed by a line end")
        self._text(event.offset, event.raw)

    def _text(self, offset: int, raw: bytes) -> None:
        if not any(pattern.search(raw) for _, pattern, _ in _TEXT_RULES):
            return
        # Strings and comments may hold anything.
        text, parser = bytearray(raw), Parser(raw)
        try:
            for _ in parser:
                pass
        except Error:
            return
        for start, end in parser.strings:
            text[start:end] = b"x" * (end - start)
        plain = re.sub(rb"%[^\r\n]*", lambda comment: b"x" * len(comment[0]), bytes(text))
        for rule, pattern, message in _TEXT_RULES:
            if match := pattern.search(plain):
                self._add(rule, offset + match.start(), message)
