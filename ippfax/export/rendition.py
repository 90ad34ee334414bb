"""A form in which to hand a fax on: a format, and the raster that goes into it."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import NamedTuple

from ippfax.consumer.events import Device, Margins
from ippfax.consumer.formats import FORMATS, Details
from ippfax.pdfis.errors import Usage


class Recoding(NamedTuple):
    """The producer's options for a format that it writes."""

    format: str
    pdfa: bool = False


# A rendition is the fax as it came, or one of the consumer's FORMATS, or one of these.
ORIGINAL = "pdf"
RECODED = {
    "pdfax": Recoding("pdfax"),
    "pdfraster": Recoding("pdfraster"),
    "pdfa": Recoding("pdfraster", pdfa=True),
}
NAMES = (ORIGINAL, *FORMATS, *RECODED)
USUAL_DPI = 300
# These are not renditions, since they need what a receiver has read on the pages.
SEARCHABLE = "searchable"
TEXT = "text"

_FORMATS_OWN_DPI = -1


def default_dpi(format: str) -> int:
    if format in FORMATS:
        return FORMATS[format].dpi
    return USUAL_DPI


@dataclass(frozen=True)
class Rendition:
    """A format, with the resolution, colour and paper to make it in."""

    format: str = ORIGINAL
    dpi: int = _FORMATS_OWN_DPI
    color: str | None = None
    media: tuple[str, ...] | None = None
    _: KW_ONLY
    shrink: bool = False
    strip_rows: int = 16
    compression: str = "flate"
    output_profile: str | None = None
    margins: Margins | None = None
    width: int | None = None  # Of a receipt printer's roll, in dots.

    def __post_init__(self) -> None:
        if self.dpi == _FORMATS_OWN_DPI:
            object.__setattr__(self, "dpi", default_dpi(self.format))
        if self.format == "pcl":
            from ippfax.consumer.formats import pcl  # Saves the daemon its kernels unless a sink needs this check.

            pcl.check_resolution(self.dpi)
        if self.output_profile and self.format != "pdfx":
            raise Usage("an output profile is only for the format pdfx")
        if self.format == "pdfx" and self.color == "rgb" and not self.output_profile:
            raise Usage("PDF/X-1a has no RGB: name the press's output profile, or use gray")
        if self.width is not None and self.format != "escpos":
            raise Usage("a width in dots is only for the format escpos")
        if self.margins and self.format not in FORMATS:
            raise Usage(f"margins are only for the formats {', '.join(FORMATS)}")

    @property
    def roll(self) -> int | None:
        """The width in dots, if the format is for a roll."""
        if self.width is None and self.format in FORMATS:
            return FORMATS[self.format].roll
        return self.width

    @property
    def fax_line(self) -> bool:
        """Whether the format is for a telephone fax."""
        return self.format in FORMATS and FORMATS[self.format].fax_line

    @property
    def suffix(self) -> str:
        if self.format in FORMATS:
            return FORMATS[self.format].suffixes[0]
        return ".pdf"

    def color_for(self, fax_color: str) -> str:
        """The colour to render in. A picture has the fax's own, and a printer's format has the format's default."""
        if self.roll or self.fax_line:
            return "mono"
        if self.color:
            return self.color
        if self.format not in FORMATS:
            return "rgb"  # The producer chooses for each page.
        default = FORMATS[self.format].color
        if default == "rgb" or self.output_profile:
            return fax_color
        return default

    def device(self) -> Device:
        return Device(
            dpi=self.dpi,
            color=self.color_for("rgb"),
            media=self.media,
            shrink=self.shrink,
            margins=self.margins,
            roll=self.roll,
            fax_line=self.fax_line,
        )

    def details(self) -> Details:
        profile = None
        if self.output_profile:
            profile = Path(self.output_profile).read_bytes()
        return Details(strip_rows=self.strip_rows, compression=self.compression, output_profile=profile)
