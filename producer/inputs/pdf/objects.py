"""Opens a PDF with pikepdf, and reads its objects without trusting their types."""

import logging
import math
import zlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import pikepdf

from ippfax.producer.inputs import Request

# What pikepdf, or arithmetic on its values, raises for an object that is not what it should be.
ODD_OBJECT = (pikepdf.PdfError, RuntimeError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError)

_PIECE_BYTES = 1_048_576
# An encoder that was flushed and never finished has written all its data, and these bytes last.
_FLUSH_MARKER = b"\0\0\xff\xff"
_MAX_NAME_CHARACTERS = 60

# Without a handler, what qpdf logs would go to the terminal.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


class Box(NamedTuple):
    """A rectangle in a PDF's own space, where y runs upward."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def inset(self, margin: float) -> "Box":
        return Box(self.left + margin, self.bottom + margin, self.right - margin, self.top - margin)


def open_pdf(request: Request) -> pikepdf.Pdf | None:
    # pikepdf warns of a password that a file does not need.
    for password in ("", request.options.password or ""):
        try:
            return pikepdf.open(request.path, password=password)
        except pikepdf.PasswordError:
            continue
        except ODD_OBJECT:
            break
    return None


def entry(owner: Any, *keys: str) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        if not isinstance(owner, pikepdf.Dictionary | pikepdf.Stream):
            return None
        owner = owner.get(key)
    return owner


def items(value: Any) -> list[Any]:
    """The elements of an array. A value that stands alone counts as an array of one."""
    if isinstance(value, pikepdf.Array):
        return list(value)
    if value is None:
        return []
    return [value]


def number(value: Any, default: float = 0) -> float:
    if isinstance(value, int | float | Decimal) and math.isfinite(value):
        return float(value)
    return default


def numbers(value: Any) -> list[float]:
    return [number(item) for item in items(value)]


def box(value: Any) -> Box:
    x0, y0, x1, y1 = [*numbers(value), 0, 0, 0, 0][:4]
    return Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def text(value: Any) -> str:
    """A string, a text stream or a name without its slash. Anything else is empty."""
    if isinstance(value, pikepdf.Name):
        try:
            return str(value)[1:]
        except UnicodeError:
            return value.unparse()[1:].decode("latin-1")
    if isinstance(value, pikepdf.Stream):
        value = pikepdf.String(value.read_bytes())
    if isinstance(value, pikepdf.String):
        try:
            return str(value)
        except UnicodeError:
            return bytes(value).decode("utf-8", "replace")
    if isinstance(value, int | Decimal):
        return str(value)
    return ""


def quoted(name: str) -> str:
    """A name from a document, made fit for a message."""
    printable = "".join(character if character.isprintable() else "?" for character in name[:_MAX_NAME_CHARACTERS])
    return f'"{printable}"'


def filters(stream: Any) -> list[str]:
    return [text(name) for name in items(stream.get("/Filter"))]


def inflated(data: bytes) -> Iterator[bytes]:
    """Flate data, a piece at a time. It raises `zlib.error` for data that stops early, which qpdf lets pass."""
    inflater = zlib.decompressobj()
    for start in range(0, len(data), _PIECE_BYTES):
        waiting = data[start : start + _PIECE_BYTES]
        while not inflater.eof and (piece := inflater.decompress(waiting, _PIECE_BYTES)):
            yield piece
            waiting = inflater.unconsumed_tail
    if not inflater.eof and not data.rstrip(b"\r\n").endswith(_FLUSH_MARKER) and not _lacks_only_checksum(data):
        raise zlib.error("the data stops early")


def _lacks_only_checksum(data: bytes) -> bool:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    waiting = data[2:]  # After the header.
    while not inflater.eof and inflater.decompress(waiting, _PIECE_BYTES):
        waiting = inflater.unconsumed_tail
    return inflater.eof
