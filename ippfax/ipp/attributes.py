"""IPP attributes to and from plain Python values."""

import datetime
import re
from collections.abc import Mapping
from enum import IntEnum
from typing import TypeVar

from ippfax.common.text import clean
from ippfax.ipp.codec import Attributes, Group, Message, Range, Resolution, Value, WithLanguage
from ippfax.ipp.constants import Tag

T = TypeVar("T")
E = TypeVar("E", bound=IntEnum)
# Attributes by name, as Python values: text, numbers, times, a list for several values, a dict for a collection.
Plain = dict[str, object]
NO_VALUE = Value(Tag.NO_VALUE, None)
UNKNOWN = Value(Tag.UNKNOWN, None)
UNSUPPORTED = Value(Tag.UNSUPPORTED, None)

# A string is a keyword, unless its attribute's name matches one of these.
_STRING_TAGS = (
    (Tag.CHARSET, r"attributes-charset|charset-.*"),
    (Tag.LANGUAGE, r".*natural-language.*"),
    (Tag.URI_SCHEME, r".*-schemes-supported"),
    (Tag.URI, r".*-uri|.*-uuid|printer-uri-supported|printer-(more-info|icons)"),
    (Tag.MIME_TYPE, r"document-format(-default|-supported|-supplied)?"),
    (Tag.NAME, r"(job|printer|document|requesting-user|job-originating-user)-name(-supplied)?|ippfax-transmission-id"),
    (
        Tag.TEXT,
        r".*messages?|.*-vcard|.*-sha256|printer-(info|location|make-and-model|device-id|organization.*)"
        r"|printer-(alert|supply)-description|document-format-version.*|(from|to|organization)-name|subject",
    ),
)
# A number is an integer, unless its attribute's name matches this.
_ENUM_NAMES = (
    r"(job|printer)-state|operations-supported|transmission-status|(finishings|orientation-requested|print-quality).*"
)
_TYPE_TAGS: dict[type, Tag] = {
    bool: Tag.BOOLEAN,
    bytes: Tag.OCTETS,
    Range: Tag.RANGE,
    Resolution: Tag.RESOLUTION,
    datetime.datetime: Tag.DATE_TIME,
}


def _string_tag(name: str) -> Tag:
    for tag, names in _STRING_TAGS:
        if re.fullmatch(names, name):
            return tag
    return Tag.KEYWORD


def _value(name: str, data: object) -> Value:
    if isinstance(data, Value):
        return data
    if isinstance(data, dict):
        return Value(Tag.COLLECTION, build(data))
    if isinstance(data, str):
        return Value(_string_tag(name), data)
    if type(data) in _TYPE_TAGS:
        return Value(_TYPE_TAGS[type(data)], data)
    if re.fullmatch(_ENUM_NAMES, name):
        return Value(Tag.ENUM, data)
    return Value(Tag.INTEGER, data)


def build(plain: Mapping[str, object]) -> Attributes:
    """Attributes with their tags. A list is several values. One that is None, or has no values, is left out."""
    built: Attributes = {}
    for name, data in plain.items():
        if isinstance(data, list):
            if data:
                built[name] = [_value(name, item) for item in data]
        elif data is not None:
            built[name] = [_value(name, data)]
    return built


def operation_group(plain: Mapping[str, object]) -> Group:
    """The first group of a message, which must begin with its charset and its language."""
    return Group(Tag.OPERATION, build({"attributes-charset": "utf-8", "attributes-natural-language": "en", **plain}))


class View:
    """Reads attributes by the type that is wanted. A peer's value of another type counts as absent."""

    def __init__(self, attributes: Attributes) -> None:
        self.attributes = attributes

    def __contains__(self, name: str) -> bool:
        return name in self.attributes

    def all(self, name: str, kind: type[T]) -> list[T]:
        found = []
        for _, data in self.attributes.get(name, ()):
            if isinstance(data, WithLanguage):
                data = data.text
            if type(data) is kind:  # Not `isinstance`, which would take a boolean for a number.
                found.append(data)
        return found

    def one(self, name: str, kind: type[T]) -> T | None:
        return next(iter(self.all(name, kind)), None)

    def enum(self, name: str, kind: type[E]) -> E | None:
        """A member of an enumeration. A number that it lacks counts as absent."""
        number = self.one(name, int)
        for member in kind:
            if member == number:
                return member
        return None

    def text(self, name: str, max_bytes: int = 255) -> str:
        """A string that is safe to keep and to show."""
        return clean(self.one(name, str) or "", max_bytes)

    def collections(self, name: str) -> list["View"]:
        return [View(item) for item in self.all(name, dict)]


def groups(message: Message, tag: int) -> list[View]:
    """Each group of one kind, such as each job in a list."""
    return [View(group.attributes) for group in message.groups if group.tag == tag]


def group(message: Message, tag: int) -> View:
    """All the groups of one kind, as one."""
    merged: Attributes = {}
    for view in groups(message, tag):
        merged.update(view.attributes)
    return View(merged)
