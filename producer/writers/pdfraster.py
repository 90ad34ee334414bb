"""Writes PDF/raster 1.0: each page is strips of one kind that fill it. It can also be PDF/A-2b, or encrypted."""

from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

from ippfax import __version__
from ippfax.pdfis import srgb
from ippfax.pdfis.syntax import Ref
from ippfax.producer.model import Sheet
from ippfax.producer.text.fonts import plain
from ippfax.producer.writers.base import Writer, draw, image_dictionary

_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">
{}
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""
_PROPERTIES = {
    "Title": '<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:title>',
    "Author": "<dc:creator><rdf:Seq><rdf:li>{}</rdf:li></rdf:Seq></dc:creator>",
    "Subject": '<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:description>',
}


class PdfrasterWriter(Writer):
    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        self._profile: Ref | None = None
        yield self.out.header("2.0" if self.options.encrypt else "1.4")
        if self.options.encrypt:
            from ippfax.producer.writers import aes

            cipher, encryption = aes.with_password(self.options.encrypt)
            self.encryption = self.out.reserve()
            yield self.object(self.encryption, encryption)
            self.out.encrypt = cipher
        # The information dictionary may not have a title, and PDF/A is simplest without it, so all is in XMP.
        texts = {key: plain(text).replace("\ufffe", "").replace("\uffff", "") for key, text in info.items()}
        lines = [_PROPERTIES[key].format(escape(text)) for key, text in texts.items()]
        lines += [f"<pdf:Producer>ippfax {__version__}</pdf:Producer>"]
        lines += [f"<xmp:CreateDate>{self.when.isoformat(timespec='seconds')}</xmp:CreateDate>"]
        lines += ["<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>"] * self.options.pdfa
        yield self.object(self.head, {"Type": "Metadata", "Subtype": "XML"}, _XMP.format("\n".join(lines)).encode())

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        page, content = self.out.reserve(), self.out.reserve()
        strips: dict[str, Ref] = {}
        lines = []
        for image, area in (layer for band in sheet.bands for layer in band):
            if image.channels == 3 and not self._profile:
                self._profile = self.out.reserve()
                yield self.object(self._profile, {"N": 3}, srgb.srgb_profile())
            # With no device colour anywhere, PDF/A needs no output intent (annex A.5).
            space: Any = srgb.CAL_GRAY if image.channels or self.options.pdfa else "DeviceGray"
            space = ["ICCBased", self._profile] if image.channels == 3 else space
            name = f"strip{len(strips)}"
            strips[name] = self.out.reserve()
            lines.append(draw(name, area, sheet))
            yield self.object(strips[name], {**image_dictionary(image), "ColorSpace": space}, image.data)
        yield self.object(content, {}, b"\n".join(lines))
        entries = self.page_dictionary(page, sheet, back)
        yield self.object(page, {**entries, "Resources": {"XObject": strips}, "Contents": content})

    def end(self) -> Iterator[bytes]:
        yield from self.finish(self.out.reserve(), {"Metadata": self.head}, {}, b"%PDF-raster-1.0\n")
