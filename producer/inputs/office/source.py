"""Word, OpenDocument, RTF, spreadsheet and presentation files. LibreOffice prints them, and then they are PDF."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pypdfium2

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.inputs import Request, Source, scratch_file
from ippfax.producer.inputs.office import formats, libreoffice
from ippfax.producer.inputs.office.formats import Application, OfficeFile
from ippfax.producer.inputs.office.review_marks import ReviewMarks
from ippfax.producer.inputs.pdf.source import read as read_pdf
from ippfax.producer.model import Page, Warn
from ippfax.producer.text import font_files


def read(request: Request) -> Source:
    # The copy keeps the file's name, which a header or footer may show.
    copy = scratch_file(request.stack) / request.path.name
    copy.parent.mkdir()
    file = formats.prepare(request.path, copy)
    printed = libreoffice.to_pdf(copy, file.format.import_filter, folder=copy.parent.parent)
    if not printed:
        if file.encrypted:
            raise Unsupported(formats.NEEDS_PASSWORD)
        raise Invalid(
            f"LibreOffice cannot open this {file.format.name}: it is damaged, "
            f"or LibreOffice {file.format.application.value} is not installed"
        )
    source = read_pdf(replace(request, path=printed, options=replace(request.options, password=None)))
    for note in _notes(file, source.count):
        request.warn(note)

    def pages(wanted: Sequence[int]) -> Iterator[Page]:
        _check_letters(printed, wanted, request.warn)
        return source.pages(wanted)

    return replace(source, pages=pages)


def _check_letters(printed: Path, wanted: Sequence[int], warn: Warn) -> None:
    """LibreOffice draws an empty box for a letter that no font has, and says nothing."""
    first_pages: dict[str, int] = {}
    with PDFIUM, closing(pypdfium2.PdfDocument(printed)) as document:
        for index in wanted:
            with closing(document[index]) as page:
                for character in sorted(set(page.get_textpage().get_text_range())):
                    first_pages.setdefault(character, index + 1)
    for character, number in first_pages.items():
        if character.isalpha() and not character.isascii() and font_files.system_lacks(character):
            warn(
                f"page {number}: no font of the system has {character} (U+{ord(character):04X}), so unless the "
                "document carries one, it and others like it are empty boxes; install a font that has them"
            )
            return


def _notes(file: OfficeFile, pages: int) -> list[str]:
    notes = []
    if file.has_links:
        notes.append(
            "the document links to pictures, text or data outside itself, which are not fetched: "
            "they are left out, or show as they were last saved, or as an error in their cell"
        )
    if ReviewMarks.CHANGES in file.review_marks:
        notes.append(
            "the document has tracked changes, so deleted text may be sent, struck through, where it can be read; "
            "accept or reject the changes to send only the final text"
        )
    if ReviewMarks.COMMENTS in file.review_marks:
        notes.append("the document has comments, which are not sent unless it is set to print them")
    if file.has_print_range:
        notes.append("the spreadsheet has a print range, and what lies outside it is not sent")
    if file.format.application is Application.CALC and pages > 1:
        notes.append(
            f"the spreadsheet prints on {pages:,} pages, and any columns that do not fit the paper are on pages of "
            "their own; to keep rows whole, have its page setup fit it to one page's width"
        )
    return notes
