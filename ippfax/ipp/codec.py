"""The wire format of IPP (RFC 8010), without I/O. It keeps every attribute, whether it knows it or not."""

import datetime
import struct
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ippfax.ipp.constants import Status, Tag
from ippfax.pdfis.errors import Invalid, OverLimit

# The largest reply from a real printer at hand is 18 kB; a CUPS queue with many media can reach 300 kB.
MAX_BYTES = 1_048_576
MAX_DEPTH = 16
# The units of a resolution.
DOTS_PER_INCH = 3
DOTS_PER_CENTIMETRE = 4


class Malformed(Invalid):
    """The bytes are not an IPP message."""

    ipp_status = Status.BAD_REQUEST


class Resolution(NamedTuple):
    x: int
    y: int
    unit: int = DOTS_PER_INCH


class Range(NamedTuple):
    low: int
    high: int


class WithLanguage(NamedTuple):
    language: str
    text: str


class Value(NamedTuple):
    """One value of an attribute.

    `data` is None for an out-of-band value, Attributes for a collection, and bytes for an unknown tag.
    """

    tag: int
    data: object


Attributes = dict[str, list[Value]]


class Group(NamedTuple):
    tag: int
    attributes: Attributes


@dataclass
class Message:
    """A request or a response. `code` is the operation of the one, or the status of the other."""

    code: int
    request_id: int = 1
    groups: list[Group] = field(default_factory=list)
    version: tuple[int, int] = (1, 1)


# The ranges of tags. A delimiter begins a group or ends the attributes; every other tag begins a value.
_FIRST_VALUE_TAG = 0x10
_OUT_OF_BAND = range(0x10, 0x20)
_STRINGS = range(0x40, 0x60)

HEADER = struct.Struct(">BBHi")  # Major and minor version, operation or status, request id.
_INTEGER = struct.Struct(">i")
_BOOLEAN = struct.Struct("?")
_RESOLUTION = struct.Struct(">iib")
_RANGE = struct.Struct(">ii")
_DATE = struct.Struct(">HBBBBBBcBB")

_LENGTH_BYTES = 2  # Each name and each value comes after its length.
_MAX_FIELD_BYTES = 0xFFFF
_MICROSECONDS_IN_A_TENTH = 100_000


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _sized(data: bytes | str) -> bytes:
    if isinstance(data, str):
        data = data.encode("utf-8", "surrogateescape")
    if len(data) > _MAX_FIELD_BYTES:
        raise OverLimit("an IPP value is longer than 65,535 bytes")
    return len(data).to_bytes(_LENGTH_BYTES) + data


def decode_value(tag: int, data: bytes) -> Value:
    try:
        return Value(tag, _unpack(tag, data))
    except struct.error:
        raise Malformed("an IPP value has the wrong size for its type") from None


def _unpack(tag: int, data: bytes) -> object:
    """Raises struct.error if the data has the wrong size for its tag."""
    if tag in _STRINGS:
        return _text(data)
    if tag in _OUT_OF_BAND:
        return None
    if tag in (Tag.INTEGER, Tag.ENUM):
        return _INTEGER.unpack(data)[0]
    if tag == Tag.BOOLEAN:
        return _BOOLEAN.unpack(data)[0]
    if tag == Tag.RESOLUTION:
        return Resolution(*_RESOLUTION.unpack(data))
    if tag == Tag.RANGE:
        return Range(*_RANGE.unpack(data))
    if tag == Tag.DATE_TIME:
        return _unpack_date(data)
    if tag in (Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE):
        return _unpack_with_language(data)
    return data


def _unpack_with_language(data: bytes) -> WithLanguage:
    language_end = _LENGTH_BYTES + int.from_bytes(data[:_LENGTH_BYTES])
    text_start = language_end + _LENGTH_BYTES
    text_length = int.from_bytes(data[language_end:text_start])
    if text_start + text_length != len(data):
        raise struct.error
    return WithLanguage(_text(data[_LENGTH_BYTES:language_end]), _text(data[text_start:]))


def _unpack_date(data: bytes) -> datetime.datetime | bytes:
    """The time, or the bytes as they came if they are not one: a printer with no clock sends zeros."""
    year, month, day, hour, minute, second, tenths, sign, zone_hours, zone_minutes = _DATE.unpack(data)
    if sign not in (b"+", b"-"):
        return data
    offset = datetime.timedelta(hours=zone_hours, minutes=zone_minutes)
    if sign == b"-":
        offset = -offset
    microsecond = tenths * _MICROSECONDS_IN_A_TENTH
    try:
        return datetime.datetime(year, month, day, hour, minute, second, microsecond, datetime.timezone(offset))
    except ValueError:
        return data


def _pack(tag: int, data: object) -> bytes | str:
    if data is None:
        return b""
    if isinstance(data, str | bytes):
        return data
    if isinstance(data, WithLanguage):
        return _sized(data.language) + _sized(data.text)
    if isinstance(data, datetime.datetime):
        return _pack_date(data)
    if isinstance(data, tuple):
        if tag == Tag.RESOLUTION:
            return _RESOLUTION.pack(*data)
        return _RANGE.pack(*data)
    if tag == Tag.BOOLEAN:
        return _BOOLEAN.pack(data)
    return _INTEGER.pack(data)


