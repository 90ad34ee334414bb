"""The words of a PDF page, and where they show."""

import ctypes
import re
import sys
from contextlib import closing

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.model import Area, Word

# PDFium gives positions on a device in whole pixels, so the device has this many to the point.
_DEVICE_SCALE = 100
_WORD = re.compile(r"[^\s\0-\x1f\ufffe]+")


def words_of(page: pypdfium2.PdfPage) -> list[Word]:
    words = []
    with PDFIUM, closing(page.get_textpage()) as text:
        characters = "".join(_character(text, index) for index in range(text.count_chars()))
        for match in _WORD.finditer(characters):
            area = _area(page, text, first=match.start(), last=match.end() - 1)
            words.append(Word(_join_surrogates(match[0]), area))
    return words


def _area(page: pypdfium2.PdfPage, text: pypdfium2.PdfTextPage, first: int, last: int) -> Area:
    """The box around two characters, as they appear."""
    corners = []
    for index in (first, last):
        left, bottom, right, top = text.get_charbox(index, loose=True)
        corners += [_shown(page, left, bottom), _shown(page, right, top)]
    xs = [x for x, _ in corners]
    ys = [y for _, y in corners]
    return Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))


def _shown(page: pypdfium2.PdfPage, x: float, y: float) -> tuple[float, float]:
    """Where a point of the page's own space appears, once the page is cropped and turned."""
    width, height = (round(side * _DEVICE_SCALE) for side in page.get_size())
    device_x, device_y = ctypes.c_int(), ctypes.c_int()
    pdfium.FPDF_PageToDevice(page, 0, 0, width, height, 0, x, y, device_x, device_y)
    return device_x.value / _DEVICE_SCALE, device_y.value / _DEVICE_SCALE


def _character(text: pypdfium2.PdfTextPage, index: int) -> str:
    return chr(min(pdfium.FPDFText_GetUnicode(text, index), sys.maxunicode))


def _join_surrogates(text: str) -> str:
    """Make one character of each pair of surrogates, and replace any that is alone."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
