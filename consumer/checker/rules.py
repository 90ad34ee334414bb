"""What the rules of the streamed formats have in common: roles, tables and forward references."""

from collections import deque
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from ippfax.consumer.checker.pdfis_tables import PROHIBITED_OBJECTS
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.tables import Role, Table
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.content import Operation
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.syntax import references

SIGNATURE_ROLES = (Role.RAW_SIGNATURE, Role.PKCS7_SIGNATURE)
_ROLES_BY_TYPE = {
    "Page": Role.PAGE,
    "Pages": Role.PAGE_TREE,
    "Catalog": Role.CATALOG,
    "Font": Role.FONT,
    "FontDescriptor": Role.FONT_DESCRIPTOR,
    "Annot": Role.SIGNATURE_FIELD,
    "Sig": Role.RAW_SIGNATURE,
}
# An object that has no telling Type is known by the key that first referred to it.
_ROLES_BY_KEY = {
    "Resources": Role.RESOURCES,
    "AcroForm": Role.FORM,
    "Fields": Role.SIGNATURE_FIELD,
    "V": Role.RAW_SIGNATURE,
    "Fis_DSig": Role.RAW_SIGNATURE,
}
_SIGNED_ENDINGS = [[Role.FORM, Role.SIGNATURE_FIELD, signature] for signature in SIGNATURE_ROLES]
# These point past the page, at objects that do not belong to it.
_KEYS_THAT_LEAVE_THE_PAGE = ("Parent", "Fis_NextPage")
# References to objects that never come would otherwise take memory without bound.
_MAX_AWAITED_OBJECTS = limits.MAX_PAGES + limits.MAX_LIVE_OBJECTS


class ForwardReference(NamedTuple):
    """The first reference to an object that has yet to come. `page` is 0 unless the object belongs to one."""

    key: str
    page: int
    offset: int


