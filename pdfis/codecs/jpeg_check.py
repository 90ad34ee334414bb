"""Goes through a whole JPEG, to find damage and to pick out the parts that decoding needs.

libjpeg takes damage for a mere warning, which Pillow drops: it paints grey where data is missing, and goes on from
the next restart marker. So the codes of every scan are followed here first.
"""

import io
import math
import re
from array import array
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

from PIL import Image

from ippfax.pdfis.codecs import jpeg_header
from ippfax.pdfis.codecs.jpeg_header import Header, Marker
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.pdfis.kernels import jpeg_scan

# FF 00 is a byte of data, and FF FF is fill.
_ANY_MARKER = re.compile(rb"\xff[^\x00\xff]")
_END_OF_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_RESTARTS = range(0xD0, 0xD8)
_WITHOUT_LENGTH = (0x01, Marker.START_OF_IMAGE, *_RESTARTS)
_TABLES = (Marker.QUANTIZATION_TABLES, Marker.ARITHMETIC_TABLES, Marker.HUFFMAN_TABLES, Marker.RESTART_INTERVAL)
_HUFFMAN_FRAMES = (Marker.BASELINE_FRAME, Marker.EXTENDED_SEQUENTIAL_FRAME, Marker.PROGRESSIVE_FRAME)

_BLOCK_SIDE = 8
_LAST_COEFFICIENT = 63
_MAX_MCUS = (2**16 // _BLOCK_SIDE) ** 2
_HISTORY_BYTES = 8  # For each block.
_MAX_CODE_BITS = 16
_AC_CLASS = 0x10  # Added to a Huffman table's number.
_JFIF_BYTES = 12  # Without the thumbnail and its size.
_ADOBE_BYTES = 12
# Encoders write about ten. Each costs a pass over the picture, however short it is.
_MAX_SCANS = 100
# Some encoders leave a few bytes after the last code. Many more, after a last byte that is not padded, are codes.
_MAX_STRAY_BYTES = 64


@dataclass(frozen=True, kw_only=True)
class Checked:
    """A sound JPEG, as parts that together have its pixels and nothing else. A slice is of its data."""

    header: Header  # With the true height.
    parts: list[bytes | slice]
    stray_bytes: int  # Those in its scans that no pixel needs, apart from fill. They may be a sign of damage.

    @property
    def size(self) -> int:
        return sum(part.stop - part.start if isinstance(part, slice) else len(part) for part in self.parts)

    def joined(self, data: bytes) -> bytes:
        view = memoryview(data)
        return b"".join(view[part] if isinstance(part, slice) else part for part in self.parts)


def true_header(data: bytes, default_height: int = 0) -> Header:
    """The header, with the height that follows the first scan if the JPEG gives it there, as scanners do."""
    header = jpeg_header.parse(data)
    if not header:
        raise Truncated("the JPEG data is cut short before its first row")
    height = header.height or default_height
    end = _END_OF_SCAN.search(data, header.size)
    if end and data[end.end() - 1] == Marker.NUMBER_OF_LINES:
        height = int.from_bytes(data[end.end() + 2 : end.end() + 4]) or height
    if not height:
        raise Truncated("the JPEG data is cut short or damaged: it never gives its height")
    return replace(header, height=height)


def check(data: bytes, header: Header) -> Checked:
    """Raises Invalid if the JPEG is damaged or cut short. `header` is what `true_header` gave."""
    return _Checker(data, header).run()


class _Grid(NamedTuple):
    """The MCUs of a scan."""

    across: int
    down: int


class _Checker:
    def __init__(self, data: bytes, header: Header) -> None:
        self._data = data
        self._header = header
        self._parts: list[bytes | slice] = [_marker(Marker.START_OF_IMAGE)]
        self._huffman_tables: dict[int, bytes] = {}
        self._restart_interval = 0
        self._histories: dict[int, bytearray] = {}
        self._begun_components: set[int] = set()
        self._scans = 0
        self._stray_bytes = 0

    def run(self) -> Checked:
        header = self._header
        ended = self._read_segments()
        if len(self._begun_components) < header.components or not (ended or header.sequential):
            raise Truncated("the JPEG data is cut short: some of its scans are missing")
        self._parts.append(_marker(Marker.END_OF_IMAGE))
        return Checked(header=header, parts=self._parts, stray_bytes=self._stray_bytes)

    def _read_segments(self) -> bool:
        """Go through the data, and say whether the end of the picture was reached."""
        data = self._data
        at = 0
        while found := _ANY_MARKER.search(data, at):
            at = found.end()
            marker = data[at - 1]
            if marker == Marker.END_OF_IMAGE and self._scans:
                return True
            if marker in _WITHOUT_LENGTH:
                continue
            end = at + max(int.from_bytes(data[at : at + 2]), 2)
            if end > len(data):
                return False
            body = data[at + 2 : end]
            if marker != Marker.START_OF_SCAN:
                self._keep(marker, body, found.start())
                at = end
                continue
            at = self._scan(body, end)
            if self._header.sequential:  # It has only one scan.
                return True
        return False

    def _keep(self, marker: int, body: bytes, offset: int) -> None:
        """Keep a segment, or as much of it as says how the pixels are coded."""
        if marker in _TABLES:
            self._parts.append(_segment(marker, body))
        if marker == Marker.HUFFMAN_TABLES:
            self._huffman_tables |= _tables_in(body)
        elif marker == Marker.RESTART_INTERVAL:
            self._restart_interval = int.from_bytes(body[:2])
        elif offset == self._header.frame_offset:
            self._parts.append(_segment(marker, body[:1] + self._header.height.to_bytes(2) + body[3:]))
        elif marker == Marker.APP0 and body.startswith(jpeg_header.JFIF) and len(body) >= _JFIF_BYTES:
            # JFIF means YCbCr, and libjpeg believes it even against both signs of RGB.
            if not (self._header.names_rgb and self._header.adobe_transform == 0):
                self._parts.append(_segment(marker, body[:_JFIF_BYTES] + bytes(2)))
        elif marker == Marker.APP14 and body.startswith(jpeg_header.ADOBE):
            self._parts.append(_segment(marker, body[:_ADOBE_BYTES]))

    def _scan(self, body: bytes, start: int) -> int:
        """Check the scan that has this header and whose codes begin at `start`. Returns where they end."""
        self._scans += 1
        if self._scans > _MAX_SCANS:
            raise OverLimit(f"the JPEG has more than the limit of {_MAX_SCANS} scans")
        if not body or not body[0] or len(body) != 4 + 2 * body[0]:
            raise Invalid("the JPEG data is damaged: a scan has a bad header")
        components = self._components_of(body)
        if self._header.frame_marker in _HUFFMAN_FRAMES:
            end = self._walk(self._walker(body, components), self._grid(components), start)
        else:
            # Arithmetic codes have no invalid form, so only the marker after them shows that they are whole.
            found = _END_OF_SCAN.search(self._data, start)
            if not found:
                raise Truncated("the JPEG data is cut short")
            end = found.start()
        self._begun_components.update(components)
        self._parts += [_segment(Marker.START_OF_SCAN, body), slice(start, end)]
        return end

    def _components_of(self, body: bytes) -> list[int]:
        """The indices of a scan's components. Some encoders give all components the same identifier."""
        identifiers = [channel.identifier for channel in self._header.channels]
        components: list[int] = []
        for wanted in body[1:-3:2]:
            matches = [index for index, name in enumerate(identifiers) if name == wanted and index not in components]
            if not matches:
                raise Invalid("the JPEG data is damaged: a scan has a component that the picture lacks")
            components.append(matches[0])
        return components

    def _grid(self, components: list[int]) -> _Grid:
        header = self._header
        width = header.width / max(channel.across for channel in header.channels)
        height = header.height / max(channel.down for channel in header.channels)
        if len(components) == 1:  # Then an MCU is a single block.
            width *= header.channels[components[0]].across
            height *= header.channels[components[0]].down
        return _Grid(math.ceil(width / _BLOCK_SIDE), math.ceil(height / _BLOCK_SIDE))

    def _walker(self, body: bytes, components: list[int]) -> jpeg_scan.Walker:
        first, last, refining = 0, _LAST_COEFFICIENT, False
        history = bytearray()
        if self._header.frame_marker == Marker.PROGRESSIVE_FRAME:
            first, last, refining = body[-3], body[-2], body[-1] >> 4 != 0
            if last:
                if not 0 < first <= last <= _LAST_COEFFICIENT or len(components) > 1:
                    raise Invalid("the JPEG data is damaged: a scan has a bad header")
                history = self._history(components[0])
        tables = array("H")
        blocks = array("i")
        for component, numbers in zip(components, body[2:-3:2], strict=True):
            dc_start = len(tables)
            if first == 0 and not refining:
                tables += self._lookup(numbers >> 4)
            ac_start = len(tables)
            if last:
                tables += self._lookup(_AC_CLASS + (numbers & 15))
            channel = self._header.channels[component]
            count = channel.across * channel.down if len(components) > 1 else 1
            blocks.extend([dc_start, ac_start] * count)
        return jpeg_scan.Walker(self._data, tables, blocks, first, last, refining, history)

    def _history(self, component: int) -> bytearray:
        if component not in self._histories:
            grid = self._grid([component])
            self._histories[component] = bytearray(_HISTORY_BYTES * grid.across * grid.down)
        return self._histories[component]

    def _lookup(self, number: int) -> "array[int]":
        if number not in self._huffman_tables:
            # A frame of motion JPEG leaves out the usual tables, which not every decoder then supplies.
            if number not in _usual_tables():
                raise Invalid("the JPEG data is damaged: a Huffman table is missing")
            self._huffman_tables[number] = _usual_tables()[number]
            self._parts.append(_segment(Marker.HUFFMAN_TABLES, bytes([number]) + self._huffman_tables[number]))
        return _lookup_table(self._huffman_tables[number])

    def _walk(self, walker: jpeg_scan.Walker, grid: _Grid, at: int) -> int:
        """Follow each restart interval of a scan. Returns where the last code ends."""
        data = self._data
        total = grid.across * grid.down
        interval = self._restart_interval or total
        for index, first in enumerate(range(0, total, interval)):
            wanted = min(interval, total - first)
            done = first + walker.walk(at, first, wanted)
            if done < first + wanted:
                raise self._damaged(done // grid.across / grid.down)
            found = _ANY_MARKER.search(data, walker.at)
            if not found and done == total:  # Only the closing marker is missing.
                return walker.at
            if not found:
                raise self._damaged(done // grid.across / grid.down)
            codes_end = walker.at
            if stray_bytes := len(data[codes_end : found.start()].strip(b"\0\xff")):
                self._stray_bytes += stray_bytes
                is_overrun = stray_bytes > _MAX_STRAY_BYTES and not walker.padded
                if surplus := self._surplus_mcus(walker, at, found.start(), wanted):
                    # Damage has moved all the blocks after it, unless whole rows were cropped by changing the height.
                    is_overrun = surplus % grid.across != 0
                if is_overrun:
                    raise Invalid("the JPEG data is damaged: it holds more than its image needs")
            at = found.end()
            if done < total and data[at - 1] != _RESTARTS[index % len(_RESTARTS)]:
                raise self._damaged(done // grid.across / grid.down)
        return codes_end

    def _surplus_mcus(self, walker: jpeg_scan.Walker, start: int, end: int, wanted: int) -> int:
        """How many more MCUs than it should an interval has, if what is left of it is nothing but whole MCUs."""
        if not self._header.sequential:
            return 0
        mcus = walker.walk(start, 0, _MAX_MCUS)
        walker.walk(start, 0, mcus)
        if walker.at == end and walker.padded:
            return mcus - wanted
        return 0

    def _damaged(self, share: float) -> Invalid:
        height = self._header.height
        return Invalid(f"the JPEG data is damaged or cut short at row {int(share * height)} of {height}")


def _marker(marker: int) -> bytes:
    return bytes([0xFF, marker])


def _segment(marker: int, body: bytes) -> bytes:
    return _marker(marker) + (len(body) + 2).to_bytes(2) + body


def _tables_in(body: bytes) -> dict[int, bytes]:
    """The Huffman tables in a segment, by number. Each has a count of codes for each length, and then the symbols."""
    tables = {}
    at = 0
    while at + _MAX_CODE_BITS < len(body):
        symbols_at = at + 1 + _MAX_CODE_BITS
        end = symbols_at + sum(body[at + 1 : symbols_at])
        if end > len(body):
            raise Invalid("the JPEG data is damaged: a Huffman table is cut short")
        tables[body[at]] = body[at + 1 : end]
        at = end
    return tables


@cache
def _usual_tables() -> dict[int, bytes]:
    """The Huffman tables of annex K, which libjpeg writes unless it is asked to find better ones."""
    out = io.BytesIO()
    Image.new("RGB", (1, 1)).save(out, "JPEG")
    data = out.getvalue()
    tables: dict[int, bytes] = {}
    for marker, start, end in jpeg_header.segments(data):
        if marker == Marker.HUFFMAN_TABLES:
            tables |= _tables_in(data[start + jpeg_header.SEGMENT_HEAD_BYTES : end])
    return tables


@lru_cache(maxsize=8)  # The pages of a scan have the same tables.
def _lookup_table(table: bytes) -> "array[int]":
    """A Huffman table in the form that the kernel looks up."""
    counts, symbols = table[:_MAX_CODE_BITS], iter(table[_MAX_CODE_BITS:])
    if sum(count / 2**length for length, count in enumerate(counts, 1)) > 1:
        raise Invalid("the JPEG data is damaged: a Huffman table has too many codes")
    quick = array("H")
    full = array("H")
    for length, count in enumerate(counts, 1):
        for _ in range(count):
            entry = array("H", [length << 8 | next(symbols)])
            full += entry * 2 ** (_MAX_CODE_BITS - length)
            if length <= jpeg_scan.QUICK_BITS:
                quick += entry * 2 ** (jpeg_scan.QUICK_BITS - length)
    no_code = array("H", [0])
    quick += no_code * (2**jpeg_scan.QUICK_BITS - len(quick))
    full += no_code * (2**_MAX_CODE_BITS - len(full))
    return quick + full
