"""Output formats. Each is a module whose `write` turns page events into bytes, holding a strip at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

from ippfax.consumer.events import Event, PageStart, Rows


@dataclass(frozen=True)
class Details:
    """What a format may carry besides pixels. `info` is complete by the time that the first page starts."""

    info: Mapping[str, str] = field(default_factory=dict)
    strip_rows: int = 16  # For PCLm, where the printer chooses it.
    compression: str = "flate"  # The same.
    output_profile: bytes | None = None


Write = Callable[[Iterable[Event], Details], Iterator[bytes]]


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]
    color: str  # The default.
    file_per_page: bool = False

    @property
    def write(self) -> Write:
        write: Write = import_module(f"{__name__}.{self.module}").write
        return write


FORMATS = {
    "pwg": Format("pwg", (".pwg", ".ras"), "mono"),
    "pnm": Format("pnm", (".pnm", ".pbm", ".pgm", ".ppm"), "rgb"),
    "png": Format("png", (".png",), "rgb", file_per_page=True),
    "tiff": Format("tiff", (".tiff", ".tif"), "rgb"),
    "pclm": Format("pclm", (".pclm",), "gray"),
    "ps": Format("ps", (".ps",), "gray"),
    "flatpdf": Format("pdf", (".pdf",), "rgb"),
    "pdfx": Format("pdfx", (".pdf",), "gray"),
}


def pages(events: Iterable[Event]) -> Iterator[tuple[PageStart, Iterator[Rows]]]:
    """Each sheet with its rows, which must be taken before the next sheet."""
    remaining = iter(events)

    def rows() -> Iterator[Rows]:
        while isinstance(event := next(remaining, None), Rows):
            yield event

    for event in remaining:
        if isinstance(event, PageStart):
            yield event, rows()


def strips(rows: Iterable[Rows], size: int) -> Iterator[bytes]:
    """The same data in pieces of `size` bytes; the last may be shorter."""
    waiting = bytearray()
    for event in rows:
        waiting += event.data
        while len(waiting) >= size:
            yield bytes(waiting[:size])
            del waiting[:size]
    if waiting:
        yield bytes(waiting)
