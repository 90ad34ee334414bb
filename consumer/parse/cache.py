"""The objects that a consumer holds, and the data of their streams."""

import zlib
from dataclasses import dataclass
from typing import IO, Any

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.syntax import Ref, show

# The cache, and room for the part of an image that is on its way to the decoder.
_HEAP_BYTES = limits.CACHE_BYTES + 262_144


class Budget:
    """How much waiting data is on the heap, and whether more may spill to a temporary file."""

    def __init__(self, spill: bool) -> None:
        self.spill = spill
        self.held = 0


class Stream:
    """Blocks of data that wait for a reader: on the heap while the budget lasts, then on disk."""

    def __init__(self, budget: Budget) -> None:
        self.complete = False
        self._budget = budget
        self._blocks: list[bytes | tuple[int, int]] = []
        self._held = 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self._blocks)

    def __bool__(self) -> bool:
        return True

    def append(self, block: bytes) -> None:
        if self._budget.held + len(block) <= _HEAP_BYTES:
            self._count(len(block))
            self._blocks.append(block)
            return
        if not self._budget.spill:
            raise OverLimit("a page cannot be streamed within the 4 MiB cache, and this receiver has no spool")
        if not self._file:
            import tempfile

            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the stream)
        self._blocks.append((self._file.seek(0, 2), len(block)))
        self._file.write(block)

    def block(self, index: int, *, forget: bool = False) -> bytes:
        block = self._blocks[index]
        if isinstance(block, tuple):
            assert self._file
            self._file.seek(block[0])
            return self._file.read(block[1])
        if forget:
            self._count(-len(block))
            self._blocks[index] = b""
        return block

    def _count(self, size: int) -> None:
        self._held += size
        self._budget.held += size

    def __del__(self) -> None:
        self._count(-self._held)
        if self._file:
            self._file.close()


@dataclass(eq=False)
class Entry:
    number: int
    offset: int
    value: Any
    stream: Stream | None
    cached: bool = False
    size: int = 0  # In the file. Known once the object has ended.
    sound: bool = False  # An image that has been decoded to its end.

    def get(self, key: str, default: Any = None) -> Any:
        return self.value.get(key, default) if isinstance(self.value, dict) else default

    @property
    def is_image(self) -> bool:
        return self.stream is not None and self.get("Subtype") == "Image"

    def plain_data(self) -> bytes:
        """The data of a complete stream that is not an image, inflated if need be."""
        if not self.stream or self.is_image:
            raise Invalid("a stream of data is needed here", object=self.number, offset=self.offset)
        if self.size > limits.INFLATED_BYTES:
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
        inflater = zlib.decompressobj()
        try:
            data = inflater.decompress(data, limits.INFLATED_BYTES + 1)
        except zlib.error:
            data = b""
        if len(data) > limits.INFLATED_BYTES:
            message = f"a stream inflates to more than the limit of {limits.INFLATED_BYTES:,} bytes"
            raise OverLimit(message, object=self.number, offset=self.offset)
        if not inflater.eof:
            raise Invalid("the Flate data is damaged", object=self.number, offset=self.offset)
        return data


def single(value: Any) -> Any:
    """PDF lets a filter and its parameters stand alone or in an array of one."""
    return (value[0] if value else None) if isinstance(value, list) and len(value) < 2 else value


class Pending(Exception):
    """An object that is needed has not arrived yet."""

    def __init__(self, number: int) -> None:
        self.number = number


class Cache:
    """The objects that are alive, and enough memory of the others to say what became of them."""

    _NEW, _GONE, _BROKEN = range(3)

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}
        self._fates = bytearray()
        # Only a dictionary can carry the cache mark, so a colour space array that pages share has none.
        self._color_spaces: dict[int, Entry] = {}

    def seen(self, number: int) -> bool:
        return number < len(self._fates) and self._fates[number] != self._NEW

    def _note(self, number: int, fate: int) -> None:
        if number <= limits.OBJECT_NUMBER:
            self._fates += bytes(max(number + 1 - len(self._fates), 0))
            self._fates[number] = fate

    def add(self, entry: Entry) -> None:
        if len(self.entries) >= limits.LIVE_OBJECTS:
            message = f"more than the limit of {limits.LIVE_OBJECTS:,} objects are in use at once"
            raise OverLimit(message, object=entry.number, offset=entry.offset)
        self.entries[entry.number] = entry
        self._note(entry.number, self._GONE)

    def add_broken(self, number: int) -> None:
        self.entries.pop(number, None)
        self._note(number, self._BROKEN)

    def discard(self, number: int) -> None:
        entry = self.entries.pop(number, None)
        if entry and entry.size < 1024 and isinstance(entry.value, list):
            if entry.value[:1] in (["ICCBased"], ["Indexed"]):
                self._color_spaces[number] = entry
            if len(self._color_spaces) > 64:
                del self._color_spaces[next(iter(self._color_spaces))]

    def find(self, number: int) -> Entry:
        """An object that has at least begun to arrive."""
        if entry := self.entries.get(number) or self._color_spaces.get(number):
            return entry
        if not self.seen(number):
            raise Pending(number)
        if self._fates[number] == self._BROKEN:
            raise Invalid(f"object {number} is needed, but it is broken", object=number)
        raise released(number)

    def whole(self, number: int) -> Entry:
        entry = self.find(number)
        if not entry.size:
            raise Pending(number)
        return entry

    def resolve(self, value: Any, depth: int = 4) -> Any:
        """`value` with references replaced: by their values or, for streams, by their entries."""
        if isinstance(value, Ref):
            entry = self.whole(value.number)
            if entry.stream:
                return entry
            value = entry.value
        if depth and isinstance(value, list) and len(value) <= 16:
            return [self.resolve(item, depth - 1) for item in value]
        if depth and isinstance(value, dict) and len(value) <= 16:
            return {key: self.resolve(item, depth - 1) for key, item in value.items()}
        return value


def released(number: int) -> Invalid:
    return Invalid(f"object {number} is used after it was released from the cache", rule="6")
