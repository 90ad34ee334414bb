"""PDF, drawn by PDFium as it would be printed."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.imaging.samples import Buffers
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pdf_page import PdfPage
from ippfax.producer.inputs.pdf_words import words_of
from ippfax.producer.model import POINTS_PER_INCH, Page, PageSize

# PDFium keeps every object that it has parsed until the document is closed.
_PAGES_PER_OPENING = 25
# How far from the end of the file to look for %%EOF.
_TAIL_BYTES = 1_048_576


def read(request: Request) -> Source:
    _check_complete(request)
    with _opened(request) as document, PDFIUM:
        count = len(document)
        is_pdfx = _is_pdfx(document)
        info = {key: document.get_metadata_value(key) for key in ("Title", "Author", "Subject")}
        if document.get_formtype() in (pdfium.FORMTYPE_XFA_FULL, pdfium.FORMTYPE_XFA_FOREGROUND):
            request.warn("this is an XFA form, whose fields may be missing; print it to PDF first")
        if not pdfium.FPDF_DocumentHasValidCrossReferenceTable(document):
            request.warn("the PDF is damaged and had to be repaired; look at the result before you rely on it")
    if count > limits.MAX_PAGES:
        raise OverLimit(f"the PDF has more than the limit of {limits.MAX_PAGES:,} pages")
    if is_pdfx:
        from ippfax.producer.inputs import output_intent  # pikepdf takes 40 ms and 7 MB.

        request = replace(request, path=output_intent.applied(request))
    return Source(
        count=count,
        pages=lambda wanted: _pages(request, wanted),
        sizes=lambda: _sizes(request),
        info=info,
        pixels=lambda: _pixels(request),
    )


def _sizes(request: Request) -> list[PageSize]:
    sizes = []
    with _opened(request) as document, PDFIUM:
        for index in range(len(document)):
            try:
                sizes.append(PageSize(*document.get_page_size(index)))
            except pypdfium2.PdfiumError:  # The page is named as damaged when its turn comes.
                sizes.append(PageSize(1, 1, sized=False))
    return sizes


def _pixels(request: Request) -> int:
    square_points = sum(size.width * size.height for size in _sizes(request))
    return int(square_points * (limits.MIN_DPI / POINTS_PER_INCH) ** 2)


def _check_complete(request: Request) -> None:
    """Refuse a file that is cut short. PDFium opens what it can of half a file, and says nothing."""
    with request.path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _TAIL_BYTES, 0))
        _, marker, after = file.read().rpartition(b"%%EOF")
    # An object after the last marker belongs to an update that has lost its end.
    if not marker or re.search(rb"\d\s+obj", after):
        raise Truncated("the PDF is cut short")


@contextmanager
def _opened(request: Request) -> Iterator[pypdfium2.PdfDocument]:
    password = request.options.password
    with PDFIUM:
        try:
            document = pypdfium2.PdfDocument(request.path, password)
        except pypdfium2.PdfiumError as error:
            raise Invalid(_why_not_opened(error.err_code, password)) from None
        if document.get_formtype() != pdfium.FORMTYPE_NONE:
            _init_forms(document)
    try:
        yield document
    finally:
        with PDFIUM:
            document.close()


def _why_not_opened(code: int | None, password: str | None) -> str:
    if code == pdfium.FPDF_ERR_PASSWORD and password:
        return "the password is wrong"
    if code == pdfium.FPDF_ERR_PASSWORD:
        return "the PDF needs a password: use --password"
    if code == pdfium.FPDF_ERR_SECURITY:
        return "the PDF is encrypted in a way that a password cannot open"
    return "the PDF is damaged, or has no pages"


def _init_forms(document: pypdfium2.PdfDocument) -> None:
    """Have PDFium draw form fields. Without this, a filled field that has no appearance stream stays blank."""
    logging.getLogger("pypdfium2").setLevel(logging.ERROR)  # It would mention XFA in its own words.
    document.init_forms()
    pdfium.FPDF_SetFormFieldHighlightAlpha(document.formenv, 0)


def _is_pdfx(document: pypdfium2.PdfDocument) -> bool:
    return bool(document.get_metadata_value("GTS_PDFXVersion"))


def _pages(request: Request, wanted: Sequence[int]) -> Iterator[Page]:
    buffers = Buffers()
    printing = request.options.annotations == "printed"
    for start in range(0, len(wanted), _PAGES_PER_OPENING):
        indices = wanted[start : start + _PAGES_PER_OPENING]
        with _opened(request) as document, closing(_Scans(request)) as scans, ExitStack() as loaded:
            following = loaded.enter_context(closing(_load(document, indices[0], buffers, printing=printing)))
            for index, next_index in zip_longest(indices, indices[1:]):
                current = following
                if next_index is not None:
                    following = loaded.enter_context(closing(_load(document, next_index, buffers, printing=printing)))
                    current.following = following
                width, height = current.size
                page = Page(width=width, height=height, draw=current.draw, words=partial(words_of, current.page))
                if current.is_scan:
                    yield scans.describe(page, index)
                else:
                    yield page
                current.close()


def _load(document: pypdfium2.PdfDocument, index: int, buffers: Buffers, *, printing: bool) -> PdfPage:
    with PDFIUM:
        try:
            page = document[index]
        except pypdfium2.PdfiumError:
            raise Invalid(f"page {index + 1} is damaged") from None
        if _is_pdfx(document):
            # Around a PDF/X page are bleed and crop marks, which the guillotine would take.
            trim = page.get_trimbox(fallback_ok=False) or page.get_artbox(fallback_ok=False)
            if trim:
                page.set_cropbox(*trim)
        return PdfPage(page, buffers, printing=printing)


class _Scans:
    """The file as pikepdf reads it, which is opened only if a page turns out to be a scan."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._pdf: Any = None

    def describe(self, page: Page, index: int) -> Page:
        from ippfax.producer.inputs import scanned  # pikepdf takes 40 ms and 7 MB.

        if not self._pdf:
            self._pdf = scanned.open_pdf(self._request)
        if not self._pdf:
            return page
        return scanned.describe(page, self._pdf, index, self._request.warn)

    def close(self) -> None:
        if self._pdf:
            self._pdf.close()
