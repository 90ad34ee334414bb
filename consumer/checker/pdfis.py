"""The rules of PDF/is about objects and their order. Tables, bands and byte layout have files of their own."""

import re

from ippfax.consumer.checker.bands import BAND_RULE, band_fault
from ippfax.consumer.checker.layout import Layout
from ippfax.consumer.checker.pdfis_tables import OPERATORS, TABLES
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.rules import ForwardReference, Rules
from ippfax.consumer.checker.tables import Role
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

_COLOR_SPACE_FAMILIES = ("ICCBased", "Indexed", "CalGray", "CalRGB", "Lab", "Separation", "DeviceN", "Pattern")
_PAGE_CHAIN_ROLES = (Role.HEADER, Role.PAGE, Role.CATALOG)
_INVISIBLE_TEXT_MODE = 3


class PdfisRules(Rules):
    tables = TABLES
    header_first_rule = "7.1.2"
    prohibited_object_rule = "3"
    signature_last_rule = "7.1.4"
    forward_reference_rule = "7.1.5"
    within_page_rule = "7.1.6"

    def __init__(self, report: Report, document: Document) -> None:
        super().__init__(report, document)
        self._layout = Layout(report)
        self._previous: Entry | None = None  # The last object that ended.
        self._stream_bytes = 0  # Of the object that is being read.
        self._awaiting_length: tuple[Entry, int] | None = None  # An image whose Length comes next, and its real size.
        self._last_in_page_chain: Entry | None = None
        self._linked_in_data: Entry | None = None  # The last content stream that had Fis_NextCS among its data.
        self._front_count = 0  # In a duplex document, the pages before the first back.
        self._overflow_reported = False
        # These are about the open page.
        self._content_streams: list[int] = []
        self._unreferenced_masks: dict[int, int] = {}  # The offset of each, by its number.
        self._band_by_image: dict[int, int] = {}

    def see(self, event: reader.Event) -> None:
        self._layout.see(event)
        super().see(event)
        if isinstance(event, reader.StreamData):
            self._stream_bytes += len(event.raw)
        elif isinstance(event, reader.ObjectEnd) and self.document.entry:
            self._check_ended_object(self.document.entry, event.raw)
            self._previous = self.document.entry
            self._stream_bytes = 0

    def close(self) -> None:
        self._layout.close()

    def on_object(self, entry: Entry, role: Role | None, reference: ForwardReference | None) -> None:
        self._check_position(entry, role, reference)
        self._check_awaited_length(entry)
        if isinstance(entry.value, list) and entry.value and entry.value[0] in _COLOR_SPACE_FAMILIES:
            self._check_color_space(entry, entry.value)
        if role in _PAGE_CHAIN_ROLES:
            self._check_page_chain(entry)
        if role is Role.PAGE:
            self._check_duplex_mark(entry)
        if role is Role.IMAGE:
            self._check_image_dictionary(entry)
        elif role is Role.RESOURCES:
            self._check_resources(entry)
        elif role is Role.CATALOG:
            self._check_catalog(entry)
        elif entry.stream:
            self._check_filter(entry)

    def _check_position(self, entry: Entry, role: Role | None, reference: ForwardReference | None) -> None:
        is_header = role is Role.HEADER
        if not self._previous and not is_header:
            self.add(self.header_first_rule, entry, "the first object is not the PDF/is dictionary")
        if entry.get("Linearized") is not None:
            self.add("7.1.9", entry, "the document is linearized")
        elif self._previous and not is_header and not reference:
            if entry.get("ImageMask") is True:
                # Section 4.15 puts a mask before its image, so this is a fault only if no image on the page uses it.
                self._unreferenced_masks[entry.number] = entry.offset
            else:
                self.add(self.forward_reference_rule, entry, "nothing before the object refers to it")
        # The resource dictionary closes a page.
        if reference and not entry.cached and not self.document.page and 0 < reference.page == self.document.pages:
            self.add("4.12", entry, "the object comes after its page's resource dictionary")

    def _check_awaited_length(self, entry: Entry) -> None:
        if not self._awaiting_length:
            return
        image, size = self._awaiting_length
        self._awaiting_length = None
        # The reader cannot tell whether a line end before endstream is data, so the size may be out by one.
        if entry.number != number_of(image.get("Length")) or entry.value not in (size - 1, size, size + 1):
            self.add("4.15", image, "an indirect Length must be the next object, and the stream's size")

    def _check_color_space(self, entry: Entry, space: object) -> None:
        match space:
            case Ref() | ["ICCBased", Ref()]:
                pass
            case str(name) if number := resource_number(name):
                self.note_reference(number, "ColorSpace", entry.offset)
            case ["Indexed", ["ICCBased", Ref()] | Ref(), _, Ref()]:
                pass
            case ["Indexed", *_]:
                self.add("4.14", entry, "an Indexed colour space needs an ICCBased base, and a stream for its table")
            case _:
                self.add("4.15", entry, "an image's colour space must be ICCBased or Indexed")

    def _check_page_chain(self, entry: Entry) -> None:
        """Fis_NextPage leads from the header through each page to the catalog."""
        before = self._last_in_page_chain
        self._last_in_page_chain = entry
        if before and number_of(before.get("Fis_NextPage")) not in (None, entry.number):
            rule = "4.1" if before is self.document.header else "4.10"
            self.add(rule, before, "Fis_NextPage is not the next page or, after the last, the catalog")

    def _check_duplex_mark(self, page: Entry) -> None:
        if page.get("Fis_Duplex") is not True:
            return
        if not self.document.duplex or self._front_count:
            self.add("4.10", page, "Fis_Duplex is only for the first back of a duplex document")
        if not self._front_count:
            self._front_count = self.document.pages - 1

    def _check_image_dictionary(self, entry: Entry) -> None:
        image_mask = entry.get("ImageMask")
        if image_mask is None or image_mask is False:
            self._check_color_space(entry, entry.get("ColorSpace"))
            if entry.get("BitsPerComponent") is None:
                self.add("4.15", entry, "an image has no BitsPerComponent")
        elif entry.get("ColorSpace") or entry.get("Mask"):
            self.add("4.15", entry, "an image mask cannot have a colour space or a mask")
        for number in references(entry.get("Mask")):
            self._unreferenced_masks.pop(number, None)

    def _check_resources(self, entry: Entry) -> None:
        page = self.document.page
        if not page or page.problems:
            return
        self._check_contents_array(page)
        xobjects = entry.get("XObject", {})
        if isinstance(xobjects, dict):
            drawn = {placement.draw.name for placement in page.placements}
            for name in drawn - xobjects.keys():
                self.add("4.12", entry, f"the resource dictionary leaves out {show(name)}")
        fonts = entry.get("Font")
        if isinstance(fonts, dict):
            for font in fonts.values():
                self.apply_table(Role.FONT, entry, font)

    def _check_contents_array(self, page: Page) -> None:
        """The resource dictionary has begun, so the object before it must be the page's Contents."""
        contents = self._previous
        if not contents or contents.number != number_of(page.entry.get("Contents")) or contents.stream:
            self.add("4.10", page.entry, "Contents is not an array that comes just before the resource dictionary")
            return
        listed = [number for number in references(contents.value) if number in self._content_streams]
        if listed != self._content_streams:
            self.add("4.10", contents, "Contents does not list the content streams in the order of their chain")

    def _check_catalog(self, entry: Entry) -> None:
        header = self.document.header
        if header and number_of(entry.get("Fis_header")) not in (None, header.number):
            self.add("4.8", entry, "Fis_header is not the PDF/is dictionary")
        if entry.get("Version", "1.4") != "1.4":
            self.add("7.1.1", entry, "the catalog names a version other than 1.4")

    def _check_filter(self, entry: Entry) -> None:
        """A stream that is not an image may be plain or deflated."""
        name = single(entry.get("Filter"))
        if name not in (None, "FlateDecode"):
            self.add("3", entry, f"the filter {show(name)} is not allowed")
        elif entry.get("DecodeParms") is not None:
            self.add("4.6", entry, "a Flate stream has parameters")

    def _check_ended_object(self, entry: Entry, tail: bytes) -> None:
        """`tail` is the object's last bytes, from the end of its data."""
        peak = self.document.ledger.peak
        if peak > limits.CACHE_BYTES and not self._overflow_reported:
            self._overflow_reported = True
            self.add("5", entry, f"the cache sum is {peak:,} bytes, over {limits.CACHE_BYTES:,}")
        if entry.is_image and isinstance(entry.get("Length"), Ref):
            self._awaiting_length = (entry, self._stream_bytes)
            header = self.document.header
            if not header or reader.id_comment(tail) != header.get("ID"):
                self.add("4.15", entry, "an indirect Length needs the %ID comment on the line after endstream")
        elif entry.stream and not entry.is_image and entry.get("N") == 3:
            self._check_color_profile(entry)
        elif self.document.assembly and entry.number in self.document.assembly.streams:
            self._check_content_stream(entry)

    def _check_color_profile(self, entry: Entry) -> None:
        try:
            if not is_srgb(entry.plain_data()):
                self.add("4.13", entry, "the colour profile is not sRGB")
        except Error as error:
            self.report.add_error(error, self.clauses)

    def _check_content_stream(self, entry: Entry) -> None:
        self.apply_table(Role.CONTENT, entry, entry.value)
        self._content_streams.append(entry.number)
        if entry.get("Fis_NextCS") is None and entry is not self._linked_in_data:
            self.add("4.11", entry, "a content stream has no Fis_NextCS")

    def on_operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        operator = operation.operator
        operands = operation.operands
        if operator not in OPERATORS:
            if operator in STANDARD:  # The consumer reports a private operator itself, under section 7.1 item 3.
                self.add("4.11", entry, f"the operator {show(operator)} is prohibited")
        elif operator in ("Do", "Tf") and operands:
            if operator == "Tf":
                self.report.has_text = True
            self._check_resource_name(entry, operator, operands[0])
        elif operator == "Fis_NextCS":
            self._linked_in_data = entry
            for number in references(operands):
                self.note_reference(number, operator, entry.offset)
        elif operator == "Tr" and operands != [_INVISIBLE_TEXT_MODE]:
            self.add("4.11", entry, "text must be invisible: Tr must be 3")
        elif operator == "DP" and not _is_band_or_cache_operator(operands):
            self.add("4.11.3", entry, "DP is only for the band and cache operators")

    def _check_resource_name(self, entry: Entry, operator: str, name: object) -> None:
        """A name such as `Im7` counts as a reference to object 7."""
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][^0-9]*[0-9]+", name):
            self.add("4.11", entry, f"the name {show(name)} is not letters and then an object's number")
        if number := resource_number(name):
            self.note_reference(number, operator, entry.offset)

    def on_image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        entry = image.entry
        if single(entry.get("Filter")) == "CCITTFaxDecode":
            self.apply_table(Role.CCITT_PARAMETERS, entry, image.coding.parameters)
        # Only the JPEG decoder has a header. To name its class here would load Pillow for every check.
        jpeg_header = getattr(decoder, "header", None)
        if jpeg_header and not jpeg_header.sequential:
            self.add("4.5", entry, "a JPEG must be baseline or extended sequential, and interleaved")
        self._check_resolution(placement, image)
        if not entry.cached:
            first_band = self._band_by_image.setdefault(entry.number, placement.band)
            if placement.band != first_band:
                self.add("6", entry, "an image is used in two bands, but is not cached")

    def _check_resolution(self, placement: Placement, image: Image) -> None:
        left, bottom, right, top = placement.draw.box
        across = (image.coding.width, right - left)
        down = (image.coding.height, top - bottom)
        for pixels, points in (across, down):
            if not _is_allowed_resolution(pixels, points):
                dpi = f"{pixels * 72 / points:.0f}" if points else "infinite"
                message = f"an image is at {dpi} dpi, outside {limits.MIN_DPI} to {limits.MAX_DPI}"
                self.add("7.1.11", image.entry, message)
                return

    def on_page(self, page: Page) -> None:
        for number, offset in self._unreferenced_masks.items():
            self.report.add(self.forward_reference_rule, number, offset, "nothing before the object refers to it")
        self._content_streams = []
        self._unreferenced_masks = {}
        self._band_by_image = {}
        if fault := band_fault(page):
            self.add(BAND_RULE, page.entry, fault)
        header = self.document.header
        if header and page.number == 1 and not page.problems:
            originator = number_of(header.get("Fis_OrigID"))
            if originator and originator not in page.uses:
                self.add("7.1.12", header, "the Originator Identifier is not shown on the first page")

    def on_trailer(self, trailer: Entry) -> None:
        header = self.document.header
        if not header:
            return
        # A missing ID is reported by the table that requires it.
        if header.get("ID") and trailer.get("ID") and header.get("ID") != trailer.get("ID"):
            self.add("4.1", header, "ID differs from the trailer's")
        if header.get("Info") != trailer.get("Info"):
            self.add("4.1", header, "Info differs from the trailer's")
        pages = self.document.pages
        if self.document.duplex and pages > 1 and self._front_count != (pages + 1) // 2:
            message = "in a duplex document, Fis_Duplex must mark the first back, after half the pages"
            self.add("4.10.1", header, message)


def _is_allowed_resolution(pixels: int, points: float) -> bool:
    """Coordinates are rounded, so this allows half a pixel and a part in a thousand either way."""
    is_fine_enough = limits.MIN_DPI * 0.999 * points <= (pixels + 0.5) * 72
    is_coarse_enough = (pixels - 0.5) * 72 <= limits.MAX_DPI * 1.001 * points
    return is_fine_enough and is_coarse_enough


def _is_band_or_cache_operator(operands: list[object]) -> bool:
    match operands:
        case ["Fis_band", {"Fis_band": y}]:
            return numbers(y, 1) is not None
        case ["Fis_cache", {"Fis_cache": list(objects)}]:
            return all(isinstance(item, Ref) for item in objects)
    return False
