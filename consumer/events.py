"""What a consumer is asked for, and what it gives."""

import re
from dataclasses import KW_ONLY, astuple, dataclass

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Usage
from ippfax.pdfis.media import Media, named_list

COLORS = ("mono", "gray", "rgb")  # Each can show all that those before it can.
CHANNELS = {"mono": 1, "gray": 1, "rgb": 3}

# What every fax machine takes at fine resolution (ITU-T T.4).
LINE_PIXELS = 1728
LINE_DPI_ACROSS = 204
LINE_DPI_DOWN = 196

_MAX_DEVICE_DPI = 2 * limits.MAX_DPI
_ROLL_DOTS = range(64, 2049)  # GS v 0 takes rows of up to 256 bytes.
_MAX_MARGIN_MM = 50
_LENGTH = re.compile(r"(?P<number>\d+(?:\.\d+)?|\.\d+)(?P<unit>mm|in|pt)?", re.ASCII)
_MM_PER_UNIT = {None: 1, "mm": 1, "in": 25.4, "pt": 25.4 / 72}


@dataclass(frozen=True)
class Margins:
    """The edges of a sheet on which a printer cannot print, in millimetres. With all of them 0 it is false."""

    top: float
    right: float
    bottom: float
    left: float

    def __post_init__(self) -> None:
        if not all(0 <= side <= _MAX_MARGIN_MM for side in astuple(self)):
            raise Usage(f"a margin must be 0 to {_MAX_MARGIN_MM} mm")

    def __bool__(self) -> bool:
        return any(astuple(self))

    def __str__(self) -> str:
        top, right, bottom, left = (f"{side:.3g}" for side in astuple(self))
        if top == right == bottom == left:
            return f"{top} mm"
        return f"{top} mm at the top, {right} at the right, {bottom} at the bottom and {left} at the left"

    @staticmethod
    def parse(text: str) -> "Margins":
        """`none`, or one, two or four lengths in the order that CSS has them, such as `5` or `0.25in,4mm`."""
        if text == "none":
            return Margins(0, 0, 0, 0)
        lengths = [_LENGTH.fullmatch(part.strip()) for part in text.split(",")]
        sides = [float(length["number"]) * _MM_PER_UNIT[length["unit"]] for length in lengths if length]
        if len(sides) != len(lengths) or len(sides) not in (1, 2, 4):
            raise Usage(f"unknown margins {text!r}: use none, millimetres such as 5, or TOP,RIGHT,BOTTOM,LEFT")
        return Margins(*sides * (4 // len(sides)))


@dataclass(frozen=True)
class Device:
    """The raster to make.

    `media` names the sheets that the device has, best first; without it each page keeps its own size.
    A page that no sheet can take keeps its own size too, unless `shrink` lets it go below 90%.
    A page that has ink in the `margins` is shrunk to fit within them.
    A device with a `roll` has no sheets: each page is fitted to a width of so many dots.
    A `fax_line` has 1728 pixels in a row, at 204 dpi across and 196 down. Its `media` only limit a sheet's length.
    """

    dpi: int = 300
    color: str = "mono"
    media: str | tuple[str, ...] | None = None
    shrink: bool = False
    _: KW_ONLY
    margins: Margins | None = None
    roll: int | None = None
    fax_line: bool = False

    def __post_init__(self) -> None:
        if self.color not in COLORS:
            raise Usage(f"unknown colour mode {self.color!r}: use {', '.join(COLORS)}")
        if not 1 <= self.dpi <= _MAX_DEVICE_DPI:
            raise Usage(f"a device's resolution must be 1 to {_MAX_DEVICE_DPI} dpi")
        self.sheets()  # Raises Usage for a name that is unknown.
        if self.roll is not None and self.roll not in _ROLL_DOTS:
            raise Usage(f"a roll's width must be {_ROLL_DOTS[0]} to {_ROLL_DOTS[-1]} dots, such as 576 or 384")
        if self.roll and (self.media or self.margins):
            raise Usage("a roll has a width in dots, and no media or margins")
        if self.fax_line and (self.dpi, self.color) != (LINE_DPI_ACROSS, "mono"):
            raise Usage(f"a fax line is always black and white at {LINE_DPI_ACROSS}x{LINE_DPI_DOWN} dpi")
        if self.fax_line and (self.roll or self.margins):
            raise Usage(f"a fax line is always {LINE_PIXELS} pixels wide, and has no margins")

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
