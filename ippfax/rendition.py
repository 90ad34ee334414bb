"""A form in which to hand a fax on: a format, and the raster that goes into it."""

from dataclasses import dataclass
from pathlib import Path

from ippfax.consumer.events import Device
from ippfax.consumer.formats import FORMATS, Details

ORIGINAL = "pdf"
# Besides the fax itself and the rasters: formats that the producer writes, with its options for each.
RECODED: dict[str, dict[str, object]] = {}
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

    @property
    def suffix(self) -> str:
        return FORMATS[self.format].suffixes[0] if self.format in FORMATS else ".pdf"

    def color_for(self, fax_color: str) -> str:
        """A picture of a fax has the fax's own colours. A printer's format has the format's default."""
        default = FORMATS[self.format].color if self.format in FORMATS else "rgb"
        return self.color or (fax_color if default == "rgb" else default)

    def device(self) -> Device:
        return Device(self.dpi, self.color_for("rgb"), self.media, self.shrink)

    def details(self) -> Details:
        profile = Path(self.output_profile).read_bytes() if self.output_profile else None
        return Details({}, self.strip_rows, self.compression, profile)
