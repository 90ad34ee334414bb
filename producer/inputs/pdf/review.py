"""What pikepdf finds in a document that is not plain, and that PDFium would pass over."""

import warnings
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pikepdf
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.inputs import Request
from ippfax.producer.inputs.pdf import mending, portfolio, scanned
from ippfax.producer.inputs.pdf.damage import DamageCheck
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, Box, open_pdf
from ippfax.producer.inputs.pdf.page import PdfPage
from ippfax.producer.model import Page

_UNCHECKED = "the PDF is too damaged to be checked, so annotations, form values or images may be missing"


class Review:
    """A second reading of a document, in which PDFium has found `count` pages. The file is open only while needed."""

    def __init__(self, request: Request, count: int) -> None:
        self._request = request
        self._count = count
        self._pdf: pikepdf.Pdf | None = None
        self._damage = DamageCheck()
        self.is_portfolio = False
        self.user_units: dict[int, float] = {}
        self._is_readable = False
        if pdf := open_pdf(request):
            with pdf:
                self._read(pdf)
        if not self._is_readable:
            request.warn(_UNCHECKED)

    def _read(self, pdf: pikepdf.Pdf) -> None:
        try:
            self.is_portfolio = portfolio.is_portfolio(pdf)
            # If the two disagree about the pages, what one finds on a page may not be on the other's.
            if len(pdf.pages) == self._count:
                self.user_units = mending.user_units(pdf)
                self._is_readable = True
        except ODD_OBJECT:
            pass

    def members(self, max_bytes: int) -> list[tuple[str, Path]]:
        pdf = open_pdf(self._request)
        assert pdf, "it has been opened before"
        with pdf:
            return portfolio.members(pdf, self._request, max_bytes)

    @cached_property
    def mended(self) -> mending.Mended:
        if self._is_readable and (pdf := open_pdf(self._request)):
            with pdf, warnings.catch_warnings(action="ignore"):  # pikepdf has advice on the copy's hidden fields.
                if copy := mending.mended(pdf, self._request):
                    return copy
            self._request.warn(_UNCHECKED)
        return mending.Mended(path=self._request.path)

    def checked(self, page: Page, index: int, drawn: PdfPage) -> Page:
        """Warn of what the page will lack, or refuse it. A plain scan comes back with its coded strips."""

        def warn(note: str) -> None:
            self._request.warn(f"page {index + 1}: {note}")

        if self._is_readable and not self._pdf:
            self._pdf = open_pdf(replace(self._request, path=self.mended.path))
        if not self._pdf:
            return page
        scan_notes: list[str] = []
        if drawn.is_scan:
            with PDFIUM:
                shown, rotate = Box(*drawn.page.get_bbox()), 90 * pdfium.FPDFPage_GetRotation(drawn.page)
            page = scanned.describe(page, self._pdf.pages[index], shown, rotate, scan_notes.append)
        # Strips that can pass through have been decoded already.
        notes = self._damage.notes(self._pdf, index, drawn, images_are_sound=bool(page.strips))
        for note in (*self.mended.notes.get(index, ()), *(notes or scan_notes)):
            warn(note)
        return page

    def close(self) -> None:
        if self._pdf:
            self._pdf.close()
            self._pdf = None
