"""What the markers before a JPEG's first scan say about it."""

import struct
from typing import NamedTuple

from ippfax.pdfis.errors import Invalid

_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


class Header(NamedTuple):
    process: int  # The frame marker: 0xC0 is baseline and 0xC1 extended sequential.
    bits: int
    height: int
    width: int
    components: int
    interleaved: bool
    adobe: bool  # Whether an Adobe marker settles the colour transform.
    height_at: int
    size: int

    @property
    def sequential(self) -> bool:
        """Whether rows come in order, in one pass: the only kind that section 4.5 allows."""
        return self.process in (0xC0, 0xC1) and self.interleaved


def parse(data: bytes) -> Header | None:
    """The header, or None if `data` stops before its end."""
    if len(data) >= 2 and data[:2] != b"\xff\xd8":
        raise Invalid("the data is not JPEG")
    at, frame, adobe = 2, 0, False
    while at + 4 <= len(data):
        marker = data[at + 1]
        if data[at] != 0xFF or marker in (0, 0xFF):
            at += 1
            continue
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if end > len(data):
            break
        if marker in _FRAMES and end >= at + 10:
            frame = at
        adobe |= marker == 0xEE and data[at + 4 : at + 9] == b"Adobe"
        if marker == 0xDA:
            if not frame or end < at + 5:
                raise Invalid("the JPEG data has no frame header")
            process, bits, height, width, components = struct.unpack_from(">xBxxBHHB", data, frame)
            return Header(process, bits, height, width, components, data[at + 4] == components, adobe, frame + 5, end)
        at = end
    return None
