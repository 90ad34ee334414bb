"""The tables and rules of PDFax (draft of 23 October 2002)."""

from dataclasses import replace

from ippfax.consumer.checker.pdfis_tables import TABLES as PDFIS_TABLES
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.rules import SIGNATURE_ROLES, ForwardReference, Rules
from ippfax.consumer.checker.tables import ANY, ID, INDIRECT, Constraint, Role, Table, is_array_of, one_of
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

# A document declares the features that it uses as "profiles", each named by one character (section 3.1).
_FILTER_PROFILES = {"CCITTFaxDecode": "F", "JBIG2Decode": "T", "FlateDecode": "D", "DCTDecode": "C"}
_COLOR_PROFILES = {"CalGray": "g", "CalRGB": "r", "Lab": "l", "ICCBased": "b", "Indexed": "i"}
_MASK_PROFILE = "M"
_PASSWORD_PROFILE = "1"
_PUBLIC_KEY_PROFILE = "2"
_SIGNATURE_PROFILE = "3"

# Coordinates are rounded, so a pixel's sides may differ by this share.
_SQUARE_TOLERANCE = 0.005

# The elements are IMAGES, SECURITY, COLOR and MEMORY.
_DECLARATION = Constraint("four whole numbers", lambda value: is_array_of(value, int, 4))
_NO_TEXT = Constraint("without Text", lambda value: not isinstance(value, list) or "Text" not in value)

TABLES = {
    Role.HEADER: Table(rule="3.3.1", title="the PDFax object", required={"PDFax": _DECLARATION}),
    Role.CCITT_PARAMETERS: replace(PDFIS_TABLES[Role.CCITT_PARAMETERS], rule="3.3.3"),
    Role.TRAILER: Table(rule="3.3.6", title="the trailer", required={"Size": ANY, "Root": INDIRECT, "ID": ID}),
    Role.ENCRYPTION: Table(
        rule="3.3.7",
        title="the encryption dictionary",
        required={"Filter": one_of("Standard", "Adobe.PPKLite"), "V": one_of(2)},
        optional={"SubFilter": one_of("adbe.pkcs7.s4")},
    ),
    Role.CATALOG: Table(rule="3.3.8", title="the catalog", required={"Pages": INDIRECT}, prohibited=["OutputIntents"]),
    Role.PAGE_TREE: Table(
        rule="3.3.10",
        title="a page tree node",
        prohibited=["Resources", "MediaBox", "CropBox", "Rotate"],
    ),
    Role.PAGE: Table(
        rule="3.3.10",
        title="a page",
        required={"Parent": INDIRECT, "Resources": ANY, "MediaBox": ANY},
        prohibited=["BoxColorInfo", "Group", "SeparationInfo"],
    ),
    Role.RESOURCES: Table(
        rule="3.3.12",
        title="a resource dictionary",
        optional={"ProcSet": _NO_TEXT},
        prohibited=["ExtGState", "Pattern", "Shading", "Font"],
    ),
    Role.IMAGE: Table(
        rule="3.3.14",
        title="an image",
        required={"Type": one_of("XObject"), "Interpolate": one_of(True), "Filter": ANY},
        prohibited=["Intent", "SMask", "OPI"],
    ),
    Role.FORM: replace(PDFIS_TABLES[Role.FORM], rule="3.3.16"),
    Role.SIGNATURE_FIELD: replace(PDFIS_TABLES[Role.SIGNATURE_FIELD], rule="3.3.17", prohibited=["Parent", "Kids"]),
    Role.RAW_SIGNATURE: replace(
        PDFIS_TABLES[Role.RAW_SIGNATURE], rule="3.3.18", optional={"Filter": one_of("Adobe.PPKLite")}
    ),
    Role.PKCS7_SIGNATURE: replace(PDFIS_TABLES[Role.PKCS7_SIGNATURE], rule="3.3.18"),
    Role.INFO: Table(rule="3.3.19", title="the information dictionary", prohibited=["Trapped"]),
}


