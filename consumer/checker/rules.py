"""What the rules of the streamed formats have in common: roles, tables and forward references."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ippfax.consumer.checker.pdfis_tables import PROHIBITED_OBJECTS
from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.tables import Table
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.content import Operation
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.syntax import references

_ROLES_BY_TYPE = {
    "Page": "page",
    "Pages": "tree",
    "Catalog": "catalog",
    "Font": "font",
    "FontDescriptor": "descriptor",
    "Annot": "field",
    "Sig": "signature",
}
_ROLES_BY_KEY = {
    "Resources": "resources",
    "AcroForm": "form",
    "Fields": "field",
    "V": "signature",
    "Fis_DSig": "signature",
}
# These point past the page, at objects that do not belong to it.
_LEAVING_THE_PAGE = ("Parent", "Fis_NextPage")


class Announcement(NamedTuple):
    """The first forward reference to an object. `page` is 0 unless the object belongs to one."""

    key: str
    page: int
    offset: int


class Rules:
    """A format's rules are a subclass, which is shown the document as it goes by."""

    tables: ClassVar[Mapping[str, Table]]
    clauses: ClassVar[Mapping[str, str]] = {}  # For each clause of PDF/is that the consumer names, this format's own.
    # The clauses for: the header's place, prohibited objects, the signature's place, forward references,
    # and objects staying with their page.
    header_first: ClassVar[str]
    prohibition: ClassVar[str]
    signature_last: ClassVar[str]
    announced: ClassVar[str]
    in_page: ClassVar[str]

    def __init__(self, report: Report, document: Document) -> None:
        self.report = report
        self.document = document
        self.expected: dict[int, Announcement] = {}
        self.last_roles: list[str] = []
        self.catalog: Entry | None = None
        self.signed = False

    def add(self, rule: str, entry: Entry, message: str) -> None:
        self.report.add(rule, entry.number, entry.offset, message)

    def apply(self, role: str, entry: Entry, value: Any = None) -> None:
        value = entry.value if value is None else value
        if (table := self.tables.get(role)) and isinstance(value, dict):
            for fault in table.faults(value):
                self.add(table.rule, entry, fault)

    def announce(self, number: int, key: str, offset: int) -> None:
        if not self.document.cache.seen(number) and len(self.expected) < limits.PAGES + limits.LIVE_OBJECTS:
            page = self.document.pages if self.document.page and key not in _LEAVING_THE_PAGE else 0
            self.expected.setdefault(number, Announcement(key, page, offset))

    def see(self, event: reader.Event) -> None:
        entry = self.document.entry
        if isinstance(event, reader.ObjectStart) and entry:
            announcement = self.expected.pop(entry.number, None)
            role = self._role(entry, announcement)
            self._common(entry, role, announcement)
            self.object(entry, role, announcement)
            self.last_roles = [*self.last_roles[-2:], role]
        elif isinstance(event, reader.Broken):
            self.expected.pop(event.number, None)
        elif isinstance(event, reader.Trailer) and event.value is not None:
            trailer = Entry(0, event.offset, event.value, None)
            for fault in self.tables["trailer"].faults(event.value):
                self.report.add(self.tables["trailer"].rule, None, event.offset, fault)
            self._finish(trailer)
            self.trailer(trailer)

    def _role(self, entry: Entry, announcement: Announcement | None) -> str:
        if entry is self.document.header:
            return "header"
        if self.document.page and entry is self.document.page.entry:
            return "page"
        if entry.stream:
            return "image" if entry.is_image else "profile" if entry.get("N") is not None else "stream"
        kind = entry.get("Type")
        role = _ROLES_BY_TYPE.get(kind) if isinstance(kind, str) else None
        role = role or (_ROLES_BY_KEY.get(announcement.key, "") if announcement else "")
        return "pkcs7" if role == "signature" and entry.get("SubFilter") == "adbe.pkcs7.detached" else role

    def _common(self, entry: Entry, role: str, announcement: Announcement | None) -> None:
        self.apply(role, entry)
        for (key, value), what in PROHIBITED_OBJECTS.items():
            if entry.get(key) is not None and value in (None, entry.get(key)):
                self.add(self.prohibition, entry, f"{what} is prohibited")
        if announcement and 0 < announcement.page < self.document.pages and not entry.cached:
            self.add(self.in_page, entry, f"the object belongs to page {announcement.page}, but comes after it")
        self.catalog = entry if role == "catalog" else self.catalog
        self.signed |= role in ("signature", "pkcs7")
        if role == "pkcs7":
            self.report.warnings.append("the PKCS#7 form of signature is an extension to the specification")
        inherited = announcement.key if announcement and announcement.key == "Fields" else ""
        for key, value in entry.value.items() if isinstance(entry.value, dict) else [(inherited, entry.value)]:
            for number in references(value):
                self.announce(number, key, entry.offset)

    def _finish(self, trailer: Entry) -> None:
        for number, announcement in self.expected.items():
            if announcement.key != "Root":
                self.report.add(self.in_page, number, announcement.offset, "an object is referred to, but never comes")
        if self.signed and self.last_roles not in (["form", "field", "signature"], ["form", "field", "pkcs7"]):
            message = "the form, its field and the signature are not the last three objects"
            self.report.add(self.signature_last, None, trailer.offset, message)
        if not self.catalog or list(references(trailer.get("Root"))) != [self.catalog.number]:
            self.report.add(self.tables["trailer"].rule, None, trailer.offset, "Root is not the catalog")
        elif self.signed != (self.catalog.get("AcroForm") is not None):
            self.add(self.tables["catalog"].rule, self.catalog, "AcroForm is for signed documents, and they need it")

    def object(self, entry: Entry, role: str, announcement: Announcement | None) -> None:
        """An object has begun."""

    def operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        """A content stream has an operation. `lenient` says that it is between BX and EX."""

    def image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        """An image or a mask has been decoded."""

    def page(self, page: Page) -> None:
        """A page has ended."""

    def trailer(self, trailer: Entry) -> None:
        """The document has ended."""

    def close(self) -> None:
        """The input has ended."""
