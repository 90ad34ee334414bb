"""One page in PDFium: its pixels and its words."""

import ctypes
import re
import threading
from contextlib import closing
from typing import Any, cast

import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.imaging import samples
from ippfax.producer.model import Area, Word

# Legal paper at 300 dpi. A larger page is not drawn ahead, so that only one is in memory.
_AHEAD_PIXELS = 11_000_000


class _Painting:
    """A page being drawn in another thread. PDFium leaves the interpreter free, so this uses a second core."""

    def __init__(self, page: Any, width: int, height: int, gray: bool, buffers: samples.Buffers) -> None:
        self._mode, kind = ("L", pdfium.FPDFBitmap_Gray) if gray else ("RGB", pdfium.FPDFBitmap_BGR)
        self._size, stride = (width, height), width * len(self._mode)
        self._data = buffers.take(stride * height) if gray else bytearray(stride * height)
        pixels = (ctypes.c_ubyte * len(self._data)).from_buffer(self._data)
        with PDFIUM:
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, kind, pixels, stride)
            # Not in the thread, which would then wait for the interpreter before it could begin to draw.
            pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xFFFFFFFF)
        self._painted = False
        self.thread = threading.Thread(target=self._paint, args=(page, bitmap, gray))
        self.thread.start()

    def _paint(self, page: Any, bitmap: Any, gray: bool) -> None:
        flags = pdfium.FPDF_ANNOT | pdfium.FPDF_PRINTING | (0 if gray else pdfium.FPDF_REVERSE_BYTE_ORDER)
        with PDFIUM:
            pdfium.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *self._size, 0, flags)
            if page.formenv:
                pdfium.FPDF_FFLDraw(page.formenv, bitmap, page, 0, 0, *self._size, 0, flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        self._painted = True

    def image(self) -> Image.Image:
        self.thread.join()
        assert self._painted, "a failure in the thread must not pass for a blank page"
        if self._mode == "L":
            return samples.gray_image(self._size, self._data)
        return Image.frombuffer("RGB", self._size, cast(bytes, self._data), "raw", "RGB", 0, 1)


class Drawn:
    """While this page is being coded, `following` is drawn ahead, on the guess that the same will be asked of it."""

    def __init__(self, page: Any, buffers: samples.Buffers) -> None:
        self.page = page
        self._buffers = buffers
        self.size: tuple[float, float] = page.get_size()
        self.is_scan = self._is_only_images()
        self.following: Drawn | None = None
        self._ahead: dict[tuple[int, int, bool], _Painting] = {}

    def close(self) -> None:
        for painting in self._ahead.values():
            painting.thread.join()
        self._ahead.clear()
        with PDFIUM:
            self.page.close()

    def _is_only_images(self) -> bool:
        images = 0
        for index in range(pdfium.FPDFPage_CountObjects(self.page)):
            item = pdfium.FPDFPage_GetObject(self.page, index)
            if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
                images += 1
            elif pdfium.FPDFTextObj_GetTextRenderMode(item) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
                return False
        return images > 0 and not pdfium.FPDFPage_GetAnnotCount(self.page)

    def draw(self, width: int, height: int, gray: bool) -> Image.Image:
        wish = width, height, gray
        image = (self._ahead.pop(wish, None) or self._begin(*wish)).image()
        following, self.following = self.following, None
        if following and following.size == self.size and not following.is_scan and width * height <= _AHEAD_PIXELS:
            following._ahead[wish] = following._begin(*wish)
        return image

    def _begin(self, width: int, height: int, gray: bool) -> _Painting:
        # Grey is several times cheaper, and even a hairline of colour tints a small picture of the page.
        small = width // 6 + 1, height // 6 + 1
        gray = gray or _is_neutral(_Painting(self.page, *small, False, self._buffers).image())
        return _Painting(self.page, width, height, gray, self._buffers)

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
        width, height = self.size
        across, down = ctypes.c_int(), ctypes.c_int()
        pdfium.FPDF_PageToDevice(self.page, 0, 0, round(width * 100), round(height * 100), 0, x, y, across, down)
        return across.value / 100, down.value / 100


def _character(text: Any, index: int) -> str:
    return chr(min(pdfium.FPDFText_GetUnicode(text, index), 0x10FFFF))


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    return not any(any(ImageChops.difference(green, other).histogram()[5:]) for other in (red, blue))