class PdfaxRules(Rules):
    tables = TABLES
    header_first_rule = "4.1.2"
    prohibited_object_rule = "3.2"
    signature_last_rule = "4.1.5"
    forward_reference_rule = "4.1.6"
    within_page_rule = "4.1.7"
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
        # Both are None until a sound header has declared them.
        self._declared_profiles: set[str] | None = None
        self._declared_memory: int | None = None
        self._unreferenced_streams: dict[int, int] = {}  # The offset of each, by its number.

    def see(self, event: reader.Event) -> None:
        if isinstance(event, reader.Between) and event.kind == "version" and event.raw.rstrip() != b"%PDF-1.4":
            self.report.add("4.1.1", None, 0, "the first line is not %PDF-1.4")
        super().see(event)
        self._check_memory()

    def _check_memory(self) -> None:
        entry = self.document.entry
        peak = self.document.ledger.peak
        memory = self._declared_memory
        if entry and memory is not None and peak > pdfax_bits.BASE_MEMORY + memory:
            self.add("3.3.1", entry, f"a page needs {peak:,} bytes, more than 2 MB and the {memory:,} of MEMORY")
            self._declared_memory = None  # Say it only once.

    def _check_declared(self, profile: str, entry: Entry) -> None:
        if self._declared_profiles is not None and profile not in self._declared_profiles:
            self.add("3.3.1", entry, f"the document uses profile {profile}, which its PDFax object does not declare")
            self._declared_profiles.add(profile)  # Say it only once.

    def on_object(self, entry: Entry, role: Role | None, reference: ForwardReference | None) -> None:
        is_first = not self.last_roles
        if is_first and role is not Role.HEADER:
            self.add(self.header_first_rule, entry, "the first object is not the PDFax object")
        if role is Role.HEADER and _DECLARATION.allows(entry.get("PDFax")):
            *profile_bits, memory = entry.get("PDFax")
            self._declared_profiles = pdfax_bits.unpack(profile_bits)
            self._declared_memory = memory
        elif self.document.decryption and entry is self.document.decryption.dictionary:
            self.apply_table(Role.ENCRYPTION, entry, entry.value)
            has_password = entry.get("Filter") == "Standard"
            self._check_declared(_PASSWORD_PROFILE if has_password else _PUBLIC_KEY_PROFILE, entry)
        elif role in SIGNATURE_ROLES:
            self._check_declared(_SIGNATURE_PROFILE, entry)
        elif role is Role.PAGE:
            self.apply_table(Role.RESOURCES, entry, entry.get("Resources"))
        elif not role and not entry.stream and not decryption.is_dictionary(entry):
            # Only the trailer has to say which object is the Info dictionary, so any that is left may be it.
            self.apply_table(Role.INFO, entry, entry.value)
        if entry.stream:
            self._check_filter(entry)
            if not reference:
                self._unreferenced_streams[entry.number] = entry.offset

    def _check_filter(self, entry: Entry) -> None:
        name = single(entry.get("Filter"))
        if isinstance(name, str) and name in _FILTER_PROFILES:
            self._check_declared(_FILTER_PROFILES[name], entry)
        elif name is not None:
            self.add("3.2", entry, f"the filter {show(name)} is not allowed")

    def on_operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        if operation.operator not in _OPERATORS and not lenient:
            self.add("3.3.11", entry, f"the operator {show(operation.operator)} is prohibited")

    def on_image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        entry = image.entry
        if single(entry.get("Filter")) == "CCITTFaxDecode":
            self.apply_table(Role.CCITT_PARAMETERS, entry, image.coding.parameters)
        is_stencil = image.space is None
        if is_stencil or image.color_key:
            self._check_declared(_MASK_PROFILE, entry)
        if image.space:
            for family in image.space.families:
                if family in _COLOR_PROFILES:
                    self._check_declared(_COLOR_PROFILES[family], entry)
                else:
                    self.add("3.3.13", entry, f"the colour space {family} is prohibited")
        left, bottom, right, top = placement.draw.box
        pixel_width = (right - left) / image.coding.width
        pixel_height = (top - bottom) / image.coding.height
        if abs(pixel_width - pixel_height) > _SQUARE_TOLERANCE * pixel_width:
            self.add("3.3.14", entry, "an image's pixels are not square")

    def on_page(self, page: Page) -> None:
        # Table 4-1 has masks before their images, where nothing can have referred to them yet.
        # So only the streams that the page draws need a reference before them.
        drawn = {placement.number for placement in page.placements}
        for number, offset in self._unreferenced_streams.items():
            if number in drawn:
                self.report.add(self.forward_reference_rule, number, offset, "nothing before the object refers to it")
        self._unreferenced_streams = {}

    def on_trailer(self, trailer: Entry) -> None:
        was_decrypted = self.document.decryption is not None
        is_encrypted = trailer.get("Encrypt") is not None
        if was_decrypted != is_encrypted:
            self.report.add("4.1.3", None, trailer.offset, "the encryption dictionary is not the second object")
