"""What a consumer is asked for, and what it gives."""

from dataclasses import dataclass

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Usage
from ippfax.pdfis.media import Media, several

COLORS = ("mono", "gray", "rgb")


def stride_of(width: int, color: str) -> int:
    return {"mono": (width + 7) // 8, "gray": width, "rgb": 3 * width}[color]


@dataclass(frozen=True)
class Device:
    """The raster to make.

    `media` names the sheets that the device has, best first; without it each page keeps its own size.
    A page that no sheet can take keeps its own size too, unless `shrink` lets it go below 90%.
    """

    dpi: int = 300
    color: str = "mono"
    media: str | tuple[str, ...] | None = None
    shrink: bool = False

    def __post_init__(self) -> None:
        if self.color not in COLORS:
            raise Usage(f"unknown colour mode {self.color!r}: use {', '.join(COLORS)}")
        if not 1 <= self.dpi <= 2 * limits.MAX_DPI:
            raise Usage(f"a device's resolution must be 1 to {2 * limits.MAX_DPI} dpi")
        self.sheets()

    def sheets(self) -> list[Media]:
        return several(self.media)


@dataclass(frozen=True)
class PageStart:
    """A sheet begins. `number` is its page's place in reading order; a long page has several `sheet`s."""

    number: int
    width: int
    height: int
    dpi: int
    color: str
    sheet: int = 1
    media: str | None = None

    @property
    def stride(self) -> int:
        """The bytes in one row."""
        return stride_of(self.width, self.color)


@dataclass(frozen=True)
class Rows:
    """`count` rows from row `y`. Mono rows are packed with 1 for black; in the others 255 is white."""

    y: int
    count: int
    data: bytes


@dataclass(frozen=True)
class PageEnd:
    """A sheet is complete. If there are `problems`, it has what survived and a visible mark."""

    number: int
    problems: tuple[str, ...] = ()


Event = PageStart | Rows | PageEnd


def white(start: PageStart, rows: int) -> bytes:
    return (b"\0" if start.color == "mono" else b"\xff") * (start.stride * rows)


def describe(problems: list[Error]) -> tuple[str, ...]:
    return tuple(map(str, problems))
