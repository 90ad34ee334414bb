"""Bytes to objects, without I/O and without the cross-reference table.

Every byte of the input is in the `raw` of exactly one event, and the events are the same however the
input is split: each decision waits until the bytes that settle it have come.
"""

import re
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, TypeVar

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit, Truncated, Unsupported
from ippfax.pdfis.syntax import Keyword, Parser, Ref


class Between(NamedTuple):
    """Bytes outside any object. `kind` is version, space, comment, junk, skipped or xref."""

    offset: int
    raw: bytes
    kind: str


class ObjectStart(NamedTuple):
    """An object up to its stream data or, if it has none, up to `endobj`."""

    offset: int
    raw: bytes
    number: int
    value: Any
    has_stream: bool


class StreamData(NamedTuple):
    offset: int
    raw: bytes


class ObjectEnd(NamedTuple):
    """`fault` is set if the stream did not end where it should."""

    offset: int
    raw: bytes
    fault: Error | None = None


class Broken(NamedTuple):
    """An object that cannot be parsed. `text` is how it begins; the rest comes as skipped bytes."""

    offset: int
    raw: bytes
    number: int
    error: Error
    text: bytes


class Trailer(NamedTuple):
    """From `trailer` to `%%EOF`. `value` is None if it cannot be parsed."""

    offset: int
    raw: bytes
    value: dict[str, Any] | None


Event = Between | ObjectStart | StreamData | ObjectEnd | Broken | Trailer
_T = TypeVar("_T")
_Step = Generator[Event | None, None, _T]  # Yields None to ask for more input.

_HEAD = rb"(?P<number>\d{1,10})[\0\s]{1,32}\d{1,5}[\0\s]{1,32}obj"
_NEXT = re.compile(rb"%|(?<!\d)" + _HEAD + rb"|(?<!start)xref|trailer")
_NEXT_AFTER_DAMAGE = re.compile(rb"(?<=[\r\n])(?:" + _HEAD + rb"|xref(?=\s)|trailer(?=[\s<]))")
_BODY_END = re.compile(rb"endobj|(?<=[>\0\s])stream")
_LINE_END = re.compile(rb"[\r\n]")
_END_STREAM = re.compile(rb"endstream|endobj")
_END_OBJECT = re.compile(rb"endobj")
_STREAM_TAIL = re.compile(rb"endstream(?:[\0\s]|%[^\r\n]*+)*+endobj")
_TRAILER = re.compile(rb"trailer")
_END_FILE = re.compile(rb"%%EOF")
_OVERLAP = 96  # Longer than any match of the patterns that are searched for.
_WINDOW = 16_384
_TAIL = 512


def id_comment(tail: bytes) -> object:
    """The value in the `%ID` comment that follows a stream of unknown length (section 4.15), or False."""
    comment = re.search(rb"endstream[\r\n]+%ID([^\r\n]*)", tail)
    try:
        return Parser(comment[1]).read() if comment else False
    except Error:
        return False


