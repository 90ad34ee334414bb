"""A form in which to hand a fax on: a format, and the raster that goes into it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ippfax.consumer.events import Device
from ippfax.consumer.formats import FORMATS, Details
from ippfax.pdfis.errors import Usage

ORIGINAL = "pdf"
# Besides the fax itself and the rasters: formats that the producer writes, with its options for each.
RECODED: dict[str, dict[str, Any]] = {
    "pdfax": {"format": "pdfax"},
    "pdfraster": {"format": "pdfraster"},
    "pdfa": {"format": "pdfraster", "pdfa": True},
}
NAMES = (ORIGINAL, *FORMATS, *RECODED)


@dataclass(frozen=True)
class Rendition:
    format: str = ORIGINAL
    dpi: int = 300
    color: str | None = None
    media: tuple[str, ...] | None = None
    shrink: bool = False
    strip_rows: int = 16
    compression: str = "flate"
    output_profile: str | None = None

    def __post_init__(self) -> None:
        if self.output_profile and self.format != "pdfx":
            raise Usage("an output profile is only for the format pdfx")
        if self.format == "pdfx" and self.color == "rgb" and not self.output_profile:
            raise Usage("PDF/X-1a has no RGB: name the press's output profile, or use gray")

    @property
    def suffix(self) -> str:
        return FORMATS[self.format].suffixes[0] if self.format in FORMATS else ".pdf"

    def color_for(self, fax_color: str) -> str:
        """A picture of a fax has the fax's own colours. A printer's format has the format's default."""
        if self.format not in FORMATS:
            return self.color or "rgb"  # The producer chooses for each page.
        default = FORMATS[self.format].color
        return self.color or (fax_color if default == "rgb" or self.output_profile else default)

    def device(self) -> Device:
        return Device(self.dpi, self.color_for("rgb"), self.media, self.shrink)

    def details(self) -> Details:
        profile = Path(self.output_profile).read_bytes() if self.output_profile else None
        return Details({}, self.strip_rows, self.compression, profile)
