"""Output formats. Each is a module whose `write` turns page events into bytes, holding a strip at a time."""

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import NamedTuple

from ippfax.consumer.events import LINE_DPI_ACROSS, Event
from ippfax.consumer.formats.base import Details, pages

__all__ = ["FORMATS", "Details", "Format", "pages"]

Write = Callable[[Iterable[Event], Details], Iterator[bytes]]


class Format(NamedTuple):
    """An output format, and the module in this package that writes it."""

    module: str
    suffixes: tuple[str, ...]
    color: str  # The default.
    file_per_page: bool = False
    dpi: int = 300  # The default.
    roll: int | None = None  # For a receipt printer, which has only black: the default width in dots.
    fax_line: bool = False  # For a telephone fax, which has only black, one width and one resolution.

    @property
    def write(self) -> Write:
        # Saves loading the other formats and their kernels, which a command that only lists them never needs.
        write: Write = import_module(f"{__name__}.{self.module}").write
        return write


FORMATS = {
    "pwg": Format(module="pwg", suffixes=(".pwg", ".ras"), color="mono"),
    "urf": Format(module="urf", suffixes=(".urf",), color="gray"),
    "pcl": Format(module="pcl", suffixes=(".pcl",), color="mono"),
    "pnm": Format(module="pnm", suffixes=(".pnm", ".pbm", ".pgm", ".ppm"), color="rgb"),
    "png": Format(module="png", suffixes=(".png",), color="rgb", file_per_page=True),
    "tiff": Format(module="tiff", suffixes=(".tiff", ".tif"), color="rgb"),
    "faxtiff": Format(module="faxtiff", suffixes=(".tif",), color="mono", dpi=LINE_DPI_ACROSS, fax_line=True),
    "pclm": Format(module="pclm", suffixes=(".pclm",), color="gray"),
    "escpos": Format(module="escpos", suffixes=(".escpos",), color="mono", dpi=203, roll=576),
    "ps": Format(module="ps", suffixes=(".ps",), color="gray"),
    "flatpdf": Format(module="pdf", suffixes=(".pdf",), color="rgb"),
    "pdfx": Format(module="pdfx", suffixes=(".pdf",), color="gray"),
}
