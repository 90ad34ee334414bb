"""Bytes to objects, without I/O and without the cross-reference table.

Every byte of the input is in the `raw` of exactly one event, and the events are the same however the
input is split: each decision waits until the bytes that settle it have come.
"""

import re
from collections.abc import Generator, Iterator
from typing import Any, Literal, NamedTuple, TypeVar

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit, Truncated, Unsupported
from ippfax.pdfis.syntax import Dictionary, Keyword, Parser, Ref

# Junk is what has no place in a PDF. What is skipped is the rest of a broken object.
BetweenKind = Literal["version", "space", "comment", "junk", "skipped", "xref"]


class Between(NamedTuple):
    """Bytes outside any object."""

    offset: int
    raw: bytes
    kind: BetweenKind


class ObjectStart(NamedTuple):
    """An object up to its stream data or, if it has none, up to `endobj`."""

    offset: int
    raw: bytes
    number: int
    value: Any
    has_stream: bool


class StreamData(NamedTuple):
    """The next block of the open object's stream."""

    offset: int
    raw: bytes


class ObjectEnd(NamedTuple):
    """The rest of an object. `fault` is set if the stream did not end where it should."""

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
    value: Dictionary | None


Event = Between | ObjectStart | StreamData | ObjectEnd | Broken | Trailer
_T = TypeVar("_T")
_Step = Generator[Event | None, None, _T]  # Yields None to ask for more input.

_HEAD = rb"(?P<number>\d{1,10})[\0\s]{1,32}\d{1,5}[\0\s]{1,32}obj"
_NEXT = re.compile(rb"%|(?<!\d)" + _HEAD + rb"|(?<!start)xref|trailer")
_NEXT_AFTER_DAMAGE = re.compile(rb"(?<=[\r\n])(?:" + _HEAD + rb"|xref(?=\s)|trailer(?=[\s<]))")
_BODY_END = re.compile(rb"endobj|(?<=[>\0\s])stream")
_LINE_END = re.compile(rb"[\r\n]")
_END_STREAM = re.compile(rb"endstream|endobj")
_AFTER_DATA = re.compile(rb"(?:\r\n?|\n)endstream")  # As section 7.1 item 22 has it.
_END_OBJECT = re.compile(rb"endobj")
_STREAM_TAIL = re.compile(rb"endstream(?:[\0\s]|%[^\r\n]*+)*+endobj")
_TRAILER = re.compile(rb"trailer")
_END_FILE = re.compile(rb"%%EOF")
_BLANKS_BEFORE_LINE_END = re.compile(rb"[ \t]{1,6}(?=[\r\n])")
_WHITE_SPACE = b"\0\t\n\f\r "
_LINE_ENDS = (b"\r", b"\n")

_OVERLAP = 96  # Longer than any match of the patterns that are searched for.
_WINDOW = 16_384  # How far a search goes before the bytes that it has passed are given out.
_LOOKAHEAD = 512  # How far to look for something that should be near, such as `endobj` after `endstream`.
_MIN_BLOCK_BYTES = 512
_BLOCK_MARGIN = 20  # Is searched beyond a block of data, so that no part of `endstream` or its line end is in one.
_MAX_REREADS = 4  # How often recovery may go over the input, on average.


def id_comment(tail: bytes) -> object:
    """The value in the `%ID` comment that follows a stream of unknown length (section 4.15), or False."""
    comment = re.search(rb"endstream[\r\n]+%ID([^\r\n]*)", tail)
    if not comment:
        return False
    try:
        return Parser(comment[1]).read()
    except Error:
        return False


