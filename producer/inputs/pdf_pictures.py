"""Tells a PDF page that is nothing but a picture, as a phone or a converter wraps one, and how fine that is."""

import ctypes
import math
from collections.abc import Iterator
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.producer.model import POINTS_PER_INCH

# The images' area, as a share of the page's. With less they only illustrate it. With more they are layers, whose
# masks have a resolution that PDFium does not tell.
_MIN_COVERAGE = 0.5
_MAX_COVERAGE = 1.5
_WHITE = [255, 255, 255]


class _Image(NamedTuple):
    dpi: float
    area: float  # In square points.


def picture_dpi(page: pypdfium2.PdfPage) -> float | None:
    """The finest resolution of a page's images, if they fill most of it and it shows nothing else."""
    images = []
    items = (pdfium.FPDFPage_GetObject(page, index) for index in range(pdfium.FPDFPage_CountObjects(page)))
    for item, matrix in _leaves(items, pypdfium2.PdfMatrix()):
        if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
            images.append(_measured(item, matrix))
        elif not _is_invisible_text(item) and (images or not _is_white_ground(item)):
            return None
    width, height = page.get_size()
    covered = sum(image.area for image in images)
    if not _MIN_COVERAGE * width * height < covered < _MAX_COVERAGE * width * height:
        return None
    return max(image.dpi for image in images)


def _leaves(
    items: Iterator[pdfium.FPDF_PAGEOBJECT], outer: pypdfium2.PdfMatrix
) -> Iterator[tuple[pdfium.FPDF_PAGEOBJECT, pypdfium2.PdfMatrix]]:
    """The objects, with those of a form in its place, and for each the matrix from its own space to the page's."""
    for item in items:
        own = pdfium.FS_MATRIX()
        pdfium.FPDFPageObj_GetMatrix(item, own)
        matrix = pypdfium2.PdfMatrix.from_raw(own).multiply(outer)
        if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_FORM:
            count = pdfium.FPDFFormObj_CountObjects(item)
            yield from _leaves((pdfium.FPDFFormObj_GetObject(item, index) for index in range(count)), matrix)
        else:
            yield item, matrix


def _measured(item: pdfium.FPDF_PAGEOBJECT, matrix: pypdfium2.PdfMatrix) -> _Image:
    columns, rows = ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFImageObj_GetImagePixelSize(item, columns, rows)
    width = math.hypot(matrix.a, matrix.b)
    height = math.hypot(matrix.c, matrix.d)
    if not width or not height:
        return _Image(dpi=0, area=0)
    return _Image(dpi=max(columns.value / width, rows.value / height) * POINTS_PER_INCH, area=width * height)


def _is_invisible_text(item: pdfium.FPDF_PAGEOBJECT) -> bool:
    return bool(pdfium.FPDFTextObj_GetTextRenderMode(item) == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE)


def _is_white_ground(item: pdfium.FPDF_PAGEOBJECT) -> bool:
    """Whether it is a path that is only filled with white, as many programs begin a page."""
    fill_mode, is_stroked = ctypes.c_int(), ctypes.c_int()
    if not pdfium.FPDFPath_GetDrawMode(item, fill_mode, is_stroked) or is_stroked.value:
        return False
    red, green, blue, alpha = (ctypes.c_uint() for _ in range(4))
    pdfium.FPDFPageObj_GetFillColor(item, red, green, blue, alpha)
    return [red.value, green.value, blue.value] == _WHITE
