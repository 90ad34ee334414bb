"""One PDF document, whose pages PDFium draws."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import OverLimit
from ippfax.producer.imaging.samples import Buffers
from ippfax.producer.inputs import Request
from ippfax.producer.inputs.pdf import screening
from ippfax.producer.inputs.pdf.opening import check_complete, is_pdfx, load_page, opened
from ippfax.producer.inputs.pdf.page import PdfPage
from ippfax.producer.inputs.pdf.words import words_of
from ippfax.producer.model import Page, PageSize, Word

if TYPE_CHECKING:
    from ippfax.producer.inputs.pdf.review import Review

# PDFium keeps every object that it has parsed until the document is closed.
_PAGES_PER_OPENING = 25


class Document:
    """A document that has been opened once, and is opened again whenever its pages are wanted."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._printing = request.options.annotations == "printed"
        check_complete(request)
        with opened(request) as document, PDFIUM:
            self.count: int = len(document)
            self.info = {key: document.get_metadata_value(key) for key in ("Title", "Author", "Subject")}
            self._is_pdfx = is_pdfx(document)
            if document.get_formtype() in (pdfium.FORMTYPE_XFA_FULL, pdfium.FORMTYPE_XFA_FOREGROUND):
                request.warn("this is an XFA form, whose fields may be missing; print it to PDF first")
            is_sound = pdfium.FPDF_DocumentHasValidCrossReferenceTable(document)
        if not is_sound:
            request.warn("the PDF is damaged and had to be repaired; look at the result before you rely on it")
        if self.count > limits.MAX_PAGES:
            raise OverLimit(f"the PDF has more than the limit of {limits.MAX_PAGES:,} pages")
        self._review: Review | None = None
        if not is_sound or not screening.is_plain(request.path):
            self._reviewed()

    def _reviewed(self) -> "Review":
        from ippfax.producer.inputs.pdf.review import Review  # pikepdf takes 40 ms and 7 MB.

        if not self._review:
            self._review = Review(self._request, self.count)
        return self._review

    @property
    def is_portfolio(self) -> bool:
        return bool(self._review and self._review.is_portfolio)

    def members(self, max_bytes: int) -> list[tuple[str, Path]]:
        """The documents in a portfolio, each with its name."""
        if not self.is_portfolio:
            return []
        return self._reviewed().members(max_bytes)

    def sizes(self) -> list[PageSize]:
        sizes = []
        with opened(self._request) as document, PDFIUM:
            for index in range(self.count):
                try:
                    width, height = document.get_page_size(index)
                except pypdfium2.PdfiumError:
                    width = height = 0
                if width > 0 and height > 0:
                    sizes.append(PageSize(width * self._unit(index), height * self._unit(index)))
                else:  # The page is named as damaged when its turn comes.
                    sizes.append(PageSize(1, 1, sized=False))
        return sizes

    def _unit(self, index: int) -> float:
        return self._review.user_units.get(index, 1) if self._review else 1

    @cached_property
    def _to_draw(self) -> Request:
        """The request for the file that PDFium is given, which may be a mended copy."""
        request = self._request
        if self._review:
            request = replace(request, path=self._review.mended.path)
        if self._is_pdfx:
            from ippfax.producer.inputs.pdf import output_intent  # pikepdf takes 40 ms and 7 MB.

            request = replace(request, path=output_intent.applied(request))
        return request

    def pages(self, wanted: Sequence[int]) -> Iterator[Page]:
        buffers = Buffers()
        try:
            for start in range(0, len(wanted), _PAGES_PER_OPENING):
                yield from self._batch(wanted[start : start + _PAGES_PER_OPENING], buffers)
        finally:
            if self._review:
                self._review.close()

    def _batch(self, indices: Sequence[int], buffers: Buffers) -> Iterator[Page]:
        with opened(self._to_draw) as document, ExitStack() as loaded:
            following = loaded.enter_context(closing(self._load(document, indices[0], buffers)))
            for index, next_index in zip_longest(indices, indices[1:]):
                current = following
                if next_index is not None:
                    following = loaded.enter_context(closing(self._load(document, next_index, buffers)))
                    current.following = following
                page = replace(current.as_page(), words=partial(self._words, document, index, current.page))
                # A blank page in a plain file may have lost its content altogether.
                if self._review or _is_blank(current.page):
                    page = self._reviewed().checked(page, index, current)
                yield page
                current.close()

    def _load(self, document: pypdfium2.PdfDocument, index: int, buffers: Buffers) -> PdfPage:
        with PDFIUM:
            page = PdfPage(load_page(document, index, self._request.warn), buffers, printing=self._printing)
        width, height = page.size
        page.size = width * self._unit(index), height * self._unit(index)
        return page

    def words(self) -> Iterator[list[Word]]:
        """The words that show on each page. It checks nothing, and draws only what it must."""
        for start in range(0, self.count, _PAGES_PER_OPENING):
            with opened(self._to_draw) as document:
                for index in range(start, min(start + _PAGES_PER_OPENING, self.count)):
                    with PDFIUM, closing(load_page(document, index)) as page:
                        words = self._words(document, index, page)
                    yield words

    def _words(self, document: pypdfium2.PdfDocument, index: int, page: pypdfium2.PdfPage) -> list[Word]:
        with PDFIUM, ExitStack() as loaded:
            if self._review and index in self._review.mended.text_pages:
                page = loaded.enter_context(closing(load_page(document, self._review.mended.text_pages[index])))
            return words_of(page, printing=self._printing, unit=self._unit(index))


def _is_blank(page: pypdfium2.PdfPage) -> bool:
    with PDFIUM:
        return not pdfium.FPDFPage_CountObjects(page)
