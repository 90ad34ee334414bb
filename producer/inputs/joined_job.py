"""Finds the files in a print job that CUPS has sent unconverted, one after another.

The readers of PDF and of rasters each part their own kind.
"""

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.jpeg_header import START_OF_IMAGE, Marker
from ippfax.pdfis.errors import OverLimit
from ippfax.producer.inputs import copy_of_part

MAX_FILES = 1000  # Each is copied to a file of its own. Nobody queues more than this for one job.

_JPEG = re.compile(rb"\xff\xd8\xff")
_PDF = re.compile(rb"%PDF-\d\.\d")
_TIFF = re.compile(rb"II\*\0|MM\0\*")
# Some of these are not taken. They are parted all the same, so that the job is refused and not cut short.
_OTHER_FILE = rb"II\*\0|MM\0\*|RaS2|UNIRAST\0|\x89PNG|GIF8[79]a|%!PS|PK\x03\x04"
_FILE = re.compile(rb"\xff\xd8\xff|%PDF-\d\.\d|" + _OTHER_FILE)
_END_OF_PDF = b"%%EOF"
_FILE_AFTER_PDF = re.compile(rb"%%EOF[\s\0]{0,1024}(?=\xff\xd8\xff|" + _OTHER_FILE + rb")")
_PDF_AFTER_PDF = re.compile(rb"%%EOF[\s\0]{0,1024}(?=%PDF-\d\.\d)")
_FILE_AFTER_TIFF = re.compile(rb"II\*\0|MM\0\*|%PDF-\d\.\d[ \t]*[\r\n]+(?:%|\d+ \d+ obj)")
_FIRST_TIFF_TAGS = (254, 255, 256)  # The kind of page, in its two forms, and its width.
_TIFF_POINTER_OFFSET = 4
_TIFF_TAG_BYTES = 12
_TIFF_TAG_COUNTS = range(8, 100)
_NOT_TEXT = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1f]")
_MAX_TEXT_SEARCHED = 4096
# Phones put a film or data of their own after a picture. Those could hold a bare JPEG's first bytes by chance.
_FILE_AFTER_TRAILER = re.compile(rb"\xff\xd8\xff[\xe0\xe1]..(?:JFIF|Exif)\0|%PDF-\d\.\d", re.DOTALL)
# Within coded data, 0xFF is followed only by 0 or by a restart marker.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
# How a picture says that previews or depth maps follow it: by CIPA's Multi-Picture Format, or by Google's container.
_MPF = b"MPF\0"
_MP_ENTRY_TAG = 0xB002
_UNDEFINED_TYPE = 7
_MAX_PADDING_BYTES = 512
_CONTAINED_LENGTH = re.compile(rb'Item:Length(?:="|>)(\d{1,10})')


def files_in(path: Path, stack: ExitStack, *, starts_with_fax: bool = False) -> list[Path]:
    """A file for each, in order. For an ordinary upload that is the upload itself.

    PDFs stay together, for their own reader to part. Only a fax is parted from the next, since it has to be checked.
    """
    if not path.stat().st_size:
        return [path]
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = list(_starts(data))
        if starts_with_fax and (boundary := _PDF_AFTER_PDF.search(data)):
            starts = sorted({*starts, boundary.end()})
        if len(starts) == 1:
            return [path]
        return [copy_of_part(data, start, end, stack) for start, end in pairwise([*starts, len(data)])]


def ends_in_text(path: Path) -> bool:
    """Whether text follows the end of a PDF or a JPEG. It may be another file of the job, or a web server's litter."""
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if _JPEG.match(data):
            end, _ = _read_jpeg(data, 0)
        elif _PDF.match(data) and (last := data.rfind(_END_OF_PDF)) >= 0:
            end = last + len(_END_OF_PDF)
        else:
            return False
        rest = data[end : end + _MAX_TEXT_SEARCHED].strip(b"\0")
    return any(map(str.isalnum, rest.decode("ascii", "ignore"))) and not _NOT_TEXT.search(rest)


def _starts(data: mmap.mmap) -> Iterator[int]:
    start: int | None = 0
    for _ in range(MAX_FILES + 1):
        if start is None:
            return
        yield start
        start = _start_of_next(data, start)
    raise OverLimit(f"the job joins more than the limit of {MAX_FILES:,} files")


