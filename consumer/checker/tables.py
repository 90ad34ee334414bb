"""A specification's table of fields as data, and how to hold a dictionary against it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ippfax.pdfis.syntax import Dictionary, Ref, serialize


class Test(NamedTuple):
    wanted: str
    passes: Callable[[Any], bool]


def one_of(*values: Any) -> Test:
    def passes(found: Any) -> bool:
        found = found[0] if isinstance(found, list) and len(found) == 1 else found
        return isinstance(found, Ref) or any(found == value and (found is True) == (value is True) for value in values)

    return Test(" or ".join(serialize(value).decode() for value in values), passes)


ANY = Test("present", lambda value: True)
INDIRECT = Test("an indirect reference", lambda value: isinstance(value, Ref))
DIRECT_NUMBER = Test("a direct number", lambda value: type(value) is int)
BOOLEAN = Test("true or false", lambda value: isinstance(value, bool))
ID = Test("two strings", lambda value: isinstance(value, list) and list(map(type, value)) == [bytes, bytes])


@dataclass(frozen=True)
class Table:
    rule: str
    title: str
    required: Mapping[str, Test] = field(default_factory=dict)
    optional: Mapping[str, Test] = field(default_factory=dict)
    prohibited: str = ""
    closed: bool = False  # No field is allowed but those listed.

    def faults(self, value: Dictionary) -> Iterator[str]:
        for key, test in {**self.required, **self.optional}.items():
            if key not in value:
                if key in self.required:
                    yield f"{self.title} has no {key}"
            elif not test.passes(value[key]):
                yield f"{key} in {self.title} must be {test.wanted}"
        for key in value:
            if key in self.prohibited.split() or (
                self.closed and key not in self.required and key not in self.optional
            ):
                yield f"{ascii(key)[1:-1]} is prohibited in {self.title}"
