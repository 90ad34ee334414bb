"""Measures a PDF page's images and groups without drawing them. The caller holds PDFium's lock."""

import ctypes
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.producer.model import POINTS_PER_INCH

# The images' area, as a share of the page's. With less they only illustrate it. With more they are layers, whose
# masks have a resolution that PDFium does not tell.
_MIN_COVERAGE = 0.5
_MAX_COVERAGE = 1.5
_MAX_ILLUSTRATED_SHARE = 0.25
_WHITE = [255, 255, 255]
# In points. An image whose edge strays less is square to the page.
_MAX_SHEAR = 0.01


@dataclass
class Contents:
    """What on a page takes memory or care to draw."""

    images: int = 0
    image_pixels: int = 0
    has_tilted_image: bool = False
    group_depth: int = 0  # How many transparency groups lie inside each other.


class _Image(NamedTuple):
    dpi: float
    area: float  # In square points.


def contents_of(page: pypdfium2.PdfPage) -> Contents:
    contents = Contents()
    _add_to(contents, _page_objects(page), pypdfium2.PdfMatrix(), group_depth=0)
    return contents


def _add_to(
    contents: Contents, items: Iterator[pdfium.FPDF_PAGEOBJECT], outer: pypdfium2.PdfMatrix, group_depth: int
) -> None:
    contents.group_depth = max(contents.group_depth, group_depth)
    for item in items:
        kind = pdfium.FPDFPageObj_GetType(item)
        if kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            columns, rows = _pixel_size(item)
            contents.images += 1
            contents.image_pixels += columns * rows
            contents.has_tilted_image |= _is_tilted(_matrix(item).multiply(outer))
        elif kind == pdfium.FPDF_PAGEOBJ_FORM:
            is_group = bool(pdfium.FPDFPageObj_HasTransparency(item))
            _add_to(contents, _form_objects(item), _matrix(item).multiply(outer), group_depth + is_group)


def is_opaque_line_art(page: pypdfium2.PdfPage) -> bool:
    """Whether PDFium needs no large bitmap of its own: nothing is translucent, and the images are small."""
    if any(pdfium.FPDFPageObj_HasTransparency(item) for item in _leaves(_page_objects(page))):
        return False
    width, height = page.get_size()
    covered = sum(_measured(*found).area for found in _images(_page_objects(page), pypdfium2.PdfMatrix()))
    return bool(covered <= _MAX_ILLUSTRATED_SHARE * width * height)


def _is_tilted(matrix: pypdfium2.PdfMatrix) -> bool:
    is_upright = max(abs(matrix.b), abs(matrix.c)) <= _MAX_SHEAR
    is_sideways = max(abs(matrix.a), abs(matrix.d)) <= _MAX_SHEAR
    return not (is_upright or is_sideways)


def _images(
    items: Iterator[pdfium.FPDF_PAGEOBJECT], outer: pypdfium2.PdfMatrix
) -> Iterator[tuple[pdfium.FPDF_PAGEOBJECT, pypdfium2.PdfMatrix]]:
    """The images among these objects and in their forms, each with the matrix from its own space to the page's."""
    for item in items:
        kind = pdfium.FPDFPageObj_GetType(item)
        if kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            yield item, _matrix(item).multiply(outer)
        elif kind == pdfium.FPDF_PAGEOBJ_FORM:
            yield from _images(_form_objects(item), _matrix(item).multiply(outer))


def _matrix(item: pdfium.FPDF_PAGEOBJECT) -> pypdfium2.PdfMatrix:
    matrix = pdfium.FS_MATRIX()
    pdfium.FPDFPageObj_GetMatrix(item, matrix)
    return pypdfium2.PdfMatrix.from_raw(matrix)


def _page_objects(page: pypdfium2.PdfPage) -> Iterator[pdfium.FPDF_PAGEOBJECT]:
    for index in range(pdfium.FPDFPage_CountObjects(page)):
        yield pdfium.FPDFPage_GetObject(page.raw, index)


def _form_objects(form: pdfium.FPDF_PAGEOBJECT) -> Iterator[pdfium.FPDF_PAGEOBJECT]:
    for index in range(pdfium.FPDFFormObj_CountObjects(form)):
        yield pdfium.FPDFFormObj_GetObject(form, index)


def _pixel_size(image: pdfium.FPDF_PAGEOBJECT) -> tuple[int, int]:
    columns, rows = ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFImageObj_GetImagePixelSize(image, columns, rows)
    return columns.value, rows.value


def picture_dpi(page: pypdfium2.PdfPage) -> float | None:
    """The finest resolution of a page's images, if they fill most of it and it shows nothing else."""
    if not _shows_only_images(page):
        return None
    images = [_measured(*found) for found in _images(_page_objects(page), pypdfium2.PdfMatrix())]
    width, height = page.get_size()
    covered = sum(image.area for image in images)
    if not _MIN_COVERAGE * width * height < covered < _MAX_COVERAGE * width * height:
        return None
    return max(image.dpi for image in images)


def _shows_only_images(page: pypdfium2.PdfPage) -> bool:
    has_image = False
    for item in _leaves(_page_objects(page)):
        if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
            has_image = True
        elif not _is_invisible_text(item) and (has_image or not _is_white_ground(item)):
            return False
    return has_image


def _leaves(items: Iterator[pdfium.FPDF_PAGEOBJECT]) -> Iterator[pdfium.FPDF_PAGEOBJECT]:
    """The objects, with those of a form in its place."""
    for item in items:
        if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_FORM:
            yield from _leaves(_form_objects(item))
        else:
            yield item


def _measured(item: pdfium.FPDF_PAGEOBJECT, matrix: pypdfium2.PdfMatrix) -> _Image:
    columns, rows = _pixel_size(item)
    width = math.hypot(matrix.a, matrix.b)
    height = math.hypot(matrix.c, matrix.d)
    if not width or not height:
        return _Image(dpi=0, area=0)
    return _Image(dpi=max(columns / width, rows / height) * POINTS_PER_INCH, area=width * height)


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
