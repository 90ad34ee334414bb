"""Reads what is sound in a printer's reply that is not valid IPP.

Makers leave out a length, leave a collection open, give a number the wrong size, or stop early. A decoder that goes
from one attribute to the next is lost after such a fault. This one finds each attribute by its name instead, so that
a fault costs only the attribute that has it.
"""

import re

from ippfax.ipp import codec
from ippfax.ipp.codec import Group, Message, Value
from ippfax.ipp.constants import Tag

# A value's tag, then a name's length in two bytes, and the first letter of that name.
_ATTRIBUTE_START = re.compile(rb"[\x10-\x5f]\x00(?=[\x02-\x7f][a-z])")
_NAME = re.compile(rb"[a-z][a-z0-9._-]+")
_GROUP_TAGS = (Tag.OPERATION, Tag.JOB, Tag.PRINTER, Tag.UNSUPPORTED_GROUP)
_STATUS_CLASSES = (0x00, 0x04, 0x05)  # A status's first byte: success, the client's error, the server's error.


def salvage(data: bytes) -> Message:
    """Raises Malformed if not even the status can be trusted."""
    if len(data) < codec.HEADER.size:
        raise codec.Malformed("the reply is not IPP")
    major, minor, status, request_id = codec.HEADER.unpack_from(data)
    starts = _attribute_starts(data)
    # Some printers get even the version wrong, and then their attributes show that they mean IPP.
    if status >> 8 not in _STATUS_CLASSES or not (major in (1, 2) or starts):
        raise codec.Malformed("the reply is not IPP")
    message = Message(status, request_id, version=(major, minor))
    sound_until = codec.HEADER.size
    for start, end in zip(starts, [*starts[1:], len(data)], strict=False):
        name, values, length = _read_attribute(data[start:end])
        # A group's tag is the byte before its first attribute, unless that byte is the end of the previous value.
        if start > sound_until and data[start - 1] in _GROUP_TAGS:
            message.groups.append(Group(data[start - 1], {}))
        elif not message.groups:
            message.groups.append(Group(Tag.OPERATION, {}))
        elif name in message.groups[-1].attributes:  # The tag between two jobs is lost.
            message.groups.append(Group(message.groups[-1].tag, {}))
        if values:
            message.groups[-1].attributes[name] = values
        sound_until = start + length
    return message


def _attribute_starts(data: bytes) -> list[int]:
    starts = []
    search_from = codec.HEADER.size
    while match := _ATTRIBUTE_START.search(data, search_from):
        name = _sized_field(data, match.start() + 1)
        search_from = match.end()
        if name and _NAME.fullmatch(name):
            starts.append(match.start())
            # A keyword follows its length too, so after a name that ends in a digit it would pass for a new name.
            search_from += 1 + len(name)
    return starts


def _read_attribute(data: bytes) -> tuple[str, list[Value], int]:
    """An attribute's name, its values as far as they are sound, and the bytes that those take."""
    name = _sized_field(data, 1) or b""
    values: list[Value] = []
    tag = data[0]
    at = 3 + len(name)
    sound_length = at
    while tag != Tag.COLLECTION and (field := _sized_field(data, at)) is not None:
        try:
            values.append(codec.decode_value(tag, field))
        except codec.Malformed:
            break
        sound_length = at + 2 + len(field)
        # A further value has a tag of its own, and an empty name.
        if data[sound_length + 1 : sound_length + 3] != b"\0\0":
            break
        tag = data[sound_length]
        at = sound_length + 3
    return name.decode(), values, sound_length


def _sized_field(data: bytes, at: int) -> bytes | None:
    """The bytes that follow a length, if they are all there."""
    end = at + 2 + int.from_bytes(data[at : at + 2])
    if end > len(data):
        return None
    return data[at + 2 : end]