class Rules:
    """The rules of a streamed format, which are shown the document as it goes by.

    Each format is a subclass. It sets the class attributes, and overrides the `on_` methods that it needs.
    """

    tables: ClassVar[Mapping[Role, Table]]
    # The consumer's errors name clauses of PDF/is. This has the format's own clause for each.
    clauses: ClassVar[Mapping[str, str]] = {}
    # The format's clause for each rule that both formats have.
    header_first_rule: ClassVar[str]
    prohibited_object_rule: ClassVar[str]
    signature_last_rule: ClassVar[str]
    forward_reference_rule: ClassVar[str]
    within_page_rule: ClassVar[str]

    def __init__(self, report: Report, document: Document) -> None:
        self.report = report
        self.document = document
        self.last_roles: deque[Role | None] = deque(maxlen=3)  # A signed document ends with three set objects.
        self._awaited: dict[int, ForwardReference] = {}
        self._catalog: Entry | None = None
        self._signed = False

    def add(self, rule: str, entry: Entry, message: str) -> None:
        self.report.add(rule, entry.number, entry.offset, message)

    def apply_table(self, role: Role, entry: Entry, value: object) -> None:
        """Hold `value`, which is `entry`'s own or lies inside it, against the table for `role`, if it has one."""
        table = self.tables.get(role)
        if table and isinstance(value, dict):
            for fault in table.faults(value):
                self.add(table.rule, entry, fault)

    def note_reference(self, number: int, key: str, offset: int) -> None:
        """Remember that the object at `offset` refers to object `number`, if that has yet to come."""
        if self.document.cache.seen(number) or len(self._awaited) >= _MAX_AWAITED_OBJECTS:
            return
        page = 0
        if self.document.page and key not in _KEYS_THAT_LEAVE_THE_PAGE:
            page = self.document.pages
        self._awaited.setdefault(number, ForwardReference(key, page, offset))

    def see(self, event: reader.Event) -> None:
        entry = self.document.entry
        if isinstance(event, reader.ObjectStart) and entry:
            reference = self._awaited.pop(entry.number, None)
            role = self._role_of(entry, reference)
            self._check_object(entry, role, reference)
            self._note_references_in(entry, reference)
            self.on_object(entry, role, reference)
            self.last_roles.append(role)
        elif isinstance(event, reader.Broken):
            self._awaited.pop(event.number, None)
        elif isinstance(event, reader.Trailer) and event.value is not None:
            trailer = Entry(number=0, offset=event.offset, value=event.value, stream=None)
            self._check_trailer(trailer)
            self.on_trailer(trailer)

    def _role_of(self, entry: Entry, reference: ForwardReference | None) -> Role | None:
        if entry is self.document.header:
            return Role.HEADER
        if self.document.page and entry is self.document.page.entry:
            return Role.PAGE
        if entry.stream:
            if entry.is_image:
                return Role.IMAGE
            if entry.get("N") is not None:
                return Role.COLOR_PROFILE
            return Role.OTHER_STREAM
        role = None
        kind = entry.get("Type")
        if isinstance(kind, str):
            role = _ROLES_BY_TYPE.get(kind)
        if not role and reference:
            role = _ROLES_BY_KEY.get(reference.key)
        if role is Role.RAW_SIGNATURE and entry.get("SubFilter") == "adbe.pkcs7.detached":
            return Role.PKCS7_SIGNATURE
        return role

    def _check_object(self, entry: Entry, role: Role | None, reference: ForwardReference | None) -> None:
        if role:
            self.apply_table(role, entry, entry.value)
        for (key, value), what in PROHIBITED_OBJECTS.items():
            found = entry.get(key)
            if found is not None and (value is None or found == value):
                self.add(self.prohibited_object_rule, entry, f"{what} is prohibited")
        if reference and 0 < reference.page < self.document.pages and not entry.cached:
            self.add(self.within_page_rule, entry, f"the object belongs to page {reference.page}, but comes after it")
        if role is Role.CATALOG:
            self._catalog = entry
        if role in SIGNATURE_ROLES:
            self._signed = True
        if role is Role.PKCS7_SIGNATURE:
            self.report.warnings.append("the PKCS#7 form of signature is an extension to the specification")

    def _note_references_in(self, entry: Entry, reference: ForwardReference | None) -> None:
        if isinstance(entry.value, dict):
            values_by_key = entry.value
        elif reference and reference.key == "Fields":
            values_by_key = {"Fields": entry.value}  # The form's array is an object of its own. Its items are fields.
        else:
            values_by_key = {"": entry.value}
        for key, value in values_by_key.items():
            for number in references(value):
                self.note_reference(number, key, entry.offset)

    def _check_trailer(self, trailer: Entry) -> None:
        table = self.tables[Role.TRAILER]
        for fault in table.faults(trailer.value):
            self.report.add(table.rule, None, trailer.offset, fault)
        for number, reference in self._awaited.items():
            if reference.key != "Root":  # A header may have one, and nothing goes by it.
                message = "an object is referred to, but never comes"
                self.report.add(self.within_page_rule, number, reference.offset, message)
        if self._signed and list(self.last_roles) not in _SIGNED_ENDINGS:
            message = "the form, its field and the signature are not the last three objects"
            self.report.add(self.signature_last_rule, None, trailer.offset, message)
        catalog = self._catalog
        if not catalog or list(references(trailer.get("Root"))) != [catalog.number]:
            self.report.add(table.rule, None, trailer.offset, "Root is not the catalog")
            return
        has_form = catalog.get("AcroForm") is not None
        if has_form != self._signed:
            self.add(self.tables[Role.CATALOG].rule, catalog, "AcroForm is for signed documents, and they need it")

    def on_object(self, entry: Entry, role: Role | None, reference: ForwardReference | None) -> None:
        """An object has begun. `reference` is None if nothing before it referred to it."""

    def on_operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        """A content stream has an operation. `lenient` says that it is between BX and EX."""

    def on_image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        """An image or a mask has been decoded."""

    def on_page(self, page: Page) -> None:
        """A page has ended."""

    def on_trailer(self, trailer: Entry) -> None:
        """The document has ended."""

    def close(self) -> None:
        """The input has ended."""
