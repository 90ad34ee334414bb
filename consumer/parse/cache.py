"""The objects that a consumer holds."""

import zlib
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ippfax.consumer.parse.streams import Stream
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.syntax import Ref, show

# Colour spaces that outlive their page are outside the cache sum, so they must be few and small.
_MAX_KEPT_SPACES = 64
_MAX_KEPT_SPACE_BYTES = 1024
# Objects may refer to each other in a circle, so `resolve` follows them only so deep and so wide.
_MAX_RESOLVED_DEPTH = 4
_MAX_RESOLVED_ITEMS = 16


@dataclass(eq=False)
class Entry:
    """An object that has begun to arrive. `value` is its dictionary if it has a stream."""

    number: int
    offset: int
    value: Any
    stream: Stream | None
    cached: bool = False
    size: int = 0  # In the file. Known once the object has ended.
    sound: bool = False  # An image that has been decoded to its end.

    def get(self, key: str, default: Any = None) -> Any:
        if isinstance(self.value, dict):
            return self.value.get(key, default)
        return default

    @property
    def is_image(self) -> bool:
        return self.stream is not None and self.get("Subtype") == "Image"

    def plain_data(self) -> bytes:
        """The data of a complete stream that is not an image, inflated if need be."""
        if not self.stream or self.is_image:
            raise Invalid("a stream of data is needed here", object=self.number, offset=self.offset)
        if self.size > limits.MAX_INFLATED_BYTES:
            raise OverLimit("a stream is larger than the cache", rule="5").at(self.number, self.offset)
        data = b"".join(self.stream.block(index) for index in range(len(self.stream)))
        name = single(self.get("Filter"))
        if name is None:
            return data
        if name != "FlateDecode":
            raise Unsupported(f"the filter {show(name)} is not allowed", rule="3").at(self.number, self.offset)
        parameters = single(self.get("DecodeParms"))
        if isinstance(parameters, dict) and parameters.get("Predictor", 1) != 1:
            raise Unsupported("a Flate stream has a predictor", rule="4.6").at(self.number, self.offset)
        return self._inflate(data)

    def _inflate(self, data: bytes) -> bytes:
        inflater = zlib.decompressobj()
        try:
            data = inflater.decompress(data, limits.MAX_INFLATED_BYTES + 1)
        except zlib.error:
            data = b""
        if len(data) > limits.MAX_INFLATED_BYTES:
            message = f"a stream inflates to more than the limit of {limits.MAX_INFLATED_BYTES:,} bytes"
            raise OverLimit(message, object=self.number, offset=self.offset)
        if not inflater.eof:
            raise Invalid("the Flate data is damaged", object=self.number, offset=self.offset)
        return data


def single(value: Any) -> Any:
    """A filter or its parameters, which PDF lets stand alone or in an array of one."""
    if not isinstance(value, list) or len(value) > 1:
        return value
    return value[0] if value else None


class Pending(Exception):
    """An object that is needed has not arrived yet."""

    def __init__(self, number: int) -> None:
        self.number = number


class _Arrival(IntEnum):
    """What has come under an object number. It is stored as a byte, and new bytes are 0."""

    NOTHING = 0
    OBJECT = 1
    BROKEN = 2


class Cache:
    """The objects that are alive, and enough memory of the others to say what became of them."""

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}
        self._arrivals = bytearray()  # By object number.
        # Only a dictionary can carry the cache mark, so a colour space array that pages share has none.
        self._color_spaces: dict[int, Entry] = {}

    def seen(self, number: int) -> bool:
        """Whether an object has come, even if it was broken or has gone again."""
        return number < len(self._arrivals) and self._arrivals[number] != _Arrival.NOTHING

    def _record(self, number: int, arrival: _Arrival) -> None:
        if number > limits.MAX_OBJECT_NUMBER:
            return
        if number >= len(self._arrivals):
            self._arrivals += bytes(number + 1 - len(self._arrivals))
        self._arrivals[number] = arrival

    def add(self, entry: Entry) -> None:
        if len(self.entries) >= limits.MAX_LIVE_OBJECTS:
            message = f"more than the limit of {limits.MAX_LIVE_OBJECTS:,} objects are in use at once"
            raise OverLimit(message, object=entry.number, offset=entry.offset)
        self.entries[entry.number] = entry
        self._record(entry.number, _Arrival.OBJECT)

    def add_broken(self, number: int) -> None:
        self.entries.pop(number, None)
        self._record(number, _Arrival.BROKEN)

    def discard(self, number: int) -> None:
        entry = self.entries.pop(number, None)
        if entry and entry.size < _MAX_KEPT_SPACE_BYTES and _is_color_space(entry.value):
            self._color_spaces[number] = entry
            if len(self._color_spaces) > _MAX_KEPT_SPACES:
                oldest = next(iter(self._color_spaces))
                del self._color_spaces[oldest]

    def find(self, number: int) -> Entry:
        """An object that has at least begun to arrive."""
        entry = self.entries.get(number) or self._color_spaces.get(number)
        if entry:
            return entry
        if not self.seen(number):
            raise Pending(number)
        if self._arrivals[number] == _Arrival.BROKEN:
            raise Invalid(f"object {number} is needed, but it is broken", object=number)
        raise used_after_release(number)

    def whole(self, number: int) -> Entry:
        """An object that has arrived to its end."""
        entry = self.find(number)
        if not entry.size:
            raise Pending(number)
        return entry

    def resolve(self, value: Any, depth: int = _MAX_RESOLVED_DEPTH) -> Any:
        """`value` with references replaced: by their values or, for streams, by their entries."""
        if isinstance(value, Ref):
            entry = self.whole(value.number)
            if entry.stream:
                return entry
            value = entry.value
        if depth and isinstance(value, list) and len(value) <= _MAX_RESOLVED_ITEMS:
            return [self.resolve(item, depth - 1) for item in value]
        if depth and isinstance(value, dict) and len(value) <= _MAX_RESOLVED_ITEMS:
            return {key: self.resolve(item, depth - 1) for key, item in value.items()}
        return value


def _is_color_space(value: object) -> bool:
    return isinstance(value, list) and len(value) > 0 and value[0] in ("ICCBased", "Indexed")


def used_after_release(number: int) -> Invalid:
    return Invalid(f"object {number} is used after it was released from the cache", rule="6")
