"""What travels through the pipes to and from a worker.

Both directions carry frames: a byte for the kind, four for the size, then a message or a piece of a document.
Messages are dataclasses as JSON, and are checked against their types on arrival. They are never pickled, because a
document may have taken the worker over, and unpickling its answer would hand it the daemon too.
"""

import dataclasses
import json
from enum import Enum, IntEnum, StrEnum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

T = TypeVar("T")

MESSAGE = b"J"
DATA = b"D"
HEADER_BYTES = 5


@dataclasses.dataclass(frozen=True, kw_only=True)
class Assignment:
    """A request on its way to a worker. `task` is the name of the request's class."""

    task: str
    arguments: object
    seconds: float  # Of processor time.
    reserve_bytes: int = 0  # What must stay free on the disk.
    max_pixels: int | None = None  # Of a document that is being taken in.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Confinement:
    """What a worker is told as it starts, and holds to for the rest of its life."""

    inputs: Path | None = None  # The folder that it may read.
    outputs: Path | None = None  # The folder that it may write.
    programs: tuple[str, ...] = ()  # Those that it may start.
    private: tuple[Path, ...] = ()  # What it must not read even if that lies among the libraries.


class FailureKind(StrEnum):
    DOCUMENT = "document"  # The worker is sound, and has refused the document.
    DISK = "disk"  # The worker is sound, and could not use the receiver's disk.
    WORKER = "worker"  # It ran out of memory or met a bug, so it gets no further task.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Failure:
    kind: FailureKind
    message: str
    status: int  # As IPP has it.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Answer:
    """A worker's last message about a task."""

    result: object = None
    failure: Failure | None = None


def frame(kind: bytes, data: bytes) -> bytes:
    return kind + len(data).to_bytes(HEADER_BYTES - 1) + data


def parse_header(header: bytes) -> tuple[bytes, int]:
    """A frame's kind, and the size of what follows."""
    return header[:1], int.from_bytes(header[1:])


def encode(message: Assignment | Answer | Confinement) -> bytes:
    return json.dumps(dataclasses.asdict(message), default=_encode_path).encode()


def decode(kind: type[T], data: bytes) -> T:
    """Raises ValueError unless the data is a message of this kind."""
    try:
        return convert(kind, json.loads(data))
    except RecursionError:
        raise ValueError("the message nests too deeply") from None


def convert(kind: type[T], value: object) -> T:
    """A value from JSON as this type. Raises ValueError if it has another shape."""
    try:
        return cast(T, _convert(kind, value))
    except (TypeError, KeyError) as error:  # A field is missing, or unknown.
        raise ValueError(f"this is not a {kind}: {error}") from None


def _encode_path(value: object) -> str:
    if not isinstance(value, Path):
        raise TypeError(f"a message cannot hold a {type(value).__name__}")
    return str(value)


def _convert(kind: Any, value: object) -> object:
    origin = get_origin(kind)
    if kind is object:
        return value
    if origin is UnionType:
        present, _ = get_args(kind)  # The only unions in messages are `X | None`.
        return None if value is None else _convert(present, value)
    if origin is tuple:
        item_kind, _ = get_args(kind)  # The only tuples are `tuple[X, ...]`.
        return tuple(_convert(item_kind, item) for item in _expect(list, value))
    if origin is dict:
        key_kind, item_kind = get_args(kind)  # JSON has turned each key into a string.
        return {key_kind(key): _convert(item_kind, item) for key, item in _expect(dict, value).items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        fields = _field_types(kind)
        return kind(**{name: _convert(fields[name], item) for name, item in _expect(dict, value).items()})
    if issubclass(kind, IntEnum):
        return kind(_expect(int, value))
    if kind is Path or issubclass(kind, Enum):
        return kind(_expect(str, value))
    if kind is float and type(value) is int:
        return value
    assert kind in (str, int, float, bool, NoneType), f"a message cannot hold a {kind}"
    return _expect(kind, value)


def _expect(kind: type[T], value: object) -> T:
    if type(value) is not kind:
        raise ValueError(f"a {kind.__name__} was expected, and a {type(value).__name__} came")
    return value


_field_types = cache(get_type_hints)
