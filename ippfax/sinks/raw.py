"""What `device:` and `socket://` share: a printer that takes bytes and cannot be asked what it supports."""

from collections.abc import Collection
from dataclasses import replace

from ippfax.consumer.formats import FORMATS
from ippfax.export.rendition import Rendition
from ippfax.sinks import margins
from ippfax.sinks.base import Doubt, SinkSettings, StreamingSink
from ippfax.sinks.options import parse_options

_DEFAULT_FORMAT = "pwg"
# PCL has no paper larger than A3, and would refuse a page that keeps such a size.
_PCL_MEDIA = ("a4", "letter", "legal")
_NO_FORMAT = Doubt(
    message="names no format, so it gets PWG Raster, which most printers on a raw port print as pages of garbage",
    advice=(
        "Add ?format=pcl or ?format=ps for a laser printer, ?format=escpos for a receipt printer, "
        "or ?format=pwg if this one does take PWG Raster."
    ),
)


class RawPrinter(StreamingSink):
    def __init__(self, query: str, settings: SinkSettings, own_options: Collection[str] = ()) -> None:
        single_stream_formats = [name for name, format in FORMATS.items() if not format.file_per_page]
        options = parse_options(query, single_stream_formats, own_options, default_format=_DEFAULT_FORMAT)
        if not options.format:
            self.doubt = _NO_FORMAT
        format = options.format or _DEFAULT_FORMAT
        default = Rendition(format=format, shrink=True, margins=margins.usual_for(format))
        if format == "pcl":
            default = replace(default, media=settings.media or _PCL_MEDIA)
        elif not default.roll and not default.fax_line:
            default = replace(default, media=settings.media or None)
        self._rendition = options.applied_to(default)

    async def plan(self, fax_color: str) -> Rendition:
        return replace(self._rendition, color=self._rendition.color_for(fax_color))
