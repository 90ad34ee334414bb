"""One page in PDFium: its pixels and its words."""

import ctypes
import re
import sys
import threading
from contextlib import closing
from typing import cast

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.kernels import Buffer
from ippfax.producer.imaging import samples
from ippfax.producer.model import Area, Word

# Legal paper at 300 dpi. A larger page is not drawn ahead, so that only one is in memory.
_MAX_AHEAD_PIXELS = 11_000_000
_OPAQUE_WHITE = 0xFFFFFFFF
# The picture that tells whether a page has colour is this many times smaller each way.
_PREVIEW_REDUCTION = 6
# Channels that differ by less than this are grey.
_MIN_TINT = 5
# PDFium gives positions on a device in whole pixels, so the device has this many to the point.
_DEVICE_SCALE = 100
_WORD = re.compile(r"[^\s\0-\x1f\ufffe]+")


class _Rendering:
    """A page being drawn in another thread. PDFium leaves the interpreter free, so this uses a second core."""

    def __init__(
        self, page: pypdfium2.PdfPage, width: int, height: int, buffers: samples.Buffers, *, gray: bool
    ) -> None:
        self._gray = gray
        self._size = width, height
        self._flags = pdfium.FPDF_ANNOT | pdfium.FPDF_PRINTING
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

    def __init__(self, page: pypdfium2.PdfPage, buffers: samples.Buffers) -> None:
        self._page = page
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
            self._page.close()

    def _shows_only_images(self) -> bool:
        images = 0
        for index in range(pdfium.FPDFPage_CountObjects(self._page)):
            item = pdfium.FPDFPage_GetObject(self._page, index)
            if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
                images += 1
            elif pdfium.FPDFTextObj_GetTextRenderMode(item) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
                return False
        return images > 0 and not pdfium.FPDFPage_GetAnnotCount(self._page)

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
            gray = _is_neutral(_Rendering(self._page, *small, self._buffers, gray=False).image())
        return _Rendering(self._page, width, height, self._buffers, gray=gray)

    def words(self) -> list[Word]:
        words = []
        with PDFIUM, closing(self._page.get_textpage()) as text:
            characters = "".join(_character(text, index) for index in range(text.count_chars()))
            for match in _WORD.finditer(characters):
                area = self._area(text, first=match.start(), last=match.end() - 1)
                words.append(Word(_join_surrogates(match[0]), area))
        return words

    def _area(self, text: pypdfium2.PdfTextPage, first: int, last: int) -> Area:
        """The box around two characters, as they appear."""
        corners = []
        for index in (first, last):
            left, bottom, right, top = text.get_charbox(index, loose=True)
            corners += [self._shown(left, bottom), self._shown(right, top)]
        xs = [x for x, _ in corners]
        ys = [y for _, y in corners]
        return Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))

    def _shown(self, x: float, y: float) -> tuple[float, float]:
        """Where a point of the page's own space appears, once the page is cropped and turned."""
        width = round(self.size[0] * _DEVICE_SCALE)
        height = round(self.size[1] * _DEVICE_SCALE)
        device_x, device_y = ctypes.c_int(), ctypes.c_int()
        pdfium.FPDF_PageToDevice(self._page, 0, 0, width, height, 0, x, y, device_x, device_y)
        return device_x.value / _DEVICE_SCALE, device_y.value / _DEVICE_SCALE


def _character(text: pypdfium2.PdfTextPage, index: int) -> str:
    return chr(min(pdfium.FPDFText_GetUnicode(text, index), sys.maxunicode))


def _join_surrogates(text: str) -> str:
    """Make one character of each pair of surrogates, and replace any that is alone."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    for other in (red, blue):
        differences = ImageChops.difference(green, other).histogram()
        if any(differences[_MIN_TINT:]):
            return False
    return True
