"""The tables and rules of PDFax (draft of 23 October 2002)."""

from dataclasses import replace

from ippfax.consumer.checker import pdfis_tables
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.rules import Announcement, Rules
from ippfax.consumer.checker.tables import ANY, ID, INDIRECT, Table, Test, one_of
from ippfax.consumer.parse import decryption, reader
from ippfax.consumer.parse.cache import Entry, single
from ippfax.consumer.parse.content import MARKED_CONTENT, Operation
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import pdfax_bits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.syntax import show

_OPERATORS = MARKED_CONTENT | {"q", "Q", "cm", "Do", "BX", "EX"}
_FILTERS = {"CCITTFaxDecode": "F", "JBIG2Decode": "T", "FlateDecode": "D", "DCTDecode": "C"}
_SPACES = {"CalGray": "g", "CalRGB": "r", "Lab": "l", "ICCBased": "b", "Indexed": "i"}
_FOUR = Test("four whole numbers", lambda value: isinstance(value, list) and list(map(type, value)) == [int] * 4)
_NO_TEXT = Test("without Text", lambda value: not isinstance(value, list) or "Text" not in value)
_LIKE_PDFIS = pdfis_tables.TABLES

TABLES = {
    "header": Table("3.3.1", "the PDFax object", {"PDFax": _FOUR}),
    "ccitt": replace(_LIKE_PDFIS["ccitt"], rule="3.3.3"),
    "trailer": Table("3.3.6", "the trailer", {"Size": ANY, "Root": INDIRECT, "ID": ID}),
    "encryption": Table(
        "3.3.7",
        "the encryption dictionary",
        {"Filter": one_of("Standard", "Adobe.PPKLite"), "V": one_of(2)},
        {"SubFilter": one_of("adbe.pkcs7.s4")},
    ),
    "catalog": Table("3.3.8", "the catalog", {"Pages": INDIRECT}, prohibited="OutputIntents"),
    "tree": Table("3.3.10", "a page tree node", prohibited="Resources MediaBox CropBox Rotate"),
    "page": Table(
        "3.3.10",
        "a page",
        {"Parent": INDIRECT, "Resources": ANY, "MediaBox": ANY},
        prohibited="BoxColorInfo Group SeparationInfo",
    ),
    "resources": Table("3.3.12", "a resource dictionary", {}, {"ProcSet": _NO_TEXT}, "ExtGState Pattern Shading Font"),
    "image": Table(
        "3.3.14",
        "an image",
        {"Type": one_of("XObject"), "Interpolate": one_of(True), "Filter": ANY},
        prohibited="Intent SMask OPI",
    ),
    "form": replace(_LIKE_PDFIS["form"], rule="3.3.16"),
    "field": replace(_LIKE_PDFIS["field"], rule="3.3.17", prohibited="Parent Kids"),
    "signature": replace(_LIKE_PDFIS["signature"], rule="3.3.18", optional={"Filter": one_of("Adobe.PPKLite")}),
    "pkcs7": replace(_LIKE_PDFIS["pkcs7"], rule="3.3.18"),
    "info": Table("3.3.19", "the information dictionary", prohibited="Trapped"),
}


class PdfaxRules(Rules):
    tables = TABLES
    header_first = "4.1.2"
    prohibition = "3.2"
    signature_last = "4.1.5"
    announced = "4.1.6"
    in_page = "4.1.7"
    clauses = {
        "3": "3.2",
        "4.3": "3.3.3",
        "4.4": "3.3.4",
        "4.5": "3.3.5",
        "4.7": "3.3.6",
        "4.9": "3.3.9",
        "4.10": "3.3.10",
        "4.11": "3.3.11",
        "4.11.1": "3.3.11",
        "4.12": "3.3.12",
        "4.14": "3.3.13",
        "4.15": "3.3.14",
        "4.16": "3.3.15",
        "6": "3.4",
        "7.1.3": "3.3.11",
        "7.1.6": "4.1.7",
        "7.1.10": "3.2",
        "7.2.8": "3.2",
    }

    def __init__(self, report: Report, document: Document) -> None:
        super().__init__(report, document)
        self._declared: set[str] | None = None
        self._memory: int | None = None
        self._unannounced: dict[int, int] = {}

    def see(self, event: reader.Event) -> None:
        if isinstance(event, reader.Between) and event.kind == "version" and event.raw.rstrip() != b"%PDF-1.4":
            self.report.add("4.1.1", None, 0, "the first line is not %PDF-1.4")
        super().see(event)
        peak, entry = self.document.ledger.peak, self.document.entry
        if entry and self._memory is not None and peak > pdfax_bits.BASE_MEMORY + self._memory:
            self.add("3.3.1", entry, f"a page needs {peak:,} bytes, more than 2 MB and the {self._memory:,} of MEMORY")
            self._memory = None

    def _uses(self, profile: str, entry: Entry) -> None:
        if self._declared is not None and profile not in self._declared:
            self.add("3.3.1", entry, f"the document uses profile {profile}, which its PDFax object does not declare")
            self._declared.add(profile)

    def object(self, entry: Entry, role: str, announcement: Announcement | None) -> None:
        if not self.last_roles and role != "header":
            self.add(self.header_first, entry, "the first object is not the PDFax object")
        if role == "header" and _FOUR.passes(elements := entry.get("PDFax")):
            self._declared, self._memory = pdfax_bits.unpack(elements), elements[3]
        elif self.document.decryption and entry is self.document.decryption.dictionary:
            self.apply("encryption", entry)
            self._uses("1" if entry.get("Filter") == "Standard" else "2", entry)
        elif role in ("signature", "pkcs7"):
            self._uses("3", entry)
        elif role == "page":
            self.apply("resources", entry, entry.get("Resources", 0))
        elif not role and not entry.stream and not decryption.is_dictionary(entry):
            self.apply("info", entry)
        if entry.stream:
            name = single(entry.get("Filter"))
            if isinstance(name, str) and name in _FILTERS:
                self._uses(_FILTERS[name], entry)
            elif name is not None:
                self.add("3.2", entry, f"the filter {show(name)} is not allowed")
            if not announcement:
                self._unannounced[entry.number] = entry.offset

    def operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        if operation.operator not in _OPERATORS and not lenient:
            self.add("3.3.11", entry, f"the operator {show(operation.operator)} is prohibited")

    def image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        entry, (left, bottom, right, top) = image.entry, placement.draw.box
        if single(entry.get("Filter")) == "CCITTFaxDecode":
            self.apply("ccitt", entry, image.coding.parameters)
        if image.space is None or image.color_key:
            self._uses("M", entry)
        for family in image.space.families if image.space else ():
            if family in _SPACES:
                self._uses(_SPACES[family], entry)
            else:
                self.add("3.3.13", entry, f"the colour space {family} is prohibited")
        across, down = (right - left) / image.coding.width, (top - bottom) / image.coding.height
        if abs(across - down) > 0.005 * across:
            self.add("3.3.14", entry, "an image's pixels are not square")

    def page(self, page: Page) -> None:
        # Table 4-1 has masks before their images, where nothing can have referred to them yet.
        for number, offset in self._unannounced.items():
            if number in {placement.number for placement in page.placements}:
                self.report.add(self.announced, number, offset, "nothing before the object refers to it")
        self._unannounced = {}

    def trailer(self, trailer: Entry) -> None:
        if bool(self.document.decryption) != (trailer.get("Encrypt") is not None):
            self.report.add("4.1.3", None, trailer.offset, "the encryption dictionary is not the second object")
