"""Word, OpenDocument, RTF, spreadsheet and presentation files. LibreOffice prints them, and then they are PDF."""

from dataclasses import replace

from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.inputs import Request, Source, libreoffice, office_formats, pdf, scratch_file
from ippfax.producer.inputs.office_formats import Application, OfficeFile


def read(request: Request) -> Source:
    # The copy keeps the file's name, which a header or footer may show.
    copy = scratch_file(request.stack) / request.path.name
    copy.parent.mkdir()
    file = office_formats.prepare(request.path, copy)
    printed = libreoffice.to_pdf(copy, file.format.import_filter, folder=copy.parent.parent)
    if not printed:
        if file.encrypted:
            raise Unsupported(office_formats.NEEDS_PASSWORD)
        raise Invalid(
            f"LibreOffice cannot open this {file.format.name}: it is damaged, "
            f"or LibreOffice {file.format.application.value} is not installed"
        )
    source = pdf.read(replace(request, path=printed, options=replace(request.options, password=None)))
    for note in _notes(file, source.count):
        request.warn(note)
    return source


def _notes(file: OfficeFile, pages: int) -> list[str]:
    notes = []
    if file.has_links:
        notes.append(
            "the document links to pictures, text or data outside itself, which are not fetched: "
            "they are left out, or show as they were last saved"
        )
    if file.has_print_range:
        notes.append("the spreadsheet has a print range, and what lies outside it is not sent")
    if file.format.application is Application.CALC and pages > 1:
        notes.append(
            f"the spreadsheet prints on {pages:,} pages, and any columns that do not fit the paper are on pages of "
            "their own; to keep rows whole, have its page setup fit it to one page's width"
        )
    return notes
