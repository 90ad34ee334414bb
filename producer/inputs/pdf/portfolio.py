"""A portfolio: a PDF whose content is its attached files. Its own page only asks for another viewer."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pikepdf

from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, scratch_file
from ippfax.producer.inputs.pdf.joined import MAX_DOCUMENTS, MAX_UNPACKED_BYTES
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, entry, filters, inflated, quoted, text

# Readers look this far for a PDF's header.
_HEADER_BYTES = 1024
_ADVICE = "save its files from a PDF viewer, and send those"


def is_portfolio(pdf: pikepdf.Pdf) -> bool:
    return entry(pdf.Root, "/Collection") is not None and entry(pdf.Root, "/Names", "/EmbeddedFiles") is not None


def members(pdf: pikepdf.Pdf, request: Request, room: int) -> list[tuple[str, Path]]:
    """The name and an unpacked copy of each document, in the order of the names. They may take `room` bytes."""
    try:
        files = list(pikepdf.NameTree(pdf.Root.Names.EmbeddedFiles).items())
    except ODD_OBJECT:
        raise Invalid(f"this is a portfolio whose list of files is damaged: {_ADVICE}") from None
    if len(files) > MAX_DOCUMENTS:
        raise OverLimit(f"the portfolio has more than the limit of {MAX_DOCUMENTS:,} files")
    unpacked = []
    for key, file in files:
        name = quoted(text(entry(file, "/UF")) or text(entry(file, "/F")) or key)
        path = scratch_file(request.stack)
        room -= _unpack(file, name, path, room)
        unpacked.append((name, path))
    return unpacked


def _unpack(file: Any, name: str, path: Path, room: int) -> int:
    """Write one of the files to `path`, and give its size."""
    with path.open("w+b") as copy:
        try:
            for piece in _content(file):
                if copy.tell() + len(piece) > room:
                    raise OverLimit(f"the portfolio unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
                copy.write(piece)
        except (*ODD_OBJECT, zlib.error):
            raise Invalid(f"this is a portfolio, and {name} in it is damaged") from None
        size = copy.tell()
        copy.seek(0)
        if b"%PDF-" not in copy.read(_HEADER_BYTES):
            raise Unsupported(f"this is a portfolio, and {name} in it is not a PDF: {_ADVICE}")
    return size


def _content(file: Any) -> Iterator[bytes]:
    stream = entry(file, "/EF", "/UF")
    if stream is None:
        stream = entry(file, "/EF", "/F")
    if filters(stream) == ["FlateDecode"] and "/DecodeParms" not in stream:
        yield from inflated(stream.read_raw_bytes())
    else:
        yield stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)