def _start_of_next(data: mmap.mmap, start: int) -> int | None:
    if _PDF.match(data, start):
        boundary = _FILE_AFTER_PDF.search(data, start)
        return boundary.end() if boundary else None
    if _JPEG.match(data, start):
        return _start_after_jpeg(data, start)
    if _TIFF.match(data, start):
        return _start_after_tiff(data, start)
    return None  # The readers of rasters refuse whatever follows that is not their own kind.


def _start_after_tiff(data: mmap.mmap, start: int) -> int | None:
    """A TIFF marks no end, so this looks past its directories for a header that leads to a page's directory."""
    for found in _FILE_AFTER_TIFF.finditer(data, _last_tiff_directory(data, start) + 1):
        if found[0].startswith(b"%"):
            return found.start()
        order = "<" if found[0].startswith(b"II") else ">"
        with suppress(struct.error):
            (directory,) = struct.unpack_from(f"{order}4xI", data, found.start())
            tags, first_tag = struct.unpack_from(f"{order}HH", data, found.start() + directory)
            if first_tag in _FIRST_TIFF_TAGS and tags in _TIFF_TAG_COUNTS:
                return found.start()
    return None


def _last_tiff_directory(data: mmap.mmap, start: int) -> int:
    """Where the furthest one is. Before that, a header proves nothing: Pillow writes one ahead of each page."""
    order = "<" if data[start : start + 2] == b"II" else ">"
    seen = {0}
    pointer = start + _TIFF_POINTER_OFFSET
    with suppress(struct.error):
        while len(seen) <= limits.MAX_PAGES:
            (directory,) = struct.unpack_from(f"{order}I", data, pointer)
            if directory in seen:
                break
            seen.add(directory)
            (tags,) = struct.unpack_from(f"{order}H", data, start + directory)
            pointer = start + directory + 2 + tags * _TIFF_TAG_BYTES
    return start + max(seen)


def _start_after_jpeg(data: mmap.mmap, start: int) -> int | None:
    end, attached_sizes = _read_jpeg(data, start)
    while found := _FILE.match(data, end) or _FILE_AFTER_TRAILER.search(data, end):
        if not _JPEG.match(data, found.start()):
            return found.start()
        end, _ = _read_jpeg(data, found.start())
        # An editor may have dropped the attached pictures and left their list, so each is known by its size.
        size = next((size for size in attached_sizes if 0 <= size - (end - found.start()) <= _MAX_PADDING_BYTES), None)
        if size is None:
            return found.start()
        attached_sizes.remove(size)
    return None


def _read_jpeg(data: mmap.mmap, start: int) -> tuple[int, list[int]]:
    """Where a JPEG ends, and the sizes of the pictures that it says are attached to it."""
    attached_sizes: list[int] = []
    at = start + len(START_OF_IMAGE)
    while marker := _MARKER.search(data, at):
        at = marker.end()
        if marker[0][1] == Marker.END_OF_IMAGE:
            return at, attached_sizes
        if marker[0] == START_OF_IMAGE:  # The one before it was cut short.
            return marker.start(), []
        length = int.from_bytes(data[at : at + 2])
        attached_sizes = attached_sizes or _sizes_listed_in(data[at + 2 : at + length])
        at += length
    return len(data), []


def _sizes_listed_in(segment: bytes) -> list[int]:
    if not segment.startswith(_MPF):
        return [int(length) for length in _CONTAINED_LENGTH.findall(segment)]
    # It is laid out as a TIFF file. One tag points at the entries, and the first of those is the picture itself.
    tiff = segment[len(_MPF) :]
    order = "<" if tiff.startswith(b"II") else ">"
    tag = tiff.find(struct.pack(f"{order}HH", _MP_ENTRY_TAG, _UNDEFINED_TYPE))
    try:
        size, offset = struct.unpack_from(f"{order}4xII", tiff, tag)
        entries = struct.iter_unpack(f"{order}4xI8x", tiff[offset : offset + size])
        return [picture_size for (picture_size,) in entries][1:]
    except struct.error:
        return []
