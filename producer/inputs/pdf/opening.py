"""Opens a PDF, and its pages, with PDFium."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, Truncated
from ippfax.producer.inputs import Request
from ippfax.producer.model import Warn

# How far from the end of the file to look for %%EOF.
_TAIL_BYTES = 1_048_576


def check_complete(request: Request) -> None:
    """Refuse a file that is cut short. PDFium opens what it can of half a file, and says nothing."""
    with request.path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _TAIL_BYTES, 0))
        _, marker, after = file.read().rpartition(b"%%EOF")
    # An object after the last marker belongs to an update that has lost its end.
    if not marker or re.search(rb"\d\s+obj", after):
        raise Truncated("the PDF is cut short")


@contextmanager
def opened(request: Request) -> Iterator[pypdfium2.PdfDocument]:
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


def is_pdfx(document: pypdfium2.PdfDocument) -> bool:
    return bool(document.get_metadata_value("GTS_PDFXVersion"))


def load_page(document: pypdfium2.PdfDocument, index: int, warn: Warn | None = None) -> pypdfium2.PdfPage:
    with PDFIUM:
        try:
            page = document[index]
        except pypdfium2.PdfiumError:
            raise Invalid(f"page {index + 1} is damaged") from None
        if min(page.get_size()) <= 0:
            raise Invalid(f"page {index + 1} shows nothing, since its CropBox lies outside its MediaBox")
        if is_pdfx(document):
            shown = page.get_size()
            _trim(page)
            if warn and page.get_size() != shown:
                warn("this is a PDF/X file, so its pages are cut to their finished size, without bleed and crop marks")
    return page


def _trim(page: pypdfium2.PdfPage) -> None:
    """Take off the bleed and crop marks around a PDF/X page, as the guillotine would. The page never grows by it."""
    trim = page.get_trimbox(fallback_ok=False) or page.get_artbox(fallback_ok=False)
    if not trim:
        return
    left, bottom, right, top = page.get_bbox()  # What a viewer shows, from the page's own boxes or inherited ones.
    left, right = max(left, min(trim[::2])), min(right, max(trim[::2]))
    bottom, top = max(bottom, min(trim[1::2])), min(top, max(trim[1::2]))
    if left < right and bottom < top:
        page.set_cropbox(left, bottom, right, top)
