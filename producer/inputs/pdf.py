"""PDF, drawn by PDFium as it would be printed."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.imaging.samples import Buffers
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pdf_page import Drawn
from ippfax.producer.model import Page

# PDFium keeps every object that it has parsed until the document is closed.
_PAGES_PER_OPENING = 25


@contextmanager
def _opened(request: Request) -> Iterator[Any]:
    password = request.options.password
    with PDFIUM:
        try:
            document = pypdfium2.PdfDocument(request.path, password)
        except pypdfium2.PdfiumError as error:
            if error.err_code == pdfium.FPDF_ERR_PASSWORD:
                raise Invalid(
                    "the password is wrong" if password else "the PDF needs a password: use --password"
                ) from None
            if error.err_code == pdfium.FPDF_ERR_SECURITY:
                raise Invalid("the PDF is encrypted in a way that a password cannot open") from None
            raise Invalid("the PDF is damaged, or has no pages") from None
        if document.get_formtype() != pdfium.FORMTYPE_NONE:
            _init_forms(document)
    try:
        yield document
    finally:
        with PDFIUM:
            document.close()


def _init_forms(document: Any) -> None:
    """Without this, a filled field that has no appearance stream stays blank."""
    import logging

    logging.getLogger("pypdfium2").setLevel(logging.ERROR)  # It would mention XFA in its own words.
    document.init_forms()
    pdfium.FPDF_SetFormFieldHighlightAlpha(document.formenv, 0)


def _check_complete(request: Request) -> None:
    """PDFium opens what it can of half a file, and says nothing."""
    with request.path.open("rb") as file:
        file.seek(max(file.seek(0, 2) - 1_048_576, 0))
        _, found, after = file.read().rpartition(b"%%EOF")
    if not found or re.search(rb"\d\s+obj", after):
        raise Truncated("the PDF is cut short")


def _is_for_press(document: Any) -> bool:
    return bool(document.get_metadata_value("GTS_PDFXVersion"))


def read(request: Request) -> Source:
    _check_complete(request)
    with _opened(request) as document, PDFIUM:
        count, for_press = len(document), _is_for_press(document)
        info = {key: document.get_metadata_value(key) for key in ("Title", "Author", "Subject")}
        if document.get_formtype() in (pdfium.FORMTYPE_XFA_FULL, pdfium.FORMTYPE_XFA_FOREGROUND):
            request.warn("this is an XFA form, whose fields may be missing; print it to PDF first")
        if not pdfium.FPDF_DocumentHasValidCrossReferenceTable(document):
            request.warn("the PDF is damaged and had to be repaired; look at the result before you rely on it")
    if count > limits.PAGES:
        raise OverLimit(f"the PDF has more than the limit of {limits.PAGES:,} pages")
    if for_press:
        from ippfax.producer.inputs import output_intent

        request = replace(request, path=output_intent.applied(request))
    return Source(count, lambda: _pages(request, count), info)


def _pages(request: Request, count: int) -> Iterator[Page]:
    buffers = Buffers()
    for first in range(0, count, _PAGES_PER_OPENING):
        indexes = range(first, min(first + _PAGES_PER_OPENING, count))
        with _opened(request) as document, closing(_Scans(request)) as scans, ExitStack() as loaded:
            following = loaded.enter_context(closing(_load(document, first, buffers)))
            for index in indexes:
                drawn = following
                if index + 1 in indexes:
                    following = drawn.following = loaded.enter_context(closing(_load(document, index + 1, buffers)))
                page = Page(*drawn.size, drawn.draw, words=drawn.words)
                yield scans.describe(page, index) if drawn.is_scan else page
                drawn.close()


def _load(document: Any, index: int, buffers: Buffers) -> Drawn:
    with PDFIUM:
        try:
            page = document[index]
        except pypdfium2.PdfiumError:
            raise Invalid(f"page {index + 1} is damaged") from None
        # Around a PDF/X page are bleed and crop marks, which the guillotine would take.
        if _is_for_press(document) and (trim := page.get_trimbox(False) or page.get_artbox(False)):
            page.set_cropbox(*trim)
        return Drawn(page, buffers)


class _Scans:
    """Opens the file a second time, with pikepdf, only if a page turns out to be a scan."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._pdf: Any = None

    def describe(self, page: Page, index: int) -> Page:
        from ippfax.producer.inputs import scanned

        self._pdf = self._pdf or scanned.open_pdf(self._request)
        found = scanned.strips(self._pdf, index, self._request.warn) if self._pdf else None
        return replace(page, **found._asdict()) if found else page

    def close(self) -> None:
        if self._pdf:
            self._pdf.close()
