"""Tells the images of a scan from the pictures that were put on it afterwards, such as a signature."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image

# An image lies on the scan if this part of it does. The strips and tiles of a scan only touch each other.
_MIN_OVERLAP = 0.25
# A scanner may store its ink as a second image. That has at least this part of the area of the first.
_MIN_LAYER_AREA = 0.5

# Left, top, right and bottom, in the pixels of the drawn page.
Pixels = tuple[int, int, int, int]


class Kind(Enum):
    IMAGE = auto()
    INVISIBLE_TEXT = auto()
    OTHER = auto()


class Painted(NamedTuple):
    """An object of a page."""

    item: Any
    address: int
    kind: Kind
    pixels: Pixels


@dataclass
class Images:
    """A page's images, by what they are."""

    scan: list[Any] = field(default_factory=list)
    pasted: list[Any] = field(default_factory=list)
    # Those of the pasted ones that bring their own invisible text, as a field that we have lettered does.
    captioned: list[Any] = field(default_factory=list)
    captions: set[int] = field(default_factory=set)  # The addresses of that text.


def sort_images(page: pypdfium2.PdfPage, objects: Iterable[Painted], size: tuple[int, int]) -> Images:
    """The objects come in the order in which they are painted."""
    images = Images()
    covered = Image.new("1", size)
    scan_area = 0
    follows_scan = False  # Nothing has been painted since an image of the scan.
    picture: Painted | None = None  # A pasted one, until something other than its own text follows.
    for painted in objects:
        if painted.kind is Kind.IMAGE:
            area = _area(painted.pixels)
            overlap = area - covered.crop(painted.pixels).histogram()[0] if area else 0
            is_beside = overlap <= _MIN_OVERLAP * area
            is_layer = follows_scan and (area >= _MIN_LAYER_AREA * scan_area or _is_stencil(painted.item, page))
            if is_beside or is_layer:
                images.scan.append(painted.item)
                covered.paste(1, painted.pixels)
                scan_area += area - overlap
                follows_scan, picture = True, None
            else:
                images.pasted.append(painted.item)
                picture = painted
        elif picture and painted.kind is Kind.INVISIBLE_TEXT and _has_middle_of(picture.pixels, painted.pixels):
            if not images.captioned or images.captioned[-1] is not picture.item:
                images.captioned.append(picture.item)
            images.captions.add(painted.address)
            follows_scan = False
        else:
            follows_scan, picture = False, None
    return images


def _area(pixels: Pixels) -> int:
    left, top, right, bottom = pixels
    return (right - left) * (bottom - top)


def _has_middle_of(outer: Pixels, inner: Pixels) -> bool:
    left, top, right, bottom = outer
    return left <= (inner[0] + inner[2]) / 2 <= right and top <= (inner[1] + inner[3]) / 2 <= bottom


def _is_stencil(image: Any, page: pypdfium2.PdfPage) -> bool:
    """Whether an image has one bit and no colour space. Compact scans keep each colour of type in such a piece."""
    about = pdfium.FPDF_IMAGEOBJ_METADATA()
    pdfium.FPDFImageObj_GetImageMetadata(image, page, about)
    return bool(about.bits_per_pixel == 1 and about.colorspace == pdfium.FPDF_COLORSPACE_UNKNOWN)
