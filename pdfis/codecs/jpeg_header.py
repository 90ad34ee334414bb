"""What the markers before a JPEG's first scan say about it."""

import struct
from dataclasses import dataclass

from ippfax.pdfis.errors import Invalid

_START_OF_IMAGE = b"\xff\xd8"
# The second byte of each marker.
_BASELINE_FRAME = 0xC0
_EXTENDED_SEQUENTIAL_FRAME = 0xC1
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # Those three are DHT, JPG and DAC.
_START_OF_SCAN = 0xDA
_APP14 = 0xEE

# A frame header from its marker on: the kind of frame, the bits, the height, the width and the components.
_FRAME_HEADER = struct.Struct(">xBxxBHHB")
_HEIGHT_OFFSET = 5
_SEGMENT_HEAD_BYTES = 4  # A marker and a length.


@dataclass(frozen=True, kw_only=True)
class Header:
    """The frame header of a JPEG, and what the other segments before its first scan add to that."""

    frame_marker: int
    bits: int
    height: int  # 0 if the height is given only after the scan.
    width: int
    components: int
    interleaved: bool  # Whether the first scan has all the components.
    has_adobe_marker: bool  # That settles the colour transform.
    height_offset: int  # Where the two bytes of the height lie in the data.
    size: int  # The bytes before the coded data of the first scan.

    @property
    def sequential(self) -> bool:
        """Whether rows come in order, in one pass: the only kind that section 4.5 allows."""
        return self.frame_marker in (_BASELINE_FRAME, _EXTENDED_SEQUENTIAL_FRAME) and self.interleaved


def parse(data: bytes) -> Header | None:
    """The header, or None if `data` stops before its end."""
    at = len(_START_OF_IMAGE)
    if len(data) >= at and not data.startswith(_START_OF_IMAGE):
        raise Invalid("the data is not JPEG")
    frame_at = None
    has_adobe_marker = False
    while at + _SEGMENT_HEAD_BYTES <= len(data):
        marker = data[at + 1]
        if data[at] != 0xFF or marker in (0, 0xFF):  # Fill bytes and stray ones may lie between segments.
            at += 1
            continue
        body = at + _SEGMENT_HEAD_BYTES
        end = at + 2 + int.from_bytes(data[at + 2 : body])  # The length counts itself, but not the marker.
        if end > len(data):
            break
        if marker in _FRAMES and end >= at + _FRAME_HEADER.size:
            frame_at = at
        elif marker == _APP14 and data.startswith(b"Adobe", body):
            has_adobe_marker = True
        elif marker == _START_OF_SCAN:
            if frame_at is None or end <= body:
                raise Invalid("the JPEG data has no frame header")
            frame_marker, bits, height, width, components = _FRAME_HEADER.unpack_from(data, frame_at)
            components_in_scan = data[body]
            return Header(
                frame_marker=frame_marker,
                bits=bits,
                height=height,
                width=width,
                components=components,
                interleaved=components_in_scan == components,
                has_adobe_marker=has_adobe_marker,
                height_offset=frame_at + _HEIGHT_OFFSET,
                size=end,
            )
        at = end
    return None
