"""PDF, drawn by PDFium as it would be printed."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.model import Area, Page, Word
from ippfax.producer.sources import Request, Source

# PDFium keeps every object that it has parsed until the document is closed.
_PAGES_PER_OPENING = 25
_FLAGS = pdfium.FPDF_ANNOT | pdfium.FPDF_PRINTING | pdfium.FPDF_REVERSE_BYTE_ORDER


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
        from ippfax.producer.sources import output_intent

        request = replace(request, path=output_intent.applied(request))
    return Source(count, lambda: pages(request, range(count)), info)


def pages(request: Request, indexes: range) -> Iterator[Page]:
    for first in range(0, len(indexes), _PAGES_PER_OPENING):
        with _opened(request) as document, closing(_Scans(request)) as scans:
            for index in indexes[first : first + _PAGES_PER_OPENING]:
                with PDFIUM:
                    try:
                        drawn = _Drawn(document[index])
                    except pypdfium2.PdfiumError:
                        raise Invalid(f"page {index + 1} is damaged") from None
                    # Around a PDF/X page are bleed and crop marks, which the guillotine would take.
                    if _is_for_press(document) and (
                        trim := drawn.page.get_trimbox(False) or drawn.page.get_artbox(False)
                    ):
                        drawn.page.set_cropbox(*trim)
                    page = Page(drawn.page.get_width(), drawn.page.get_height(), drawn.draw, words=drawn.words)
                    scanned = drawn.is_only_images()
                yield scans.describe(page, index) if scanned else page
                with PDFIUM:
                    drawn.page.close()


class _Scans:
    """Opens the file a second time, with pikepdf, only if a page turns out to be a scan."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._pdf: Any = None

    def describe(self, page: Page, index: int) -> Page:
        from ippfax.producer.sources import scanned

        self._pdf = self._pdf or scanned.open_pdf(self._request)
        found = scanned.strips(self._pdf, index, self._request.warn) if self._pdf else None
        return replace(page, **found._asdict()) if found else page

    def close(self) -> None:
        if self._pdf:
            self._pdf.close()


class _Drawn:
    def __init__(self, page: Any) -> None:
        self.page = page

    def is_only_images(self) -> bool:
        images = 0
        for index in range(pdfium.FPDFPage_CountObjects(self.page)):
            item = pdfium.FPDFPage_GetObject(self.page, index)
            if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
                images += 1
            elif pdfium.FPDFTextObj_GetTextRenderMode(item) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
                return False
        return images > 0 and not pdfium.FPDFPage_GetAnnotCount(self.page)

    def draw(self, width: int, height: int, gray: bool) -> Image.Image:
        # Grey is several times cheaper, and even a hairline of colour tints a small picture of the page.
        return self._render(width, height, gray or _is_neutral(self._render(width // 6 + 1, height // 6 + 1, False)))

    def _render(self, width: int, height: int, gray: bool) -> Image.Image:
        mode, kind, size = ("L", pdfium.FPDFBitmap_Gray, 1) if gray else ("RGB", pdfium.FPDFBitmap_BGR, 3)
        data = bytearray(b"\xff") * (width * height * size)
        pixels = (ctypes.c_ubyte * len(data)).from_buffer(data)
        flags = _FLAGS & ~pdfium.FPDF_REVERSE_BYTE_ORDER if gray else _FLAGS
        with PDFIUM:
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, kind, pixels, width * size)
            pdfium.FPDF_RenderPageBitmap(bitmap, self.page, 0, 0, width, height, 0, flags)
            if self.page.formenv:
                pdfium.FPDF_FFLDraw(self.page.formenv, bitmap, self.page, 0, 0, width, height, 0, flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        return Image.frombuffer(mode, (width, height), data, "raw", mode, 0, 1)

    def words(self) -> list[Word]:
        words: list[Word] = []
        with PDFIUM, closing(self.page.get_textpage()) as text:
            characters = "".join(_character(text, index) for index in range(text.count_chars()))
            for word in re.finditer(r"[^\s\0-\x1f\ufffe]+", characters):
                boxes = (text.get_charbox(index, loose=True) for index in (word.start(), word.end() - 1))
                xs, ys = zip(*(self._shown(*box[at : at + 2]) for box in boxes for at in (0, 2)), strict=True)
                spelled = word[0].encode("utf-16", "surrogatepass").decode("utf-16", "replace")
                words.append(Word(spelled, Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))))
        return words

    def _shown(self, x: float, y: float) -> tuple[float, float]:
        """Where a point of the page's own space appears, once the page is cropped and turned."""
        width, height = self.page.get_size()
        across, down = ctypes.c_int(), ctypes.c_int()
        pdfium.FPDF_PageToDevice(self.page, 0, 0, round(width * 100), round(height * 100), 0, x, y, across, down)
        return across.value / 100, down.value / 100


def _character(text: Any, index: int) -> str:
    return chr(min(pdfium.FPDFText_GetUnicode(text, index), 0x10FFFF))


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    return not any(any(ImageChops.difference(green, other).histogram()[5:]) for other in (red, blue))
