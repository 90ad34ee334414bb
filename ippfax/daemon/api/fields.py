"""What a request may say. Each field both reads its value and gives its schema, so that the two cannot differ."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ippfax.daemon.api.problems import Problem

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")
Schema = dict[str, object]

MAX_ID = 2**53 - 1  # Every reader of JSON keeps a number up to this exact.
_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_TIME = _DAY + r"T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?(Z|[+-][0-9]{2}:[0-9]{2})"


@dataclass(frozen=True)
class Kind(Generic[T_co]):
    """`read` raises ValueError for anything but what is `expected`."""

    schema: Schema
    expected: str
    read: Callable[[str], T_co]


def text(max_length: int, *, min_length: int = 0) -> Kind[str]:
    def read(given: str) -> str:
        given.encode()  # JSON can spell half a surrogate pair.
        if not min_length <= len(given) <= max_length:
            raise ValueError
        return given

    schema: Schema = {"type": "string", "minLength": min_length, "maxLength": max_length}
    return Kind(schema, f"text of {min_length} to {max_length:,} characters", read)


def matching(pattern: str, expected: str) -> Kind[str]:
    return Kind({"type": "string", "pattern": f"^({pattern})$"}, expected, lambda given: _checked(pattern, given))


def number(lowest: int, highest: int) -> Kind[int]:
    def read(given: str) -> int:
        value = int(_checked(r"[0-9]{1,16}", given))
        if not lowest <= value <= highest:
            raise ValueError
        return value

    schema: Schema = {"type": "integer", "minimum": lowest, "maximum": highest}
    return Kind(schema, f"a number from {lowest} to {highest:,}", read)


def choice(names: Iterable[str]) -> Kind[str]:
    listed = list(names)
    pattern = "|".join(map(re.escape, listed))
    return Kind(
        {"type": "string", "enum": listed}, f"one of {', '.join(listed)}", lambda given: _checked(pattern, given)
    )


def _checked(pattern: str, given: str) -> str:
    if not re.fullmatch(pattern, given):
        raise ValueError
    return given


FLAG = Kind({"type": "boolean"}, "true or false", lambda given: _FLAGS[_checked("|".join(_FLAGS), given.lower())])
DAY = Kind(
    {"type": "string", "format": "date"},
    "a day such as 2030-01-31",
    lambda given: datetime.date.fromisoformat(_checked(_DAY, given)),
)
# It must have its zone, since a program need not know the receiver's.
TIME = Kind(
    {"type": "string", "format": "date-time"},
    "a time with its zone, such as 2030-01-31T08:00:00Z (in a query, write + as %2B)",
    lambda given: datetime.datetime.fromisoformat(_checked(_TIME, given.upper())),
)


@dataclass(frozen=True)
class Field(Generic[T_co]):
    name: str
    kind: Kind[T_co]
    description: str
    aliases: tuple[str, ...] = ()
    is_required: bool = False
    is_list: bool = False  # It may be given several times.

    @property
    def schema(self) -> Schema:
        if self.is_list:
            return {"type": "array", "items": self.kind.schema}
        return self.kind.schema

    @property
    def explanation(self) -> str:
        if self.aliases:
            return f"{self.description} It may also be called {' or '.join(f'`{name}`' for name in self.aliases)}."
        return self.description

    def is_called(self, name: str) -> bool:
        return _plain(name) in map(_plain, (self.name, *self.aliases))

    def read(self, given: str) -> T_co:
        try:
            return self.kind.read(given)
        except ValueError:
            raise Problem("bad-request", f"{self.name} must be {self.kind.expected}") from None


def form_schema(fields: Sequence[Field[object]]) -> Schema:
    return {
        "type": "object",
        "properties": {field.name: {**field.schema, "description": field.explanation} for field in fields},
        "required": [field.name for field in fields if field.is_required],
        "additionalProperties": False,
    }


def _plain(name: str) -> str:
    """So `notBefore` and `not-before` are `not_before`, and PHP's `to[]` and `to[0]` are `to`."""
    return re.sub(r"[-_]|\[[0-9]*\]$", "", name).lower()


class Values:
    """What a request has said. A name that is not known is refused, since a mistyped option must not pass unheeded."""

    def __init__(self) -> None:
        self._given: dict[str, list[str]] = {}

    def add(self, fields: Sequence[Field[object]], pairs: Iterable[tuple[str, str]]) -> None:
        """Take in the query, or the body."""
        seen = set()
        for name, given in pairs:
            field = next((field for field in fields if field.is_called(name)), None)
            if field is None:
                known = ", ".join(field.name for field in fields) or "nothing"
                raise Problem("bad-request", f"{name[:64]!r} is not known here: this takes {known}")
            value = field.read(given)
            if name in seen and not field.is_list:
                raise Problem("bad-request", f"{field.name} may be given only once")
            if not field.is_list and self.get(field) not in (None, value):
                raise Problem("refused", f"{field.name} has been given two different values")
            seen.add(name)
            self._given.setdefault(field.name, []).append(given)

    def get(self, field: Field[T]) -> T | None:
        return next(iter(self.all(field)), None)

    def all(self, field: Field[T]) -> list[T]:
        return [field.read(given) for given in self._given.get(field.name, ())]

    def required(self, field: Field[T]) -> T:
        value = self.get(field)
        if value is None:
            raise Problem("bad-request", f"{field.name} is missing")
        return value
