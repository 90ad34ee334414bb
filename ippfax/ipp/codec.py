"""The wire format of IPP (RFC 8010), without I/O. It keeps every attribute, whether it knows it or not."""

import datetime
import struct
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ippfax.ipp.constants import Status, Tag
from ippfax.pdfis.errors import Invalid, OverLimit

# The largest reply from a real printer at hand is 18 kB; a CUPS queue with many media can reach 300 kB.
MOST_BYTES = 1_048_576
MOST_DEPTH = 16


class Malformed(Invalid):
    ipp_status = Status.BAD_REQUEST


class Resolution(NamedTuple):
    across: int
    down: int
    unit: int = 3  # 3 is dots an inch; 4, dots a centimetre.


class Range(NamedTuple):
    low: int
    high: int


class WithLanguage(NamedTuple):
    language: str
    text: str


class Value(NamedTuple):
    """`data` is None for an out-of-band value, Attributes for a collection, and bytes for an unknown tag."""

    tag: int
    data: Any


Attributes = dict[str, list[Value]]


class Group(NamedTuple):
    tag: int
    attributes: Attributes


@dataclass
class Message:
    """`code` is the operation of a request, or the status of a response."""

    code: int
    request_id: int = 1
    groups: list[Group] = field(default_factory=list)
    version: tuple[int, int] = (1, 1)


_STRINGS = range(0x40, 0x60)
_OUT_OF_BAND = range(0x10, 0x20)
_DATE = struct.Struct(">HBBBBBBcBB")


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _sized(data: bytes | str) -> bytes:
    data = data.encode("utf-8", "surrogateescape") if isinstance(data, str) else data
    if len(data) > 0xFFFF:
        raise OverLimit("an IPP value is longer than 65,535 bytes")
    return len(data).to_bytes(2) + data


def _unpack(tag: int, data: bytes) -> Any:
    if tag in _STRINGS:
        return _text(data)
    if tag in _OUT_OF_BAND:
        return None
    if tag in (Tag.INTEGER, Tag.ENUM):
        return struct.unpack(">i", data)[0]
    if tag == Tag.BOOLEAN:
        return struct.unpack("?", data)[0]
    if tag == Tag.RESOLUTION:
        return Resolution(*struct.unpack(">iib", data))
    if tag == Tag.RANGE:
        return Range(*struct.unpack(">ii", data))
    if tag == Tag.DATE_TIME:
        return _unpack_date(data)
    if tag in (Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE):
        middle = 2 + int.from_bytes(data[:2])
        if middle + 2 + int.from_bytes(data[middle : middle + 2]) != len(data):
            raise struct.error
        return WithLanguage(_text(data[2:middle]), _text(data[middle + 2 :]))
    return data


def _unpack_date(data: bytes) -> datetime.datetime | bytes:
    year, month, day, hour, minute, second, tenths, sign, zone_hours, zone_minutes = _DATE.unpack(data)
    try:
        offset = datetime.timedelta(hours=zone_hours, minutes=zone_minutes) * {b"+": 1, b"-": -1}[sign]
        return datetime.datetime(year, month, day, hour, minute, second, tenths * 100_000, datetime.timezone(offset))
    except (ValueError, KeyError):
        return data  # A printer with no clock sends zeros.


