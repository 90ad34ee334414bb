"""What a print dialog has asked of a job's pages, in the words of RFC 8011."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class ColorMode(StrEnum):
    AUTO = "auto"
    COLOR = "color"
    MONOCHROME = "monochrome"
    BI_LEVEL = "bi-level"


class Orientation(IntEnum):
    PORTRAIT = 3
    LANDSCAPE = 4
    REVERSE_LANDSCAPE = 5
    REVERSE_PORTRAIT = 6


class Quality(IntEnum):
    DRAFT = 3
    NORMAL = 4
    HIGH = 5


@dataclass(frozen=True, kw_only=True)
class PageRange:
    first: int
    last: int


@dataclass(frozen=True, kw_only=True)
class PrintOptions:
    """The defaults leave every page as its document has it."""

    media: str | None = None  # A name of PWG 5101.1.
    color_mode: ColorMode = ColorMode.AUTO
    orientation: Orientation = Orientation.PORTRAIT
    quality: Quality = Quality.NORMAL
    dpi: int = 300
    page_ranges: tuple[PageRange, ...] = ()
