"""Draws one page with PDFium."""

import ctypes
import threading
from functools import partial
from typing import NamedTuple, cast

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.kernels import Buffer
from ippfax.producer.imaging import samples
from ippfax.producer.imaging.drawing import MAX_ORDINARY_PIXELS
from ippfax.producer.inputs.pdf_pictures import picture_dpi
from ippfax.producer.inputs.pdf_words import words_of
from ippfax.producer.model import Page

# PDFium gives each transparency group and soft mask a bitmap as large as the one that it draws on, with four bytes
# for a pixel. So what is larger than ordinary paper is drawn in pieces of this size.
_PIECE_PIXELS = 4_000_000
_OPAQUE_WHITE = 0xFFFFFFFF
# The picture that tells whether a page has colour is this many times smaller each way.
_PREVIEW_REDUCTION = 6
# Channels that differ by less than this are grey.
_MIN_TINT = 5


class _View(NamedTuple):
    """Some rows of a page that has this size in pixels."""

    width: int
    height: int
    rows: range


class _Rendering:
    """A page being drawn in another thread. PDFium leaves the interpreter free, so this uses a second core."""

    def __init__(
        self, page: pypdfium2.PdfPage, view: _View, buffers: samples.Buffers, *, gray: bool, printing: bool
    ) -> None:
        self._gray = gray
        self._view = view
        # Without its limit, PDFium keeps every image of the page decoded.
        self._flags = pdfium.FPDF_ANNOT | pdfium.FPDF_RENDER_LIMITEDIMAGECACHE
        if printing:
            self._flags |= pdfium.FPDF_PRINTING
        self._data: Buffer
        if gray:
            self._data = buffers.take(view.width * len(view.rows))
        else:
            self._flags |= pdfium.FPDF_REVERSE_BYTE_ORDER  # Which makes it RGB.
            self._data = bytearray(view.width * len(view.rows) * 3)
        step = len(view.rows)
        if view.width * view.height > MAX_ORDINARY_PIXELS:
            step = max(_PIECE_PIXELS // view.width, 1)
        # Not in the thread, which would then wait for the interpreter before it could begin to draw.
        with PDFIUM:
            bitmaps = {top: self._white_bitmap(top, step) for top in view.rows[::step]}
        self._finished = False
        self.thread = threading.Thread(target=self._render, args=(page, bitmaps))
        self.thread.start()

    def _white_bitmap(self, top: int, max_rows: int) -> pdfium.FPDF_BITMAP:
        """A bitmap over the samples of the page's rows from `top` on."""
        width, _, rows = self._view
        count = min(max_rows, rows.stop - top)
        stride = len(self._data) // len(rows)
        pixels = (ctypes.c_ubyte * (stride * count)).from_buffer(self._data, stride * (top - rows.start))
        pixel_format = pdfium.FPDFBitmap_Gray if self._gray else pdfium.FPDFBitmap_BGR
        bitmap = pdfium.FPDFBitmap_CreateEx(width, count, pixel_format, pixels, stride)
        pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, width, count, _OPAQUE_WHITE)
        return bitmap

    def _render(self, page: pypdfium2.PdfPage, bitmaps: dict[int, pdfium.FPDF_BITMAP]) -> None:
        width, height, _ = self._view
        with PDFIUM:
            for top, bitmap in bitmaps.items():
                pdfium.FPDF_RenderPageBitmap(bitmap, page, 0, -top, width, height, 0, self._flags)
                if page.formenv:
                    pdfium.FPDF_FFLDraw(page.formenv, bitmap, page, 0, -top, width, height, 0, self._flags)
                pdfium.FPDFBitmap_Destroy(bitmap)
        self._finished = True

    def image(self) -> Image.Image:
        self.thread.join()
        assert self._finished, "a failure in the thread must not pass for a blank page"
        size = self._view.width, len(self._view.rows)
        if self._gray:
            return samples.gray_image(size, self._data)
        return Image.frombuffer("RGB", size, cast(bytes, self._data), "raw", "RGB", 0, 1)


class PdfPage:
    """A page that PDFium has loaded.

    While it is being coded, `following` is drawn ahead, on the guess that the same will be asked of it.
    """

    def __init__(self, page: pypdfium2.PdfPage, buffers: samples.Buffers, *, printing: bool) -> None:
        self.page = page
        self._printing = printing
        self._buffers = buffers
        self.size: tuple[float, float] = page.get_size()
        self.is_scan = self._shows_only_images()
        self.following: PdfPage | None = None
        self._ahead: dict[tuple[int, int, bool], _Rendering] = {}  # By the arguments of `draw`.
        self._neutral: dict[tuple[int, int], bool] = {}  # By the size in pixels.

    def as_page(self) -> Page:
        width, height = self.size
        with PDFIUM:
            dpi = picture_dpi(self.page)
        words = partial(words_of, self.page)
        return Page(width=width, height=height, draw=self.draw, draw_rows=self.draw_rows, picture_dpi=dpi, words=words)

    def close(self) -> None:
        for rendering in self._ahead.values():
            rendering.thread.join()
        self._ahead.clear()
        with PDFIUM:
            self.page.close()

    def _shows_only_images(self) -> bool:
        images = 0
        for index in range(pdfium.FPDFPage_CountObjects(self.page)):
            item = pdfium.FPDFPage_GetObject(self.page, index)
            if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
                images += 1
            elif pdfium.FPDFTextObj_GetTextRenderMode(item) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
                return False
        return images > 0 and not pdfium.FPDFPage_GetAnnotCount(self.page)

    def draw(self, width: int, height: int, gray: bool) -> Image.Image:
        view = _View(width, height, range(height))
        rendering = self._ahead.pop((width, height, gray), None)
        if not rendering:
            rendering = self._start(view, gray)
        image = rendering.image()
        following = self.following
        self.following = None
        # A larger page is not drawn ahead, so that only one is in memory.
        is_ordinary = width * height <= MAX_ORDINARY_PIXELS
        if following and following.size == self.size and not following.is_scan and is_ordinary:
            following._ahead[width, height, gray] = following._start(view, gray)
        return image

    def draw_rows(self, width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        return self._start(_View(width, height, range(top, bottom)), gray).image()

    def _start(self, view: _View, gray: bool) -> _Rendering:
        gray = gray or self._has_no_color(view.width, view.height)
        return _Rendering(self.page, view, self._buffers, gray=gray, printing=self._printing)

    def _has_no_color(self, width: int, height: int) -> bool:
        """Grey is several times cheaper, and even a hairline of colour tints a small picture of the page."""
        if (width, height) not in self._neutral:
            rows = height // _PREVIEW_REDUCTION + 1
            small = _View(width // _PREVIEW_REDUCTION + 1, rows, range(rows))
            preview = _Rendering(self.page, small, self._buffers, gray=False, printing=self._printing).image()
            self._neutral[width, height] = _is_neutral(preview)
        return self._neutral[width, height]


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    for other in (red, blue):
        differences = ImageChops.difference(green, other).histogram()
        if any(differences[_MIN_TINT:]):
            return False
    return True