def _pack(tag: int, data: Any) -> bytes | str:
    if data is None or isinstance(data, str | bytes):
        return data or b""
    if isinstance(data, WithLanguage):
        return _sized(data.language) + _sized(data.text)
    if isinstance(data, datetime.datetime):
        minutes = int((data.utcoffset() or datetime.timedelta()).total_seconds() // 60)
        zone = b"-" if minutes < 0 else b"+", *divmod(abs(minutes), 60)
        return _DATE.pack(*data.timetuple()[:6], data.microsecond // 100_000, *zone)
    if isinstance(data, tuple):
        return struct.pack(">iib" if tag == Tag.RESOLUTION else ">ii", *data)
    return struct.pack("?" if tag == Tag.BOOLEAN else ">i", data)


def _encode_values(name: str, values: list[Value]) -> Iterator[bytes]:
    for tag, data in values:
        yield bytes([tag]) + _sized(name) + _sized(b"" if tag == Tag.COLLECTION else _pack(tag, data))
        name = ""
        if tag == Tag.COLLECTION:
            for member, member_values in data.items():
                yield bytes([Tag.MEMBER]) + _sized("") + _sized(member)
                yield from _encode_values("", member_values)
            yield bytes([Tag.END_COLLECTION, 0, 0, 0, 0])


def encode(message: Message) -> bytes:
    parts = [struct.pack(">BBHi", *message.version, message.code, message.request_id)]
    for tag, attributes in message.groups:
        parts.append(bytes([tag]))
        for name, values in attributes.items():
            parts += _encode_values(name, values)
    return b"".join(parts) + bytes([Tag.END])


class Decoder:
    """Feed it until it gives the message. The document then begins with `rest`.

    `message` has the version and the request id as soon as they are known, for the reply to a bad request.
    """

    def __init__(self, max_bytes: int = MOST_BYTES) -> None:
        self.message = Message(0, 0)
        self._room = self._most = max_bytes
        self._buffer = bytearray()
        self._steps = self._read()

    @property
    def rest(self) -> bytes:
        return bytes(self._buffer)

    def feed(self, data: bytes) -> Message | None:
        """`b""` says that the input has ended."""
        self._buffer += data
        if next(self._steps, True):
            return self.message
        if not data:
            raise Malformed("the IPP message ends inside its attributes")
        return None

    def _take(self, size: int) -> Generator[None, None, bytes]:
        self._room -= size
        if self._room < 0:
            raise OverLimit(f"the IPP attributes are over the limit of {self._most:,} bytes")
        while len(self._buffer) < size:
            yield
        taken = bytes(self._buffer[:size])
        del self._buffer[:size]
        return taken

    def _field(self) -> Generator[None, None, bytes]:
        return (yield from self._take(int.from_bytes((yield from self._take(2)))))

    def _read(self) -> Generator[None, None, None]:
        major, minor, code, request_id = struct.unpack(">BBHi", (yield from self._take(8)))
        self.message = Message(code, request_id, version=(major, minor))
        # The collections that are open, each with the values that it will be followed by.
        outer: list[tuple[Attributes, list[Value]]] = []
        attributes: Attributes | None = None
        values: list[Value] | None = None
        while True:
            (tag,) = yield from self._take(1)
            if tag < 0x10:
                if outer or tag == 0:
                    raise Malformed("an IPP collection is not closed" if outer else "this is not an IPP message")
                if tag == Tag.END:
                    return
                attributes, values = {}, None
                self.message.groups.append(Group(tag, attributes))
                continue
            name, data = _text((yield from self._field())), (yield from self._field())
            if attributes is None or (tag in (Tag.MEMBER, Tag.END_COLLECTION) and not outer):
                raise Malformed("an IPP attribute is outside its group or collection")
            if tag == Tag.END_COLLECTION:
                attributes, values = outer.pop()
                continue
            if name or tag == Tag.MEMBER:
                # Some printers repeat an attribute, and some name a member as if it were one.
                values = attributes.setdefault(_text(data) if tag == Tag.MEMBER else name, [])
            if values is None:
                raise Malformed("an IPP value has no name")
            if tag == Tag.COLLECTION:
                if len(outer) >= MOST_DEPTH:
                    raise OverLimit(f"IPP collections nest deeper than the limit of {MOST_DEPTH}")
                outer.append((attributes, values))
                attributes = {}
                values.append(Value(tag, attributes))
                values = None
            elif tag != Tag.MEMBER:
                try:
                    values.append(Value(tag, _unpack(tag, data)))
                except struct.error:
                    raise Malformed("an IPP value has the wrong size for its type") from None


def decode(data: bytes) -> Message:
    decoder = Decoder()
    message = decoder.feed(data) or decoder.feed(b"")
    assert message
    return message
