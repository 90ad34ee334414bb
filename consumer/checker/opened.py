"""A PDF that is not made to be streamed, opened by pikepdf and seen as plain values."""

from collections.abc import Iterator
from typing import IO, Any, BinaryIO, cast

import pikepdf

from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.tables import Table
from ippfax.pdfis.errors import Error, Invalid, Unsupported
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Dictionary, Parser, Ref


class Opened:
    """Objects are read from the file as they are asked for; the data of images never is."""

    def __init__(self, file: IO[bytes], secret: Secret, report: Report) -> None:
        self.file = file
        self.report = report
        try:
            self.pdf = pikepdf.open(cast(BinaryIO, file), password=secret.password or "", inherit_page_attributes=False)
        except pikepdf.PasswordError:
            raise Unsupported(
                "the password is wrong" if secret.password else "the document is encrypted: use --password"
            ) from None
        except pikepdf.PdfError as error:
            raise Invalid(f"the file cannot be read as PDF: {_cause(error)}") from None
        self._places = {number: place.offset for (number, _), place in self.pdf.get_xref_table().items()}
        self._keys = {number: (number, generation) for number, generation in self.pdf.get_xref_table()}
        self.trailer: Dictionary = _plain(self.pdf.trailer)
        self.catalog = self.dictionary(self.trailer.get("Root"))
        self.info = self.dictionary(self.trailer.get("Info"))

    def add(self, rule: str, where: object, message: str) -> None:
        number = where.number if isinstance(where, Ref) else None
        self.report.add(rule, number, self._places.get(number or 0), message)

    def apply(self, table: Table, where: object, value: Dictionary | None = None) -> None:
        resolved = {key: self.get(item) for key, item in (self.dictionary(where) if value is None else value).items()}
        for fault in table.faults(resolved):
            self.add(table.rule, where, fault)

    def native(self, ref: Ref) -> Any:
        return self.pdf.get_object(self._keys[ref.number]) if ref.number in self._keys else None

    def get(self, value: Any) -> Any:
        """The value itself, or what it refers to. A stream is its dictionary."""
        return _plain(self.native(value)) if isinstance(value, Ref) else value

    def dictionary(self, value: Any) -> Dictionary:
        value = self.get(value)
        return value if isinstance(value, dict) else {}

    def items(self, value: Any) -> list[Any]:
        """An array's items, resolved. A single value is an array of one."""
        value = self.get(value)
        return [self.get(item) for item in value] if isinstance(value, list) else [] if value is None else [value]

    def refs(self) -> list[Ref]:
        return list(map(Ref, self._keys))

    def generation(self, ref: Ref) -> int:
        return int(self._keys[ref.number][1])

    def offset(self, ref: Ref) -> int:
        return self._places.get(ref.number) or 0

    def pages(self) -> list[Ref]:
        self.report.pages = len(self.pdf.pages)
        return [Ref(page.obj.objgen[0]) for page in self.pdf.pages]

    def operations(self, ref: Ref) -> Iterator[tuple[str, list[Any]]]:
        """The content of a page, a form or a pattern. An inline image is `BI` with its dictionary."""
        for instruction in pikepdf.parse_content_stream(self.native(ref)):
            if isinstance(instruction, pikepdf.ContentStreamInlineImage):
                yield "BI", [_plain(instruction.iimage.obj)]
            else:
                yield instruction.operator.unparse().decode("latin-1"), [_plain(item) for item in instruction.operands]

    def report_damage(self, rule: str) -> None:
        for warning in self.pdf.get_warnings():
            self.report.add(rule, None, None, f"the file is not sound PDF: {_cause(warning)}")


def _cause(error: object) -> str:
    return str(error).rpartition(">")[2].lstrip(" ,:")[:200]


def _plain(item: Any) -> Any:
    if not isinstance(item, pikepdf.Object):
        return item if item is None or isinstance(item, bool | int) else float(item)
    try:
        return Parser((item.stream_dict if isinstance(item, pikepdf.Stream) else item).unparse(resolved=True)).read()
    except Error:
        return None