def _pack_date(when: datetime.datetime) -> bytes:
    offset = when.utcoffset() or datetime.timedelta()
    offset_minutes = offset // datetime.timedelta(minutes=1)
    sign = b"-" if offset_minutes < 0 else b"+"
    zone_hours, zone_minutes = divmod(abs(offset_minutes), 60)
    tenths = when.microsecond // _MICROSECONDS_IN_A_TENTH
    return _DATE.pack(
        when.year, when.month, when.day, when.hour, when.minute, when.second, tenths, sign, zone_hours, zone_minutes
    )


def _item(tag: int, name: str, value: bytes | str) -> bytes:
    return bytes([tag]) + _sized(name) + _sized(value)


def _encode_values(name: str, values: list[Value]) -> Iterator[bytes]:
    for tag, data in values:
        if tag == Tag.COLLECTION:
            assert isinstance(data, dict)
            yield _item(tag, name, b"")
            for member, member_values in data.items():
                yield _item(Tag.MEMBER, "", member)
                yield from _encode_values("", member_values)
            yield _item(Tag.END_COLLECTION, "", b"")
        else:
            yield _item(tag, name, _pack(tag, data))
        name = ""  # An empty name marks a further value of the same attribute.


def encode(message: Message) -> bytes:
    parts = [HEADER.pack(*message.version, message.code, message.request_id)]
    for tag, attributes in message.groups:
        parts.append(bytes([tag]))
        for name, values in attributes.items():
            parts += _encode_values(name, values)
    return b"".join(parts) + bytes([Tag.END])


class Decoder:
    """Reads one message from pieces of any size. Feed it until it gives the message; the document begins with `rest`.

    `message` has the version and the request id as soon as they are known, for the reply to a bad request.
    """

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self.message = Message(0, 0)
        self._max_bytes = max_bytes
        self._bytes_left = max_bytes
        self._buffer = bytearray()
        # The group or collection that is being filled, and the values of its latest attribute.
        self._attributes: Attributes | None = None
        self._values: list[Value] | None = None
        # For each collection that is open, what those two return to when it ends.
        self._enclosing: list[tuple[Attributes, list[Value]]] = []
        # A generator that pauses whenever it needs more bytes, and ends with the message.
        self._reader = self._read()

    @property
    def rest(self) -> bytes:
        return bytes(self._buffer)

    def feed(self, data: bytes) -> Message | None:
        """The message, once it is complete. `b""` says that the input has ended."""
        self._buffer += data
        try:
            next(self._reader)
        except StopIteration:
            return self.message
        if not data:
            raise Malformed("the IPP message ends inside its attributes")
        return None

    def _take(self, size: int) -> Generator[None, None, bytes]:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise OverLimit(f"the IPP attributes are over the limit of {self._max_bytes:,} bytes")
        while len(self._buffer) < size:
            yield
        taken = bytes(self._buffer[:size])
        del self._buffer[:size]
        return taken

    def _take_sized(self) -> Generator[None, None, bytes]:
        length = yield from self._take(_LENGTH_BYTES)
        return (yield from self._take(int.from_bytes(length)))

    def _read(self) -> Generator[None, None, None]:
        header = yield from self._take(HEADER.size)
        major, minor, code, request_id = HEADER.unpack(header)
        self.message = Message(code, request_id, version=(major, minor))
        while True:
            (tag,) = yield from self._take(1)
            if tag >= _FIRST_VALUE_TAG:
                name = yield from self._take_sized()
                data = yield from self._take_sized()
                self._add(tag, name, data)
            elif self._enclosing:
                raise Malformed("an IPP collection is not closed")
            elif tag == 0:
                raise Malformed("this is not an IPP message")
            elif tag == Tag.END:
                return
            else:
                self._attributes = {}
                self._values = None
                self.message.groups.append(Group(tag, self._attributes))

    def _add(self, tag: int, name: bytes, data: bytes) -> None:
        inside_only = tag in (Tag.MEMBER, Tag.END_COLLECTION)
        if self._attributes is None or (inside_only and not self._enclosing):
            raise Malformed("an IPP attribute is outside its group or collection")
        if inside_only:
            if tag == Tag.MEMBER:
                self._values = self._attributes.setdefault(_text(data), [])
            else:
                self._attributes, self._values = self._enclosing.pop()
            return
        if name:
            # Some printers repeat an attribute, and some name a member as if it were one.
            self._values = self._attributes.setdefault(_text(name), [])
        if self._values is None:
            raise Malformed("an IPP value has no name")
        if tag == Tag.COLLECTION:
            self._open_collection(self._attributes, self._values)
            return
        self._values.append(decode_value(tag, data))

    def _open_collection(self, attributes: Attributes, values: list[Value]) -> None:
        if len(self._enclosing) >= MAX_DEPTH:
            raise OverLimit(f"IPP collections nest deeper than the limit of {MAX_DEPTH}")
        self._enclosing.append((attributes, values))
        self._attributes = {}
        self._values = None
        values.append(Value(Tag.COLLECTION, self._attributes))


def decode(data: bytes) -> Message:
    """A message that is all at hand."""
    decoder = Decoder()
    if not decoder.feed(data):
        decoder.feed(b"")  # Raises the error for a message that is cut short.
    return decoder.message
