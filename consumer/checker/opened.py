"""A PDF that is not made to be streamed, opened by pikepdf and seen as plain values."""

from collections.abc import Iterator
from typing import IO, Any, BinaryIO, cast

import pikepdf

from ippfax.consumer.checker.report import Report
from ippfax.consumer.checker.tables import Table
from ippfax.pdfis.errors import Error, Invalid, Unsupported
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Dictionary, Parser, Ref

_MAX_CAUSE_LENGTH = 200


class OpenedPdf:
    """A whole PDF file and the report on it. Values have the types of `pdfis.syntax`, as in the streamed formats.

    Objects are read from the file as they are asked for; the data of images never is.
    """

    def __init__(self, file: IO[bytes], secret: Secret, report: Report) -> None:
        self.file = file
        self.report = report
        try:
            self.pdf = pikepdf.open(cast(BinaryIO, file), password=secret.password or "", inherit_page_attributes=False)
        except pikepdf.PasswordError:
            if secret.password:
                raise Unsupported("the password is wrong") from None
            raise Unsupported("the document is encrypted: use --password") from None
        except pikepdf.PdfError as error:
            raise Invalid(f"the file cannot be read as PDF: {_cause(error)}") from None
        self._offsets: dict[int, int | None] = {}  # None for an object inside an object stream.
        self._generations: dict[int, int] = {}
        for (number, generation), entry in self.pdf.get_xref_table().items():
            self._offsets[number] = entry.offset
            self._generations[number] = generation
        self.trailer: Dictionary = _to_plain(self.pdf.trailer)
        self.catalog = self.dictionary(self.trailer.get("Root"))
        self.info = self.dictionary(self.trailer.get("Info"))

    def add(self, rule: str, where: object, message: str) -> None:
        """Report a violation. It has an object and an offset if `where` is a reference."""
        if isinstance(where, Ref):
            self.report.add(rule, where.number, self._offsets.get(where.number), message)
        else:
            self.report.add(rule, None, None, message)

    def apply_table(self, table: Table, where: object, dictionary: Dictionary | None = None) -> None:
        """Hold the dictionary at `where`, or else the one that is given, against `table`."""
        if dictionary is None:
            dictionary = self.dictionary(where)
        for fault in table.faults(self.resolve_values(dictionary)):
            self.add(table.rule, where, fault)

    def pikepdf_object(self, ref: Ref) -> Any:
        """The object as pikepdf has it, or None if the file has no such object."""
        if ref.number not in self._generations:
            return None
        return self.pdf.get_object(ref.number, self._generations[ref.number])

    def is_stream(self, value: object) -> bool:
        """Whether `value` is a reference to a stream."""
        return isinstance(value, Ref) and isinstance(self.pikepdf_object(value), pikepdf.Stream)

    def resolve(self, value: object) -> Any:
        """The value itself, or what it refers to. A stream is its dictionary."""
        if isinstance(value, Ref):
            return _to_plain(self.pikepdf_object(value))
        return value

    def resolve_values(self, dictionary: Dictionary) -> Dictionary:
        return {key: self.resolve(value) for key, value in dictionary.items()}

    def dictionary(self, value: object) -> Dictionary:
        """The dictionary that `value` is or refers to. Anything else is an empty one."""
        resolved = self.resolve(value)
        return resolved if isinstance(resolved, dict) else {}

    def array(self, value: object) -> list[Any]:
        """An array's items, resolved. A single value is an array of one, and null is an empty one."""
        resolved = self.resolve(value)
        if resolved is None:
            return []
        if isinstance(resolved, list):
            return [self.resolve(item) for item in resolved]
        return [resolved]

    def refs(self) -> list[Ref]:
        """Every object in the file."""
        return [Ref(number) for number in self._generations]

    def generation(self, ref: Ref) -> int:
        return self._generations[ref.number]

    def offset(self, ref: Ref) -> int:
        return self._offsets.get(ref.number) or 0

    def pages(self) -> list[Ref]:
        """The pages in order. This also counts them in the report."""
        self.report.pages = len(self.pdf.pages)
        return [Ref(page.obj.objgen[0]) for page in self.pdf.pages]

    def operations(self, ref: Ref) -> Iterator[tuple[str, list[Any]]]:
        """The content of a page, a form or a pattern. An inline image is `BI` with its dictionary."""
        for instruction in pikepdf.parse_content_stream(self.pikepdf_object(ref)):
            if isinstance(instruction, pikepdf.ContentStreamInlineImage):
                yield "BI", [_to_plain(instruction.iimage.obj)]
            else:
                operator = instruction.operator.unparse().decode("latin-1")
                yield operator, [_to_plain(operand) for operand in instruction.operands]

    def report_repairs(self, rule: str) -> None:
        """Report whatever pikepdf has had to work around so far."""
        for warning in self.pdf.get_warnings():
            self.report.add(rule, None, None, f"the file is not sound PDF: {_cause(warning)}")


def _cause(error: object) -> str:
    """pikepdf's message without its start, which is the repr of the file object."""
    return str(error).rpartition(">")[2].lstrip(" ,:")[:_MAX_CAUSE_LENGTH]


def _to_plain(item: Any) -> Any:
    """One of pikepdf's values as one of ours, or None if our parser refuses it."""
    if item is None or isinstance(item, bool | int):
        return item
    if not isinstance(item, pikepdf.Object):
        return float(item)  # pikepdf gives a real number as a Decimal.
    try:
        if isinstance(item, pikepdf.Stream):
            item = item.stream_dict
        return Parser(item.unparse(resolved=True)).read()
    except Error:
        return None
