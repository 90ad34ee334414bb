"""What `device:` and `socket://` share: a printer that takes bytes and cannot be asked what it supports."""

from collections.abc import Collection
from dataclasses import replace

from ippfax.consumer.formats import FORMATS
from ippfax.export.rendition import Rendition
from ippfax.sinks.base import SinkSettings, StreamingSink
from ippfax.sinks.options import parse_options


class RawPrinter(StreamingSink):
    def __init__(self, query: str, settings: SinkSettings, own_options: Collection[str] = ()) -> None:
        single_stream_formats = [name for name, format in FORMATS.items() if not format.file_per_page]
        default = Rendition(format="pwg", media=settings.media or None, shrink=True)
        self._rendition = parse_options(query, single_stream_formats, own_options).applied_to(default)

    async def plan(self, fax_color: str) -> Rendition:
        return replace(self._rendition, color=self._rendition.color_for(fax_color))
