"""One page of a fax as pixels, by our own consumer, so that it is what a printer would get."""

import math
from collections.abc import Iterator
from pathlib import Path

from ippfax.common import files
from ippfax.consumer.consumer import OnePage, render
from ippfax.consumer.events import Device, PageStart, Rows
from ippfax.consumer.formats import FORMATS, Details, pages
from ippfax.pdfis.errors import Invalid

# Browsers refuse a picture that is much larger, and Tesseract one with a longer side.
_MAX_PIXELS = 50_000_000
_MAX_SIDE = 32_000


def draw(fax: Path, number: int, dpi: int, color: str, *, turn: int = 0) -> tuple[PageStart, list[Rows]]:
    """A very large page gets fewer than `dpi`."""
    for start, rows in _sheets(fax, number, Device(dpi, color), turn):
        scale = min(math.sqrt(_MAX_PIXELS / (start.width * start.height)), _MAX_SIDE / max(start.width, start.height))
        if scale < 1 and dpi > 1:
            return draw(fax, number, max(int(dpi * scale), 1), color, turn=turn)
        return start, list(rows)
    raise Invalid(f"the fax has no page {number}")


def png(fax: Path, number: int, dpi: int, color: str, *, turn: int = 0) -> bytes:
    start, rows = draw(fax, number, dpi, color, turn=turn)
    return b"".join(FORMATS["png"].write([start, *rows], Details()))


def _sheets(fax: Path, number: int, device: Device, turn: int) -> Iterator[tuple[PageStart, Iterator[Rows]]]:
    with fax.open("rb") as file:
        yield from pages(render(files.chunks(file), OnePage(device, number, turn=turn)))
