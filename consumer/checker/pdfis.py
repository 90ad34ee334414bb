"""The rules of PDF/is about objects and their order. Tables and byte layout have files of their own."""

import re
from typing import Any

from ippfax.consumer.checker import bands, pdfis_tables
from ippfax.consumer.checker.layout import Layout
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.rules import Announcement, Rules
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.assembly import number_of
from ippfax.consumer.parse.cache import Entry, single
from ippfax.consumer.parse.content import STANDARD, Operation
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Error
from ippfax.pdfis.srgb import is_srgb
from ippfax.pdfis.syntax import Ref, numbers, references, resource_number, show

_SPACES = ("ICCBased", "Indexed", "CalGray", "CalRGB", "Lab", "Separation", "DeviceN", "Pattern")


class PdfisRules(Rules):
    tables = pdfis_tables.TABLES
    header_first = "7.1.2"
    prohibition = "3"
    signature_last = "7.1.4"
    announced = "7.1.5"
    in_page = "7.1.6"

    def __init__(self, report: Report, document: Document) -> None:
        super().__init__(report, document)
        self._layout = Layout(report)
        self._previous: Entry | None = None
        self._link: Entry | None = None  # The header or page whose Fis_NextPage is still open.
        self._chain: list[int] = []  # The page's content streams, as they came.
        self._unchained: Entry | None = None
        self._unannounced_masks: dict[int, int] = {}
        self._bands_of: dict[int, int] = {}
        self._length: tuple[Entry, int] | None = None
        self._stream_bytes = 0
        self._fronts = 0
        self._overflowed = False

    def see(self, event: reader.Event) -> None:
        self._layout.see(event)
        super().see(event)
        if isinstance(event, reader.StreamData):
            self._stream_bytes += len(event.raw)
        elif isinstance(event, reader.ObjectEnd) and (entry := self.document.entry):
            self._ended(entry, event.raw)
            self._previous, self._stream_bytes = entry, 0

    def close(self) -> None:
        self._layout.close()

    def object(self, entry: Entry, role: str, announcement: Announcement | None) -> None:
        if self._previous is None and role != "header":
            self.add(self.header_first, entry, "the first object is not the PDF/is dictionary")
        if entry.get("Linearized") is not None:
            self.add("7.1.9", entry, "the document is linearized")
        elif not announcement and role != "header" and self._previous and entry.get("ImageMask") is True:
            self._unannounced_masks[entry.number] = entry.offset
        elif not announcement and role != "header" and self._previous:
            self.add(self.announced, entry, "nothing before the object refers to it")
        if (
            announcement
            and 0 < announcement.page == self.document.pages
            and not self.document.page
            and not entry.cached
        ):
            self.add("4.12", entry, "the object comes after its page's resource dictionary")
        self._check_length(entry)
        if isinstance(entry.value, list) and entry.value[:1] and entry.value[0] in _SPACES:
            self._color_space(entry, entry.value)
        if role in ("header", "page", "catalog"):
            self._follow_pages(entry, role)
        if role == "image":
            self._image_dictionary(entry)
        elif role == "resources":
            self._resources(entry)
        elif role == "catalog":
            self._catalog(entry)
        elif entry.stream and single(entry.get("Filter")) not in (None, "FlateDecode"):
            self.add("3", entry, f"the filter {show(single(entry.get('Filter')))} is not allowed")
        elif entry.stream and entry.get("DecodeParms") is not None:
            self.add("4.6", entry, "a Flate stream has parameters")

    def _ended(self, entry: Entry, tail: bytes) -> None:
        if self.document.ledger.peak > limits.CACHE_BYTES and not self._overflowed:
            self._overflowed = True
            self.add("5", entry, f"the cache sum is {self.document.ledger.peak:,} bytes, over {limits.CACHE_BYTES:,}")
        if entry.is_image and isinstance(entry.get("Length"), Ref):
            self._length = entry, self._stream_bytes
            header = self.document.header
            if not header or reader.id_comment(tail) != header.get("ID"):
                self.add("4.15", entry, "an indirect Length needs the %ID comment on the line after endstream")
        elif entry.stream and not entry.is_image and entry.get("N") == 3:
            try:
                if not is_srgb(entry.plain_data()):
                    self.add("4.13", entry, "the colour profile is not sRGB")
            except Error as error:
                self.report.add_error(error, {})
        elif self.document.assembly and entry.number in self.document.assembly.streams:
            self._content_stream(entry)

    def _check_length(self, entry: Entry) -> None:
        if self._length:
            (image, size), self._length = self._length, None
            if entry.number != number_of(image.get("Length")) or entry.value not in (size - 1, size, size + 1):
                self.add("4.15", image, "an indirect Length must be the next object, and the stream's size")

    def _follow_pages(self, entry: Entry, role: str) -> None:
        link, self._link = self._link, entry
        if link and number_of(link.get("Fis_NextPage")) not in (None, entry.number):
            rule = "4.1" if link is self.document.header else "4.10"
            self.add(rule, link, "Fis_NextPage is not the next page or, after the last, the catalog")
        if role == "page" and entry.get("Fis_Duplex") is True:
            if not self.document.duplex or self._fronts:
                self.add("4.10", entry, "Fis_Duplex is only for the first back of a duplex document")
            self._fronts = self._fronts or self.document.pages - 1

    def _content_stream(self, entry: Entry) -> None:
        self.apply("content", entry)
        self._chain.append(entry.number)
        if entry.get("Fis_NextCS") is None and entry is not self._unchained:
            self.add("4.11", entry, "a content stream has no Fis_NextCS")

    def operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        operator, operands = operation
        if operator not in pdfis_tables.OPERATORS:
            if operator in STANDARD:
                self.add("4.11", entry, f"the operator {show(operator)} is prohibited")
        elif operator in ("Do", "Tf") and operands:
            self.report.has_text |= operator == "Tf"
            name = operands[0]
            if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][^0-9]*[0-9]+", name):
                self.add("4.11", entry, f"the name {show(name)} is not letters and then an object's number")
            if number := resource_number(name):
                self.announce(number, operator, entry.offset)
        elif operator == "Fis_NextCS":
            self._unchained = entry
            for number in references(operands):
                self.announce(number, operator, entry.offset)
        elif operator == "Tr" and operands != [3]:
            self.add("4.11", entry, "text must be invisible: Tr must be 3")
        elif operator == "DP" and not _is_band_or_cache(operands):
            self.add("4.11.3", entry, "DP is only for the band and cache operators")

    def _color_space(self, entry: Entry, space: Any) -> None:
        match space:
            case Ref() | ["ICCBased", Ref()]:
                pass
            case str(name) if number := resource_number(name):
                self.announce(number, "ColorSpace", entry.offset)
            case ["Indexed", ["ICCBased", Ref()] | Ref(), _, Ref()]:
                pass
            case ["Indexed", *_]:
                self.add("4.14", entry, "an Indexed colour space needs an ICCBased base, and a stream for its table")
            case _:
                self.add("4.15", entry, "an image's colour space must be ICCBased or Indexed")

    def _image_dictionary(self, entry: Entry) -> None:
        if entry.get("ImageMask") is None or entry.get("ImageMask") is False:
            self._color_space(entry, entry.get("ColorSpace"))
            if entry.get("BitsPerComponent") is None:
                self.add("4.15", entry, "an image has no BitsPerComponent")
        elif entry.get("ColorSpace") or entry.get("Mask"):
            self.add("4.15", entry, "an image mask cannot have a colour space or a mask")
        for number in references([entry.get("Mask")]):
            self._unannounced_masks.pop(number, None)

    def image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        entry, (left, bottom, right, top) = image.entry, placement.draw.box
        if single(entry.get("Filter")) == "CCITTFaxDecode":
            self.apply("ccitt", entry, image.coding.parameters)
        if (header := getattr(decoder, "header", None)) and not header.sequential:
            self.add("4.5", entry, "a JPEG must be baseline or extended sequential, and interleaved")
        for pixels, points in (image.coding.width, right - left), (image.coding.height, top - bottom):
            # Coordinates are rounded, so allow half a pixel and a part in a thousand.
            if not limits.MIN_DPI * 0.999 * points <= (pixels + 0.5) * 72 <= (limits.MAX_DPI * 1.001 * points + 72):
                dpi = f"{pixels * 72 / points:.0f}" if points else "infinite"
                self.add("7.1.11", entry, f"an image is at {dpi} dpi, outside {limits.MIN_DPI} to {limits.MAX_DPI}")
                break
        if not entry.cached and self._bands_of.setdefault(entry.number, placement.band) != placement.band:
            self.add("6", entry, "an image is used in two bands, but is not cached")

    def _resources(self, entry: Entry) -> None:
        page, previous = self.document.page, self._previous
        if not page or page.problems:
            return
        if not previous or previous.number != number_of(page.entry.get("Contents")) or previous.stream:
            self.add("4.10", page.entry, "Contents is not an array that comes just before the resource dictionary")
        elif [number for number in references(previous.value) if number in self._chain] != self._chain:
            self.add("4.10", previous, "Contents does not list the content streams in the order of their chain")
        if isinstance(listed := entry.get("XObject", {}), dict):
            for name in {placement.draw.name for placement in page.placements} - listed.keys():
                self.add("4.12", entry, f"the resource dictionary leaves out {show(name)}")
        fonts = entry.get("Font")
        for font in fonts.values() if isinstance(fonts, dict) else ():
            self.apply("font", entry, font)

    def page(self, page: Page) -> None:
        for number, offset in self._unannounced_masks.items():
            self.report.add(self.announced, number, offset, "nothing before the object refers to it")
        self._unannounced_masks, self._bands_of, self._chain = {}, {}, []
        if fault := bands.fault(page):
            self.report.add("4.11.3.1", page.entry.number, page.entry.offset, fault)
        header = self.document.header
        originator = number_of(header.get("Fis_OrigID")) if header else None
        if header and originator and page.number == 1 and originator not in page.uses and not page.problems:
            self.add("7.1.12", header, "the Originator Identifier is not shown on the first page")

    def _catalog(self, entry: Entry) -> None:
        header = self.document.header
        if header and number_of(entry.get("Fis_header")) not in (None, header.number):
            self.add("4.8", entry, "Fis_header is not the PDF/is dictionary")
        if entry.get("Version", "1.4") != "1.4":
            self.add("7.1.1", entry, "the catalog names a version other than 1.4")

    def trailer(self, trailer: Entry) -> None:
        if not (header := self.document.header):
            return
        for key in ("ID", "Info"):
            if header.get(key) != trailer.get(key) and (key == "Info" or (header.get(key) and trailer.get(key))):
                self.add("4.1", header, f"{key} differs from the trailer's")
        pages = self.document.pages
        if self.document.duplex and pages > 1 and self._fronts != (pages + 1) // 2:
            self.add(
                "4.10.1", header, "in a duplex document, Fis_Duplex must mark the first back, after half the pages"
            )


def _is_band_or_cache(operands: list[Any]) -> bool:
    match operands:
        case ["Fis_band", {"Fis_band": y}]:
            return numbers(y, 1) is not None
        case ["Fis_cache", {"Fis_cache": list(objects)}]:
            return all(isinstance(item, Ref) for item in objects)
    return False
