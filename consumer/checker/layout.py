"""The rules about bytes and lines: section 7.1 items 1, 7, 8 and 13 to 25."""

import re

from ippfax.consumer.checker.report import Report
from ippfax.consumer.parse import reader
from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Parser

_LINE_ENDS = (b"\r", b"\n")
_EOL = rb"(?:\r\n?+|\n)"
_BINARY_COMMENT = re.compile(rb"%\xe2\xe3\xcf\xd3" + _EOL)
_OBJECT_HEAD = re.compile(rb"\d+[\0\s]+\d+[\0\s]+obj")
# The clause, what breaks it, and the message.
_WHITE_SPACE_RULES = (
    ("7.1.14", re.compile(_EOL * 2), "there is a blank line"),
    ("7.1.15", re.compile(rb"[\0\f]"), "white space is neither a space nor a tab"),
    ("7.1.16", re.compile(rb"[ \t]{2}"), "there is a run of white space"),
)
# Only a line end may follow %%EOF, so one byte more than CR LF is enough to tell.
_BYTES_KEPT_AFTER_EOF = 3
# The reader gives the version line as its first event, so the second line is the second.
_SECOND_LINE = 2


class Layout:
    """Checks the raw bytes of each of the reader's events."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._object_number: int | None = None
        self._has_stream = False
        self._previous_byte = b""
        self._event_count = 0
        self._after_eof: bytes | None = None  # The start of what follows %%EOF. None until that has come.
        self._eof_end = 0

    def _add(self, rule: str, offset: int, message: str) -> None:
        self._report.add(rule, self._object_number, offset, message)

    def see(self, event: reader.Event) -> None:
        self._event_count += 1
        if self._event_count == _SECOND_LINE and not _BINARY_COMMENT.fullmatch(event.raw):
            self._add("7.1.17", event.offset, "the second line is not the binary comment E2 E3 CF D3")
        match event:
            case reader.Between():
                self._object_number = None
                self._check_between(event)
            case reader.ObjectStart():
                self._object_number = event.number
                self._has_stream = event.has_stream
                self._check_object_start(event)
            case reader.ObjectEnd() if not event.fault:
                self._check_object_end(event)
            case reader.Trailer():
                self._object_number = None
                self._check_white_space(event.offset, event.raw)
                self._after_eof = b""
                self._eof_end = event.offset + len(event.raw)
        self._previous_byte = event.raw[-1:]

    def close(self) -> None:
        if self._after_eof == b"":
            self._add("7.1.13", self._eof_end, "the last line has no line end")
        elif self._after_eof and not re.fullmatch(_EOL, self._after_eof):
            self._add("7.1.19", self._eof_end, "there is data after %%EOF")

    def _check_between(self, event: reader.Between) -> None:
        raw = event.raw
        if self._after_eof is not None:
            self._after_eof = (self._after_eof + raw)[:_BYTES_KEPT_AFTER_EOF]
        elif event.kind == "version":
            if raw.rstrip(b"\r\n") != b"%PDF-1.4":
                self._add("7.1.1", 0, "the first line is not %PDF-1.4")
        elif event.kind == "xref":
            if raw.startswith(b"xref") and not re.match(rb"xref" + _EOL + rb"\d", raw):
                self._add("7.1.18", event.offset, "xref is not followed by exactly one line end")
        elif event.kind == "space":
            self._check_space_between(event)
        elif event.kind != "skipped" and self._event_count > _SECOND_LINE:
            self._add("7.1.20", event.offset, "there is data between two objects")

    def _check_space_between(self, event: reader.Between) -> None:
        if self._previous_byte in _LINE_ENDS:
            # The space before an object on its line is left to item 7.
            blank_lines = event.raw.rstrip(b" \t")
            if self._previous_byte == b"\r":  # The reader does not always wait for the second half of CR LF.
                blank_lines = blank_lines.removeprefix(b"\n")
        else:
            # The rest of the line of an endobj is left to item 24.
            blank_lines = re.sub(rb"^[ \t]*" + _EOL + rb"?", b"", event.raw)
        if blank_lines:
            rule = "7.1.20" if blank_lines.strip(b"\r\n") else "7.1.14"
            self._add(rule, event.offset, "a line between objects is blank")

    def _check_object_start(self, event: reader.ObjectStart) -> None:
        head = _OBJECT_HEAD.match(event.raw)
        assert head
        body = event.raw[head.end() :]
        body_offset = event.offset + head.end()
        if self._previous_byte not in _LINE_ENDS:
            self._add("7.1.7", event.offset, "the object does not start its line")
        if not re.fullmatch(rb"\d+[ \t]\d+[ \t]obj", head[0]):
            self._add("7.1.25", event.offset, "the number, generation and obj are not single-spaced on one line")
        if not body.startswith(_LINE_ENDS):
            self._add("7.1.23", body_offset, "obj is not followed by a line end")
        if event.has_stream and not body.endswith((b"stream\r\n", b"stream\r", b"stream\n")):
            self._add("7.1.21", body_offset + len(body), "stream is not followed by a line end")
        self._check_white_space(body_offset, body)

    def _check_object_end(self, event: reader.ObjectEnd) -> None:
        raw = self._previous_byte + event.raw  # The line end before a keyword may have come in the event before.
        if self._has_stream and not raw[: raw.index(b"endstream")].endswith(_LINE_ENDS):
            self._add("7.1.22", event.offset, "endstream does not follow a line end")
        if not raw[: raw.rindex(b"endobj")].endswith(_LINE_ENDS):
            self._add("7.1.8", event.offset, "endobj does not start its line")
        if not raw.endswith(_LINE_ENDS):
            self._add("7.1.24", event.offset, "endobj is not followed by a line end")
        self._check_white_space(event.offset, event.raw)

    def _check_white_space(self, offset: int, raw: bytes) -> None:
        # Most objects have no match anywhere, and so need not be parsed again.
        if not any(pattern.search(raw) for _, pattern, _ in _WHITE_SPACE_RULES):
            return
        try:
            masked = _mask_strings_and_comments(raw)
        except Error:
            return
        for rule, pattern, message in _WHITE_SPACE_RULES:
            if match := pattern.search(masked):
                self._add(rule, offset + match.start(), message)


def _mask_strings_and_comments(raw: bytes) -> bytes:
    """`raw` with an x for each byte of its strings and comments, which may hold anything."""
    parser = Parser(raw)
    for _ in parser:  # The parser notes where each string lies as it reads.
        pass
    masked = bytearray(raw)
    for start, end in parser.strings:
        masked[start:end] = b"x" * (end - start)
    return re.sub(rb"%[^\r\n]*", lambda comment: b"x" * len(comment[0]), bytes(masked))
