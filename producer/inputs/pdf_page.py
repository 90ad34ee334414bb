"""Draws one page with PDFium."""

import ctypes
import threading
from typing import cast

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.kernels import Buffer
from ippfax.producer.imaging import samples

# Legal paper at 300 dpi. A larger page is not drawn ahead, so that only one is in memory.
_MAX_AHEAD_PIXELS = 11_000_000
_OPAQUE_WHITE = 0xFFFFFFFF
# The picture that tells whether a page has colour is this many times smaller each way.
_PREVIEW_REDUCTION = 6
# Channels that differ by less than this are grey.
_MIN_TINT = 5


class _Rendering:
    """A page being drawn in another thread. PDFium leaves the interpreter free, so this uses a second core."""

    def __init__(
        self, page: pypdfium2.PdfPage, width: int, height: int, buffers: samples.Buffers, *, gray: bool, printing: bool
    ) -> None:
        self._gray = gray
        self._size = width, height
        self._flags = pdfium.FPDF_ANNOT
        if printing:
            self._flags |= pdfium.FPDF_PRINTING
        self._data: Buffer
        if gray:
            pixel_format = pdfium.FPDFBitmap_Gray
            stride = width
            self._data = buffers.take(stride * height)
        else:
            pixel_format = pdfium.FPDFBitmap_BGR
            self._flags |= pdfium.FPDF_REVERSE_BYTE_ORDER  # Which makes it RGB.
            stride = width * 3
            self._data = bytearray(stride * height)
        pixels = (ctypes.c_ubyte * len(self._data)).from_buffer(self._data)
        with PDFIUM:
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, pixel_format, pixels, stride)
            # Not in the thread, which would then wait for the interpreter before it could begin to draw.
            pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, _OPAQUE_WHITE)
        self._finished = False
        self.thread = threading.Thread(target=self._render, args=(page, bitmap))
        self.thread.start()

    def _render(self, page: pypdfium2.PdfPage, bitmap: pdfium.FPDF_BITMAP) -> None:
        with PDFIUM:
            pdfium.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *self._size, 0, self._flags)
            if page.formenv:
                pdfium.FPDF_FFLDraw(page.formenv, bitmap, page, 0, 0, *self._size, 0, self._flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        self._finished = True

    def image(self) -> Image.Image:
        self.thread.join()
        assert self._finished, "a failure in the thread must not pass for a blank page"
        if self._gray:
            return samples.gray_image(self._size, self._data)
        return Image.frombuffer("RGB", self._size, cast(bytes, self._data), "raw", "RGB", 0, 1)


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
        rendering = self._ahead.pop((width, height, gray), None)
        if not rendering:
            rendering = self._start(width, height, gray)
        image = rendering.image()
        following = self.following
        self.following = None
        if following and following.size == self.size and not following.is_scan and width * height <= _MAX_AHEAD_PIXELS:
            following._ahead[width, height, gray] = following._start(width, height, gray)
        return image

    def _start(self, width: int, height: int, gray: bool) -> _Rendering:
        if not gray:
            # Grey is several times cheaper, and even a hairline of colour tints a small picture of the page.
            small = width // _PREVIEW_REDUCTION + 1, height // _PREVIEW_REDUCTION + 1
            gray = _is_neutral(
                _Rendering(self.page, *small, self._buffers, gray=False, printing=self._printing).image()
            )
        return _Rendering(self.page, width, height, self._buffers, gray=gray, printing=self._printing)


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    for other in (red, blue):
        differences = ImageChops.difference(green, other).histogram()
        if any(differences[_MIN_TINT:]):
            return False
    return True
