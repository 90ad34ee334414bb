"""What the markers before a JPEG's first scan say about it."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ippfax.pdfis.errors import Invalid


class Marker(IntEnum):
    """The second byte of a marker."""

    BASELINE_FRAME = 0xC0
    EXTENDED_SEQUENTIAL_FRAME = 0xC1
    PROGRESSIVE_FRAME = 0xC2
    HUFFMAN_TABLES = 0xC4
    RESERVED = 0xC8
    ARITHMETIC_TABLES = 0xCC
    START_OF_IMAGE = 0xD8
    END_OF_IMAGE = 0xD9
    START_OF_SCAN = 0xDA
    QUANTIZATION_TABLES = 0xDB
    NUMBER_OF_LINES = 0xDC
    RESTART_INTERVAL = 0xDD
    APP0 = 0xE0
    APP14 = 0xEE


START_OF_IMAGE = b"\xff\xd8"
# How the two application segments begin that say how colour is stored.
JFIF = b"JFIF\0"
ADOBE = b"Adobe"
SEGMENT_HEAD_BYTES = 4  # A marker and a length.

_FRAMES = set(range(0xC0, 0xD0)) - {Marker.HUFFMAN_TABLES, Marker.RESERVED, Marker.ARITHMETIC_TABLES}
# A frame header from its marker on: the kind of frame, the bits, the height, the width and the components.
_FRAME_HEADER = struct.Struct(">xBxxBHHB")
_CHANNEL = struct.Struct(">BBx")
_MAX_SAMPLING = 4
_HEIGHT_OFFSET = 5
_ADOBE_TRANSFORM_OFFSET = 11


class Channel(NamedTuple):
    """A component, and how many of its blocks an MCU has each way."""

    identifier: int
    across: int
    down: int


@dataclass(frozen=True, kw_only=True)
class Header:
    """The frame header of a JPEG, and what the other segments before its first scan add to that."""

    frame_marker: int
    bits: int
    height: int  # 0 if the height is given only after the scan.
    width: int
    channels: tuple[Channel, ...]
    interleaved: bool  # Whether the first scan has all the components.
    has_jfif_marker: bool
    adobe_transform: int | None  # What an Adobe marker says: 0 for none, 1 for YCbCr, 2 for YCCK.
    frame_offset: int  # Where the frame header lies in the data.
    size: int  # The bytes before the coded data of the first scan.

    @property
    def components(self) -> int:
        return len(self.channels)

    @property
    def has_adobe_marker(self) -> bool:
        """That settles the colour transform."""
        return self.adobe_transform is not None

    @property
    def names_rgb(self) -> bool:
        """Whether the components are called R, G and B."""
        return bytes(channel.identifier for channel in self.channels).upper() == b"RGB"

    @property
    def height_offset(self) -> int:
        """Where the two bytes of the height lie in the data."""
        return self.frame_offset + _HEIGHT_OFFSET

    @property
    def sequential(self) -> bool:
        """Whether rows come in order, in one pass: the only kind that section 4.5 allows."""
        return self.frame_marker in (Marker.BASELINE_FRAME, Marker.EXTENDED_SEQUENTIAL_FRAME) and self.interleaved


def segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The marker, the start and the end of each whole segment, up to the header of the first scan."""
    at = len(START_OF_IMAGE)
    if len(data) >= at and not data.startswith(START_OF_IMAGE):
        raise Invalid("the data is not JPEG")
    while at + SEGMENT_HEAD_BYTES <= len(data):
        marker = data[at + 1]
        if data[at] != 0xFF or marker in (0, 0xFF):  # Fill bytes and stray ones may lie between segments.
            at += 1
            continue
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])  # The length counts itself, but not the marker.
        if end > len(data):
            return
        yield marker, at, end
        if marker == Marker.START_OF_SCAN:
            return
        at = end


def parse(data: bytes) -> Header | None:
    """The header, or None if `data` stops before its end."""
    frame_at = frame_end = None
    has_jfif_marker = False
    adobe_transform = None
    for marker, at, end in segments(data):
        body = at + SEGMENT_HEAD_BYTES
        if marker in _FRAMES and end >= at + _FRAME_HEADER.size:
            frame_at, frame_end = at, end
        elif marker == Marker.APP0 and data.startswith(JFIF, body):
            has_jfif_marker = True
        elif marker == Marker.APP14 and data.startswith(ADOBE, body) and body + _ADOBE_TRANSFORM_OFFSET < end:
            adobe_transform = data[body + _ADOBE_TRANSFORM_OFFSET]
        elif marker == Marker.START_OF_SCAN:
            if frame_at is None or end <= body:
                raise Invalid("the JPEG data has no frame header")
            frame_marker, bits, height, width, components = _FRAME_HEADER.unpack_from(data, frame_at)
            components_in_scan = data[body]
            return Header(
                frame_marker=frame_marker,
                bits=bits,
                height=height,
                width=width,
                channels=_channels(data[frame_at + _FRAME_HEADER.size : frame_end], components),
                interleaved=components_in_scan == components,
                has_jfif_marker=has_jfif_marker,
                adobe_transform=adobe_transform,
                frame_offset=frame_at,
                size=end,
            )
    return None


def _channels(data: bytes, count: int) -> tuple[Channel, ...]:
    size = count * _CHANNEL.size
    if not 0 < size <= len(data):
        raise Invalid("the JPEG data has a damaged frame header")
    channels = []
    for identifier, sampling in _CHANNEL.iter_unpack(data[:size]):
        across, down = divmod(sampling, 16)
        if not (0 < across <= _MAX_SAMPLING and 0 < down <= _MAX_SAMPLING):
            raise Invalid("the JPEG data has a damaged frame header")
        channels.append(Channel(identifier, across, down))
    return tuple(channels)
