"""What a consumer is asked for, and what it gives."""

from dataclasses import dataclass

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Usage
from ippfax.pdfis.media import Media, named_list

COLORS = ("mono", "gray", "rgb")  # Each can show all that those before it can.
CHANNELS = {"mono": 1, "gray": 1, "rgb": 3}

_MAX_DEVICE_DPI = 2 * limits.MAX_DPI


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
        if not 1 <= self.dpi <= _MAX_DEVICE_DPI:
            raise Usage(f"a device's resolution must be 1 to {_MAX_DEVICE_DPI} dpi")
        self.sheets()  # Raises Usage for a name that is unknown.

    def sheets(self) -> list[Media]:
        return named_list(self.media)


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
        if self.color == "mono":
            return (self.width + 7) // 8
        return self.width * CHANNELS[self.color]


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
    """The data of so many blank rows."""
    byte = b"\0" if start.color == "mono" else b"\xff"
    return byte * (start.stride * rows)


def describe(problems: list[Error]) -> tuple[str, ...]:
    return tuple(map(str, problems))