class Reader:
    def __init__(self) -> None:
        self.offset = 0
        self._buffer = bytearray()
        self._closed = False
        self._id: object = None
        self._lone_returns = False
        self._wasted = 0
        self._steps = self._document()

    @property
    def unread(self) -> bytes:
        return bytes(self._buffer)

    def feed(self, data: bytes | memoryview) -> Iterator[Event]:
        """Take more input, or `b""` at its end, and give the events that it completes."""
        self._buffer += data
        self._closed = not data
        while (event := next(self._steps, None)) is not None:
            yield event

    def _take(self, size: int) -> tuple[int, bytes]:
        offset, raw = self.offset, bytes(self._buffer[:size])
        del self._buffer[:size]
        self.offset += len(raw)
        return offset, raw

    def _need(self, size: int) -> _Step[None]:
        while len(self._buffer) < size and not self._closed:
            yield None

    def _search(self, pattern: re.Pattern[bytes], start: int, end: int) -> _Step[tuple[int, int] | None]:
        while not (match := pattern.search(self._buffer, start, end)):
            if len(self._buffer) >= end or self._closed:
                return None
            start = max(start, len(self._buffer) - _OVERLAP)
            yield None
        return match.span()

    def _after_line_end(self, at: int) -> _Step[int]:
        yield from self._need(at + 1)
        if self._buffer[at : at + 1] == b"\r" and not self._lone_returns:
            yield from self._need(at + 2)
            return at + 1 + (self._buffer[at + 1 : at + 2] == b"\n")
        return at + (bytes(self._buffer[at : at + 1]) in (b"\r", b"\n"))

    def _document(self) -> _Step[None]:
        yield from self._need(5)
        if not self._buffer.startswith(b"%PDF-"):
            raise Unsupported("not a PDF/is document: " + ("it is not PDF" if self._buffer else "it is empty"))
        line = yield from self._search(_LINE_END, 0, _TAIL)
        version = Between(*self._take((yield from self._after_line_end(line[0] if line else 8))), "version")
        # Where lines end in CR alone, an LF after `stream` is data.
        self._lone_returns = version.raw.endswith(b"\r")
        yield version
        pattern = _NEXT
        while True:
            span = yield from self._search(pattern, 0, _WINDOW)
            size = span[0] if span else min(len(self._buffer), _WINDOW - _OVERLAP)
            if size:
                offset, raw = self._take(size)
                kind = "skipped" if pattern is not _NEXT else "junk" if raw.strip(b"\0\t\n\f\r ") else "space"
                yield Between(offset, raw, kind)
            if span:
                sound = yield from self._item(bytes(self._buffer[: span[1] - size]))
                pattern = _NEXT if sound else _NEXT_AFTER_DAMAGE
            elif not size:
                return

    def _item(self, start: bytes) -> _Step[bool]:
        if start == b"%":
            line = yield from self._search(_LINE_END, 0, _WINDOW)
            size = (yield from self._after_line_end(line[0])) if line else _WINDOW
            yield Between(*self._take(size), "comment")
        elif start in (b"xref", b"trailer"):
            yield from self._table_and_trailer()
        else:
            return (yield from self._object(start))
        return True

    def _table_and_trailer(self) -> _Step[None]:
        while not (span := (yield from self._search(_TRAILER, 0, _WINDOW))):
            if len(self._buffer) < _WINDOW:
                yield Between(*self._take(_WINDOW), "junk")
                return
            yield Between(*self._take(_WINDOW - _OVERLAP), "xref")
        if span[0]:
            yield Between(*self._take(span[0]), "xref")
        if not (span := (yield from self._search(_END_FILE, 0, _WINDOW))):
            yield Between(*self._take(_WINDOW), "junk")
            return
        offset, raw = self._take(span[1])
        try:
            value = Parser(raw, len(b"trailer")).read()
        except Error:
            value = None
        yield Trailer(offset, raw, value if isinstance(value, dict) else None)

    def _object(self, head: bytes) -> _Step[bool]:
        number = int(re.split(rb"[\0\s]", head)[0])
        body = yield from self._body(len(head), number)
        if isinstance(body, Error):
            text = bytes(self._buffer[: min(body.offset or 0, _TAIL)])
            body.object, body.offset = number, self.offset
            yield Broken(*self._take(len(head)), number, body, text)
            return False
        value, start, end = body
        if self._id is None and isinstance(value, dict):
            self._id = value.get("ID", ())
        if self._buffer[start:end] == b"endobj":
            yield ObjectStart(*self._take(start), number, value, False)
            yield ObjectEnd(*self._take((yield from self._after_line_end(end - start))))
            return True
        yield from self._need(end + 8)
        spaces = re.match(rb"[ \t]{1,6}(?=[\r\n])", self._buffer[end : end + 8])
        end = yield from self._after_line_end(end + (spaces.end() if spaces else 0))
        yield ObjectStart(*self._take(end), number, value, True)
        yield from self._stream(number, value.get("Length"))
        return True

    def _body(self, start: int, number: int) -> _Step[tuple[Any, int, int] | Error]:
        """The value, and the span of the keyword after it. An error's offset is how far was looked."""
        end = start
        error: Error | None = None
        while span := (yield from self._search(_BODY_END, end, limits.OBJECT_BYTES)):
            end = span[1]
            parser = Parser(bytes(self._buffer[:end]), start)
            try:
                value, keyword = parser.read(), parser.read()
            except Truncated as unclosed:  # Perhaps the keyword is inside a string or a comment.
                error = Invalid(unclosed.message, offset=error.offset if error else end)
                self._waste(end)
                continue
            except Error as fault:
                self._waste(end)
                return fault.at(None, end)
            if number > limits.OBJECT_NUMBER:
                return OverLimit(f"an object's number is over the limit of {limits.OBJECT_NUMBER:,}")
            if keyword == Keyword(b"endobj") or (keyword == Keyword(b"stream") and isinstance(value, dict)):
                return value, *span
            self._waste(end)
            return Invalid("an object does not end after its value", offset=end)
        self._waste(min(len(self._buffer), limits.OBJECT_BYTES))
        if not error and len(self._buffer) < limits.OBJECT_BYTES:
            raise Truncated("the document ends early, inside an object", object=number, offset=self.offset)
        return error or OverLimit(f"an object is longer than the limit of {limits.OBJECT_BYTES:,} bytes")

    def _waste(self, size: int) -> None:
        """Recovery reads bytes again. Without a bound, a small file could keep it busy for hours."""
        self._wasted += size
        if self._wasted > 4 * limits.OBJECT_BYTES + 4 * self.offset:
            raise OverLimit("the document is too damaged to recover", offset=self.offset)

    def _stream(self, number: int, length: object) -> _Step[None]:
        first = self.offset
        declared = first + length if type(length) is int and length >= 0 else None
        searched = 0
        while True:
            # Blocks start small so that rows come soon, and grow so that large images cost few events.
            size = min(max(512, (self.offset - first) // 8), _WINDOW)
            span = yield from self._search(_END_STREAM, searched, size + 20)
            if span and (yield from self._ends_stream(span[0], first, declared, length)):
                break
            if span:
                searched = span[1]
            elif len(self._buffer) >= size + 20:
                yield StreamData(*self._take(size))
                searched = max(searched - size, 0)
            else:
                if self._buffer:
                    yield StreamData(*self._take(size + 20))
                raise Truncated("the document ends early, inside a stream", object=number, offset=self.offset)
        keyword = span[0]
        size = -1 if declared is None else declared - self.offset
        fault = None
        if not 0 <= size <= keyword or self._buffer[size:keyword].strip(b"\0\t\n\f\r "):
            size = keyword - self._buffer.endswith((b"\r", b"\n"), 0, keyword)
            if not isinstance(length, Ref):
                fault = Invalid("a stream does not end where its Length says", object=number, offset=first)
        if size:
            yield StreamData(*self._take(size))
        end = yield from self._stream_tail(keyword - size)
        if not end:
            fault = Invalid("a stream is not followed by endstream and endobj", object=number, offset=first)
        yield ObjectEnd(*self._take((yield from self._after_line_end(end or span[1] - size))), fault)

    def _stream_tail(self, at: int) -> _Step[int]:
        """The end of the `endobj` that follows the `endstream` at `at`, or 0."""
        span = yield from self._search(_END_OBJECT, at, at + _TAIL)
        return span[1] if span and _STREAM_TAIL.fullmatch(self._buffer, at, span[1]) else 0

    def _ends_stream(self, at: int, first: int, declared: int | None, length: object) -> _Step[bool]:
        """Whether the keyword at `at` really ends the stream. Image data may hold the word too."""
        if declared is not None and self.offset + at >= declared:
            return True  # Also at `endobj`, since a lost `endstream` must not cost the objects after it.
        if not (end := (yield from self._stream_tail(at))):
            return False
        if isinstance(length, Ref):
            has_id = id_comment(bytes(self._buffer[at:end])) == self._id
            return has_id or (yield from self._length_follows(end, length, self.offset + at - first))
        if declared is None or declared - self.offset > limits.CACHE_BYTES:
            return True
        # A Length that is too long would swallow the pages after it, so look before believing it.
        yield from self._need(declared - self.offset + 11)
        return b"endstream" not in self._buffer[declared - self.offset : declared - self.offset + 11]

    def _length_follows(self, at: int, length: Ref, size: int) -> _Step[bool]:
        span = yield from self._search(_END_OBJECT, at, at + _TAIL)
        text = self._buffer[at : span[0] if span else at]
        match = re.fullmatch(rb"\s*(\d{1,10})\s+\d+\s+obj\s+(\d{1,12})\s+", text)
        return match is not None and int(match[1]) == length.number and 0 <= size - int(match[2]) <= 2
