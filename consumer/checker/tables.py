"""A specification's table of fields as data, and how to hold a dictionary against it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from ippfax.pdfis.syntax import Dictionary, Ref, serialize


class Role(Enum):
    """What a dictionary is for in a streamed document. It picks the table that the dictionary is held against."""

    HEADER = auto()
    ENCRYPTION = auto()
    INFO = auto()
    PAGE = auto()
    CONTENT = auto()
    RESOURCES = auto()
    IMAGE = auto()
    CCITT_PARAMETERS = auto()
    COLOR_PROFILE = auto()
    OTHER_STREAM = auto()
    FONT = auto()
    FONT_DESCRIPTOR = auto()
    CATALOG = auto()
    PAGE_TREE = auto()
    FORM = auto()
    SIGNATURE_FIELD = auto()
    RAW_SIGNATURE = auto()
    PKCS7_SIGNATURE = auto()
    TRAILER = auto()


class Constraint(NamedTuple):
    """What a field's value must be. `description` completes the message "... must be"."""

    description: str
    allows: Callable[[object], bool]


def one_of(*values: object) -> Constraint:
    """A field that has one of these values, alone or in an array of one, as PDF allows for filters."""

    def allows(found: object) -> bool:
        if isinstance(found, list) and len(found) == 1:
            found = found[0]
        if isinstance(found, Ref):
            return True  # In a streamed document, the object that it refers to may not have come yet.
        # In Python True equals 1, but in PDF it does not.
        return any(found == value and (found is True) == (value is True) for value in values)

    return Constraint(" or ".join(serialize(value).decode() for value in values), allows)


def is_array_of(value: object, kind: type, count: int) -> bool:
    return isinstance(value, list) and len(value) == count and all(type(item) is kind for item in value)


ANY = Constraint("present", lambda value: True)
INDIRECT = Constraint("an indirect reference", lambda value: isinstance(value, Ref))
DIRECT_NUMBER = Constraint("a direct number", lambda value: type(value) is int)
BOOLEAN = Constraint("true or false", lambda value: isinstance(value, bool))
ID = Constraint("two strings", lambda value: is_array_of(value, bytes, 2))


@dataclass(frozen=True, kw_only=True)
class Table:
    """The fields of one kind of dictionary. `rule` is the table's clause, and `title` names the kind in messages."""

    rule: str
    title: str
    required: Mapping[str, Constraint] = field(default_factory=dict)
    optional: Mapping[str, Constraint] = field(default_factory=dict)
    prohibited: Sequence[str] = ()
    closed: bool = False  # No field is allowed but those that are required or optional.

    def faults(self, dictionary: Dictionary) -> Iterator[str]:
        listed = {**self.required, **self.optional}
        for key, constraint in listed.items():
            if key not in dictionary:
                if key in self.required:
                    yield f"{self.title} has no {key}"
            elif not constraint.allows(dictionary[key]):
                yield f"{key} in {self.title} must be {constraint.description}"
        for key in dictionary:
            if key in self.prohibited or (self.closed and key not in listed):
                escaped = ascii(key)[1:-1]  # A name may hold control characters.
                yield f"{escaped} is prohibited in {self.title}"