class Reader:
    """The parser of one document's outer syntax.

    It is one generator, made of steps that yield None when they need more input. Positions count from the
    start of the buffer, and so move whenever bytes are taken. Offsets count from the start of the document.
    """

    def __init__(self) -> None:
        self.offset = 0  # Of the buffer's first byte.
        self._buffer = bytearray()
        self._closed = False
        self._id: object = None  # The `ID` in the first dictionary, or () if that has none.
        self._lone_returns = False  # Whether the first line ended in CR alone.
        self._stream_line_ends: set[bytes] = set()  # Those that have followed the keyword `stream`.
        self._reread_bytes = 0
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
        """Remove bytes from the buffer's start. Gives the `offset` and `raw` that every event begins with."""
        offset = self.offset
        raw = bytes(self._buffer[:size])
        del self._buffer[:size]
        self.offset += len(raw)
        return offset, raw

    def _need(self, size: int) -> _Step[None]:
        while len(self._buffer) < size and not self._closed:
            yield None

    def _search(self, pattern: re.Pattern[bytes], start: int, end: int) -> _Step[tuple[int, int] | None]:
        """The span of the first match between two positions, once enough input has come to tell."""
        while not (match := pattern.search(self._buffer, start, end)):
            if len(self._buffer) >= end or self._closed:
                return None
            start = max(start, len(self._buffer) - _OVERLAP)
            yield None
        return match.span()

    def _after_line_end(self, at: int) -> _Step[int]:
        """The position after the line end at `at`, or `at` itself if there is none."""
        yield from self._need(at + 1)
        if not self._buffer.startswith(_LINE_ENDS, at):
            return at
        if not self._lone_returns and self._buffer.startswith(b"\r", at):
            yield from self._need(at + 2)
            if self._buffer.startswith(b"\r\n", at):
                return at + 2
        return at + 1

    def _document(self) -> _Step[None]:
        yield from self._version()
        recovering = False
        while True:
            pattern = _NEXT_AFTER_DAMAGE if recovering else _NEXT
            span = yield from self._search(pattern, 0, _WINDOW)
            gap = span[0] if span else min(len(self._buffer), _WINDOW - _OVERLAP)
            if gap:
                yield self._gap(gap, recovering=recovering)
            if span:
                opening = bytes(self._buffer[: span[1] - gap])
                sound = yield from self._item(opening)
                recovering = not sound
            elif not gap:
                return

    def _version(self) -> _Step[None]:
        yield from self._need(len(b"%PDF-"))
        if not self._buffer:
            raise Unsupported("not a PDF/is document: it is empty")
        if not self._buffer.startswith(b"%PDF-"):
            raise Unsupported("not a PDF/is document: it is not PDF")
        line_end = yield from self._search(_LINE_END, 0, _LOOKAHEAD)
        text_end = len(b"%PDF-1.4")
        if line_end:
            text_end = line_end[0]
        size = yield from self._after_line_end(text_end)
        offset, raw = self._take(size)
        # Where lines end in CR alone, the end of an object does not wait for an LF that may never come.
        self._lone_returns = raw.endswith(b"\r")
        yield Between(offset, raw, "version")

    def _gap(self, size: int, *, recovering: bool) -> Between:
        offset, raw = self._take(size)
        if recovering:
            return Between(offset, raw, "skipped")
        if raw.strip(_WHITE_SPACE):
            return Between(offset, raw, "junk")
        return Between(offset, raw, "space")

    def _item(self, opening: bytes) -> _Step[bool]:
        """Read the comment, table or object that begins with `opening`. False means a broken object."""
        if opening == b"%":
            yield from self._comment()
            return True
        if opening in (b"xref", b"trailer"):
            yield from self._table_and_trailer()
            return True
        return (yield from self._object(opening))

    def _comment(self) -> _Step[None]:
        size = _WINDOW
        line_end = yield from self._search(_LINE_END, 0, _WINDOW)
        if line_end:
            size = yield from self._after_line_end(line_end[0])
        yield Between(*self._take(size), "comment")

    def _table_and_trailer(self) -> _Step[None]:
        while True:
            span = yield from self._search(_TRAILER, 0, _WINDOW)
            if span:
                break
            if len(self._buffer) < _WINDOW:  # The input has ended.
                yield Between(*self._take(_WINDOW), "junk")
                return
            yield Between(*self._take(_WINDOW - _OVERLAP), "xref")
        if span[0]:
            yield Between(*self._take(span[0]), "xref")
        span = yield from self._search(_END_FILE, 0, _WINDOW)
        if not span:
            yield Between(*self._take(_WINDOW), "junk")
            return
        offset, raw = self._take(span[1])
        try:
            value = Parser(raw, len(b"trailer")).read()
        except Error:
            value = None
        if not isinstance(value, dict):
            value = None
        yield Trailer(offset, raw, value)

    def _object(self, head: bytes) -> _Step[bool]:
        number = int(re.split(rb"[\0\s]", head)[0])
        body = yield from self._body(len(head), number)
        if isinstance(body, Error):
            yield self._broken(head, number, body)
            return False
        value, keyword_start, keyword_end = body
        if self._id is None and isinstance(value, dict):
            self._id = value.get("ID", ())
        if self._buffer[keyword_start:keyword_end] == b"endobj":
            yield ObjectStart(*self._take(keyword_start), number, value, has_stream=False)
            size = yield from self._after_line_end(len(b"endobj"))
            yield ObjectEnd(*self._take(size))
        else:
            size = yield from self._data_start(keyword_end, value.get("Length"))
            yield ObjectStart(*self._take(size), number, value, has_stream=True)
            yield from self._stream(number, value.get("Length"))
        return True

    def _broken(self, head: bytes, number: int, error: Error) -> Broken:
        looked_at = error.offset or 0
        text = bytes(self._buffer[: min(looked_at, _LOOKAHEAD)])
        error.object = number
        error.offset = self.offset
        return Broken(*self._take(len(head)), number, error, text)

    def _data_start(self, at: int, length: object) -> _Step[int]:
        """Where the data begins, if `stream` ends at `at`. A few blanks before its line end are forgiven."""
        end = at + 8  # Room for the blanks, and for CR LF.
        yield from self._need(end)
        blanks = _BLANKS_BEFORE_LINE_END.match(self._buffer, at, end)
        if blanks:
            at = blanks.end()
        line_end = b""
        if self._buffer.startswith(b"\r\n", at):
            line_feed_is_data = yield from self._line_feed_is_data(at + 1, length)
            line_end = b"\r" if line_feed_is_data else b"\r\n"
        elif self._buffer.startswith(_LINE_ENDS, at):
            line_end = bytes(self._buffer[at : at + 1])
        self._stream_line_ends.add(line_end)
        return at + len(line_end)

    def _line_feed_is_data(self, at: int, length: object) -> _Step[bool]:
        """Whether the LF at `at`, which follows `stream` and a CR, is the first byte of the data.

        PDF forbids CR alone after `stream`, so even a file whose other lines end in CR has CR LF there. Only one
        that has broken this rule already is in doubt. Its `Length` decides, or else its habit.
        """
        if b"\r" not in self._stream_line_ends:
            return False
        if type(length) is int and 0 <= length <= limits.CACHE_BYTES:
            end = at + length
            yield from self._need(end + 1 + len(b"\r\nendstream"))
            fits_as_data = bool(_AFTER_DATA.match(self._buffer, end))
            fits_as_line_end = bool(_AFTER_DATA.match(self._buffer, end + 1))
            if fits_as_data != fits_as_line_end:
                return fits_as_data
        return self._stream_line_ends == {b"\r"}

    def _body(self, start: int, number: int) -> _Step[tuple[Any, int, int] | Error]:
        """The value, and the span of the keyword after it. An error's offset is how far was looked."""
        end = start
        error: Error | None = None
        while True:
            span = yield from self._search(_BODY_END, end, limits.MAX_OBJECT_BYTES)
            if not span:
                break
            end = span[1]
            parser = Parser(bytes(self._buffer[:end]), start)
            try:
                value = parser.read()
                keyword = parser.read()
            except Truncated as unclosed:  # Perhaps the keyword is inside a string or a comment.
                first_keyword_end = error.offset if error else end
                error = Invalid(unclosed.message, offset=first_keyword_end)
                self._count_reread(end)
                continue
            except Error as fault:
                self._count_reread(end)
                return fault.at(None, end)
            if number > limits.MAX_OBJECT_NUMBER:
                return OverLimit(f"an object's number is over the limit of {limits.MAX_OBJECT_NUMBER:,}")
            if keyword == Keyword(b"endobj") or (keyword == Keyword(b"stream") and isinstance(value, dict)):
                return value, *span
            self._count_reread(end)
            return Invalid("an object does not end after its value", offset=end)
        self._count_reread(min(len(self._buffer), limits.MAX_OBJECT_BYTES))
        if not error and len(self._buffer) < limits.MAX_OBJECT_BYTES:
            raise Truncated("the document ends early, inside an object", object=number, offset=self.offset)
        return error or OverLimit(f"an object is longer than the limit of {limits.MAX_OBJECT_BYTES:,} bytes")

    def _count_reread(self, size: int) -> None:
        """Recovery reads bytes again. Without a bound, a small file could keep it busy for hours."""
        self._reread_bytes += size
        if self._reread_bytes > _MAX_REREADS * (limits.MAX_OBJECT_BYTES + self.offset):
            raise OverLimit("the document is too damaged to recover", offset=self.offset)

    def _stream(self, number: int, length: object) -> _Step[None]:
        """Read a stream's data and the end of its object. `length` is its `Length`, which may be wrong."""
        data_offset = self.offset
        declared_end = None
        if type(length) is int and length >= 0:
            declared_end = data_offset + length
        searched = 0
        while True:
            # Blocks start small so that rows come soon, and grow so that large images cost few events.
            block = min(max(_MIN_BLOCK_BYTES, (self.offset - data_offset) // 8), _WINDOW)
            span = yield from self._search(_END_STREAM, searched, block + _BLOCK_MARGIN)
            if span:
                is_end = yield from self._ends_stream(span[0], data_offset, declared_end, length)
                if is_end:
                    break
                searched = span[1]
            elif len(self._buffer) >= block + _BLOCK_MARGIN:
                yield StreamData(*self._take(block))
                searched = max(searched - block, 0)
            else:
                if self._buffer:
                    yield StreamData(*self._take(len(self._buffer)))
                raise Truncated("the document ends early, inside a stream", object=number, offset=self.offset)

        keyword_start, keyword_end = span
        fault = None
        last_block = self._declared_rest(declared_end, keyword_start)
        if last_block is None:
            last_block = keyword_start
            if self._buffer.endswith(_LINE_ENDS, 0, keyword_start):
                last_block -= 1
            if not isinstance(length, Ref):
                fault = Invalid("a stream does not end where its Length says", object=number, offset=data_offset)
        if last_block:
            yield StreamData(*self._take(last_block))

        object_end = yield from self._stream_tail(keyword_start - last_block)
        if object_end is None:
            fault = Invalid("a stream is not followed by endstream and endobj", object=number, offset=data_offset)
            object_end = keyword_end - last_block
        size = yield from self._after_line_end(object_end)
        yield ObjectEnd(*self._take(size), fault)

    def _declared_rest(self, declared_end: int | None, keyword_start: int) -> int | None:
        """How much data is left by `Length`, provided that only white space lies between that and the keyword."""
        if declared_end is None:
            return None
        size = declared_end - self.offset
        if 0 <= size <= keyword_start and not self._buffer[size:keyword_start].strip(_WHITE_SPACE):
            return size
        return None

    def _stream_tail(self, at: int) -> _Step[int | None]:
        """The end of the `endobj` that follows the `endstream` at `at`, if both are there."""
        span = yield from self._search(_END_OBJECT, at, at + _LOOKAHEAD)
        if span and _STREAM_TAIL.fullmatch(self._buffer, at, span[1]):
            return span[1]
        return None

    def _ends_stream(self, at: int, data_offset: int, declared_end: int | None, length: object) -> _Step[bool]:
        """Whether the keyword at `at` really ends the stream. Image data may hold the word too."""
        if declared_end is not None and self.offset + at >= declared_end:
            return True  # Also at `endobj`, since a lost `endstream` must not cost the objects after it.
        object_end = yield from self._stream_tail(at)
        if object_end is None:
            return False
        if isinstance(length, Ref):
            if id_comment(bytes(self._buffer[at:object_end])) == self._id:
                return True
            return (yield from self._length_follows(object_end, length, self.offset + at - data_offset))
        if declared_end is None or declared_end - self.offset > limits.CACHE_BYTES:
            return True
        # A Length that is too long would swallow the pages after it, so look before believing it.
        start = declared_end - self.offset
        end = start + len(b"\r\nendstream")
        yield from self._need(end)
        return b"endstream" not in self._buffer[start:end]

    def _length_follows(self, at: int, length: Ref, size: int) -> _Step[bool]:
        """Whether the object at `at` is the stream's `length`, and gives `size` but for a line end."""
        span = yield from self._search(_END_OBJECT, at, at + _LOOKAHEAD)
        if not span:
            return False
        match = re.fullmatch(rb"\s*(\d{1,10})\s+\d+\s+obj\s+(\d{1,12})\s+", self._buffer[at : span[0]])
        if not match:
            return False
        number, value = int(match[1]), int(match[2])
        return number == length.number and 0 <= size - value <= len(b"\r\n")
