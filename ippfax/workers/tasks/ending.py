"""Tells a document that its writer has not finished from one that is whole, or that no more bytes could mend."""

import mmap
import re
import struct
from dataclasses import dataclass

from ippfax.workers.requests import LookForEnd

_SIGNATURE_BYTES = 8
_TAIL_BYTES = 2048
_PDF_START = re.compile(rb"%PDF-[^\r\n]{0,64}(?:[\r\n]|\Z)(?:\s|%[^\r\n]*+)*+(?:\d|\Z)")
# What may follow the end: padding, and a scanner's own remarks. An object there is the start of an update.
_PDF_OBJECT = re.compile(rb"(?:\A|[\r\n])\s*(?:\d+(?:\s+\d*(?:\s+o.*)?)?\Z|\d+\s+\d+\s+obj|xref)", re.DOTALL)
_JPEG_START = b"\xff\xd8\xff"
_TIFF_START = re.compile(rb"II[*+]\0|MM\0[*+]")
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_NUMBER_FORMATS = {3: "H", 4: "I", 16: "Q"}
_OFFSETS_AND_SIZES = ((273, 279), (324, 325))  # Of strips, and of tiles.
_PAGE_NUMBER = 297
_WANTED_TAGS = (273, 279, 324, 325, _PAGE_NUMBER)
_MAX_DIRECTORIES = 100_000


def look_for_end(request: LookForEnd) -> bool:
    with request.path.open("rb") as file:
        start = file.read(_SIGNATURE_BYTES)
        # Windows and download programs set a file's length first, and fill it afterwards.
        if len(start) < _SIGNATURE_BYTES or not any(start):
            return True
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return is_unfinished(data, request.max_bytes)


def is_unfinished(data: bytes | mmap.mmap, max_bytes: int) -> bool:
    if _PDF_START.match(data):
        end = data.rfind(b"%%EOF")
        return end < 0 or bool(_PDF_OBJECT.search(data[end : end + _TAIL_BYTES]))
    if _TIFF_START.match(data):
        try:
            return _Tiff(data).lacks_pages()
        except _PastTheEnd as missing:
            return missing.offset <= max_bytes  # Otherwise it is no offset, but damage.
    if data[: len(_JPEG_START)] == _JPEG_START:
        # A thumbnail has an end too, but not after the last scan has begun.
        return data.rfind(b"\xff\xd9") <= data.rfind(b"\xff\xda")
    return False


@dataclass
class _PastTheEnd(Exception):
    offset: int


class _Tiff:
    def __init__(self, data: bytes | mmap.mmap) -> None:
        self._data = data
        self._order = "<" if data[:2] == b"II" else ">"
        self._is_big = b"+" in data[:4]
        self._offset_format = "Q" if self._is_big else "I"
        self._offset_bytes = struct.calcsize(f"<{self._offset_format}")

    def lacks_pages(self) -> bool:
        """Raises _PastTheEnd if anything points beyond the file."""
        (offset,) = self._read(self._offset_format, self._offset_bytes)
        seen: set[int] = set()
        promised = 1  # libtiff leaves the first offset 0 until it has written a page.
        while offset and offset not in seen and len(seen) < _MAX_DIRECTORIES:
            seen.add(offset)
            fields, offset = self._directory(offset)
            if not fields:  # Its room has been set aside, and is still blank.
                return True
            for offsets, sizes in _OFFSETS_AND_SIZES:
                for start, size in zip(fields.get(offsets, ()), fields.get(sizes, ()), strict=False):
                    self._reach(start + size)
            promised = max([promised, *fields.get(_PAGE_NUMBER, ())[1:2]])
        return len(seen) < promised

    def _directory(self, offset: int) -> tuple[dict[int, tuple[int, ...]], int]:
        """Its tags, with the values of those that matter here, and the offset of the next."""
        count_format = "Q" if self._is_big else "H"
        (count,) = self._read(count_format, offset)
        entry_bytes = 4 + 2 * self._offset_bytes
        first = offset + struct.calcsize(f"<{count_format}")
        end = first + count * entry_bytes
        (following,) = self._read(self._offset_format, end)
        fields: dict[int, tuple[int, ...]] = {}
        for entry in range(first, end, entry_bytes):
            tag, kind, length, pointer = self._read(f"HH2{self._offset_format}", entry)
            place = entry + entry_bytes - self._offset_bytes
            size = _TYPE_BYTES.get(kind, 0) * length
            if size > self._offset_bytes:
                place = pointer
                self._reach(place + size)
            fields[tag] = ()
            if tag in _WANTED_TAGS and kind in _NUMBER_FORMATS:
                fields[tag] = self._read(f"{length}{_NUMBER_FORMATS[kind]}", place)
        return fields, following

    def _read(self, format: str, offset: int) -> tuple[int, ...]:
        self._reach(offset + struct.calcsize(self._order + format))
        return struct.unpack_from(self._order + format, self._data, offset)

    def _reach(self, end: int) -> None:
        if end > len(self._data):
            raise _PastTheEnd(end)
