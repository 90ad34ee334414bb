"""IPP attributes to and from plain Python values."""

import datetime
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from ippfax.common.text import clean
from ippfax.ipp.codec import Attributes, Group, Message, Range, Resolution, Value, WithLanguage
from ippfax.ipp.constants import Tag

T = TypeVar("T")
# Attributes by name, as Python values: text, numbers, times, a list for several values, a dict for a collection.
Plain = dict[str, object]
NO_VALUE = Value(Tag.NO_VALUE, None)
UNSUPPORTED = Value(Tag.UNSUPPORTED, None)

# A string is a keyword, and a number an integer, unless its attribute's name matches one of these.
_STRING_TAGS = (
    (Tag.CHARSET, r"attributes-charset|charset-.*"),
    (Tag.LANGUAGE, r".*natural-language.*"),
    (Tag.URI_SCHEME, r".*-schemes-supported"),
    (Tag.URI, r".*-uri|.*-uuid|printer-uri-supported|printer-more-info"),
    (Tag.MIME_TYPE, r"document-format(-default|-supported)?"),
    (Tag.NAME, r"(job|printer|document|requesting-user|job-originating-user)-name|ippfax-transmission-id"),
    (
        Tag.TEXT,
        r".*message|.*-vcard|.*-sha256|printer-(info|location|make-and-model|device-id)"
        r"|document-format-version.*|(from|to|organization)-name|subject",
    ),
)
_ENUMS = (
    r"(job|printer)-state|operations-supported|transmission-status|(finishings|orientation-requested|print-quality).*"
)
_TYPE_TAGS = {
    bool: Tag.BOOLEAN,
    bytes: Tag.OCTETS,
    Range: Tag.RANGE,
    Resolution: Tag.RESOLUTION,
    datetime.datetime: Tag.DATE_TIME,
}


def _value(name: str, data: Any) -> Value:
    if isinstance(data, Value):
        return data
    if isinstance(data, dict):
        return Value(Tag.COLLECTION, build(data))
    if isinstance(data, str):
        return Value(next((tag for tag, names in _STRING_TAGS if re.fullmatch(names, name)), Tag.KEYWORD), data)
    return Value(_TYPE_TAGS.get(type(data)) or (Tag.ENUM if re.fullmatch(_ENUMS, name) else Tag.INTEGER), data)


def build(plain: Mapping[str, Any]) -> Attributes:
    """A list is several values. An attribute that is None, or has no values, is left out."""
    listed = ((name, data if isinstance(data, list) else [data]) for name, data in plain.items() if data is not None)
    return {name: [_value(name, item) for item in items] for name, items in listed if items}


def operation_group(plain: Mapping[str, Any]) -> Group:
    return Group(Tag.OPERATION, build({"attributes-charset": "utf-8", "attributes-natural-language": "en", **plain}))


class View:
    """Reads attributes by the type that is wanted. A peer's value of another type counts as absent."""

    def __init__(self, attributes: Attributes) -> None:
        self.attributes = attributes

    def __contains__(self, name: str) -> bool:
        return name in self.attributes

    def all(self, name: str, kind: type[T]) -> list[T]:
        values = (value.data for value in self.attributes.get(name, ()))
        plain = (data.text if isinstance(data, WithLanguage) else data for data in values)
        return [data for data in plain if type(data) is kind]

    def one(self, name: str, kind: type[T]) -> T | None:
        return next(iter(self.all(name, kind)), None)

    def text(self, name: str, max_bytes: int = 255) -> str:
        """A string that is safe to keep and to show."""
        return clean(self.one(name, str) or "", max_bytes)

    def collections(self, name: str) -> list["View"]:
        return [View(item) for item in self.all(name, dict)]


def groups(message: Message, tag: int) -> list[View]:
    return [View(group.attributes) for group in message.groups if group.tag == tag]


def group(message: Message, tag: int) -> View:
    """All the groups of one kind, as one."""
    return View({name: values for view in groups(message, tag) for name, values in view.attributes.items()})
