"""Writes PDF/raster 1.0: each page is strips of one kind that fill it. It can also be PDF/A-2b, or encrypted."""

from collections.abc import Iterator
from itertools import chain
from xml.sax.saxutils import escape

from ippfax import __version__
from ippfax.pdfis import srgb
from ippfax.pdfis.syntax import Ref
from ippfax.producer.model import Coded, Sheet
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
    """A PDF/raster document."""

    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        self._profile: Ref | None = None
        if self.options.encrypt:
            from ippfax.producer.writers import aes  # `cryptography` takes 11 ms and 7 MB.

            yield self.out.header("2.0")  # The first version that has this encryption.
            cipher, encryption = aes.with_password(self.options.encrypt)
            self.encryption = self.out.reserve()
            yield self.object(self.encryption, encryption)
            self.out.encrypt = cipher
        else:
            yield self.out.header("1.4")
        # The information dictionary may not have a title, and PDF/A is simplest without it, so all is in XMP.
        yield self.object(self.head, {"Type": "Metadata", "Subtype": "XML"}, self._xmp(info))

    def _xmp(self, info: dict[str, str]) -> bytes:
        lines = [_PROPERTIES[key].format(_xml_text(text)) for key, text in info.items()]
        lines.append(f"<pdf:Producer>ippfax {__version__}</pdf:Producer>")
        lines.append(f"<xmp:CreateDate>{self.when.isoformat(timespec='seconds')}</xmp:CreateDate>")
        if self.options.pdfa:
            lines.append("<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>")
        return _XMP.format("\n".join(lines)).encode()

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        page = self.out.reserve()
        content = self.out.reserve()
        strips: dict[str, Ref] = {}
        lines = []
        for image, area in chain.from_iterable(sheet.bands):
            if image.channels == 3 and not self._profile:
                self._profile = self.out.reserve()
                yield self.object(self._profile, {"N": 3}, srgb.srgb_profile())
            name = f"strip{len(strips)}"
            strips[name] = self.out.reserve()
            lines.append(draw(name, area, sheet))
            entries = {**image_dictionary(image), "ColorSpace": self._color_space(image)}
            yield self.object(strips[name], entries, image.data)
        yield self.object(content, {}, b"\n".join(lines))
        entries = self.add_page(page, sheet, back)
        yield self.object(page, {**entries, "Resources": {"XObject": strips}, "Contents": content})

    def _color_space(self, image: Coded) -> object:
        if image.channels == 3:
            return ["ICCBased", self._profile]
        # With no device colour anywhere, PDF/A needs no output intent (annex A.5).
        if image.channels or self.options.pdfa:
            return srgb.CAL_GRAY
        return "DeviceGray"

    def end(self) -> Iterator[bytes]:
        catalog = self.out.reserve()
        yield from self.finish(catalog, entries={"Metadata": self.head}, trailer={}, comment=b"%PDF-raster-1.0\n")


def _xml_text(text: str) -> str:
    """Text as the content of an element. XML has no place for controls, nor for these two noncharacters."""
    return escape(plain(text).replace("\ufffe", "").replace("\uffff", ""))
