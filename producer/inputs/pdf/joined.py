"""Finds the documents in a file that is several PDFs one after another, as CUPS sends a job of several files."""

import mmap
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from ippfax.pdfis.errors import OverLimit
from ippfax.producer.inputs import Request, copy_of_part

# Each document is copied to a file of its own. Nobody queues more files than this for one job.
MAX_DOCUMENTS = 1000
# A portfolio's documents are unpacked to such files too, and a small file could otherwise fill the disk.
MAX_UNPACKED_BYTES = 536_870_912

_CHUNK_BYTES = 65_536
_HEADER_START = b"%PDF-"
_LANDMARK = re.compile(
    rb"(?P<header>%PDF-\d\.\d(?=[^\r\n]{0,64}[\r\n]\s*(?:%|\d+\s+\d+\s+obj)))"
    rb"|(?P<opening>>>\s*stream[\r\n])"
    rb"|(?P<closing>endstream\s*endobj)"
)
_START_XREF = re.compile(rb"startxref\s+(\d{1,12})")
_CROSS_REFERENCES = re.compile(rb"\s*(?:xref|\d+\s+\d+\s+obj)")


def documents(request: Request) -> list[Path]:
    """A file for each document, in order. For an ordinary PDF that is the file itself."""
    if not _has_second_header(request.path):
        return [request.path]
    with request.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = list(_starts(data))
        if len(starts) < 2:
            return [request.path]
        if len(starts) > MAX_DOCUMENTS:
            raise OverLimit(f"the file joins more than the limit of {MAX_DOCUMENTS:,} PDFs")
        return [copy_of_part(data, start, end, request.stack) for start, end in pairwise([*starts, len(data)])]


def _has_second_header(path: Path) -> bool:
    count = 0
    overlap = b""  # Too short to hold a header, so that none is counted twice.
    with path.open("rb") as file:
        while count < 2 and (chunk := file.read(_CHUNK_BYTES)):
            count += (overlap + chunk).count(_HEADER_START)
            overlap = chunk[1 - len(_HEADER_START) :]
    return count > 1


def _starts(data: mmap.mmap) -> Iterator[int]:
    """Where each document begins."""
    current = None
    for start, end in pairwise([*_headers_outside_streams(data), len(data)]):
        if current is None or not _continues(data, current, start, end):
            current = start
            yield start


def _headers_outside_streams(data: mmap.mmap) -> list[int]:
    """The headers but those of attached PDFs, which are followed by the end of a stream that began before them."""
    headers: list[int] = []
    open_streams: list[int] = []  # For each, how many headers had come when it began.
    for landmark in _LANDMARK.finditer(data):
        if landmark["header"]:
            headers.append(landmark.start())
        elif landmark["opening"]:
            open_streams.append(len(headers))
        elif open_streams:
            del headers[open_streams.pop() :]
    return headers


def _continues(data: mmap.mmap, document: int, start: int, end: int) -> bool:
    """Whether the bytes from `start` to `end` belong to the document before, although they begin with a header."""
    if data.find(b"endobj", document, start) < 0:  # The header was written twice.
        return True
    pointer = _START_XREF.match(data, max(data.rfind(b"startxref", start, end), start))
    if not pointer:
        return False
    # An incremental update counts its offsets from the first header, and a document from its own.
    offset = int(pointer[1])
    if start + offset < end and _CROSS_REFERENCES.match(data, start + offset):
        return False
    return start <= document + offset < end and bool(_CROSS_REFERENCES.match(data, document + offset))
