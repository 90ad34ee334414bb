"""Finds out which of a page's text can be seen, by drawing the page with that text and without it.

So it is PDFium that knows of boxes, clips, layers, colours and whatever else can hide a character.
"""

import ctypes
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, cast

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.producer.inputs.pdf import contrast
from ippfax.producer.inputs.pdf.pasted import Images, Kind, Painted, sort_images

# Pixels to the point, which shows type of 3 points. A larger page than A3 has fewer.
_SCALE = 2
_MAX_PIXELS = 4_200_000
_OPAQUE_WHITE = 0xFFFFFFFF
# Levels of grey, out of 255, that a scan's ink must differ from its paper by.
_MIN_SCAN_CONTRAST = 40
# A character shows if its marks span this part of its box each way, give or take some pixels. Less is what peeps out
# from under a box.
_MIN_SPAN = 0.6
_SLACK_PIXELS = 1.5
# Characters of different objects that share a cell of this many pixels lie on top of each other.
_CELL_PIXELS = 3
_MAX_CELLS_ACROSS = 64
# Each layer of text takes a drawing of the page. Text that lies on top of more is taken to be hidden.
_MAX_LAYERS = 6
# Images that cover this part of the page are a scan, and may have its recognised text beneath them.
_MIN_SCAN_AREA = 0.8
# Recognised text is only roughly where its ink is, so a word is tested in pieces that are this many heights long.
_PIECE_HEIGHTS = 1.2


class Spot(NamedTuple):
    """A rectangle in the pixels of the drawn page."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


class Glyph(NamedTuple):
    """A character of the page."""

    owner: int  # The address of its text object.
    spot: Spot  # Around its ink.


def address(item: Any) -> int:
    return ctypes.addressof(item.contents) if item else 0


class Visibility:
    """The page as it is drawn, with and without its parts. The caller holds PDFium's lock."""

    def __init__(self, page: pypdfium2.PdfPage, *, printing: bool) -> None:
        self._page = page
        self._flags = pdfium.FPDF_ANNOT | (pdfium.FPDF_PRINTING if printing else 0)
        width, height = page.get_size()
        self.scale = min(_SCALE, math.sqrt(_MAX_PIXELS / (width * height)))
        self._size = math.ceil(width * self.scale), math.ceil(height * self.scale)
        self._matrix = _to_pixels(page, self.scale)
        self._texts: dict[int, Any] = {}
        self._images: list[Any] = []
        self._image_area = 0.0
        self._invisible: set[int] = set()
        self._objects: list[tuple[Any, pypdfium2.PdfMatrix]] = []  # From the top down, each with its form's matrix.
        self._collect()

    def _collect(self) -> None:
        page = self._page
        count = pdfium.FPDFPage_CountObjects(page)
        waiting = [(pdfium.FPDFPage_GetObject(page, index), pypdfium2.PdfMatrix()) for index in range(count)]
        while waiting:
            item, matrix = waiting.pop()
            kind = pdfium.FPDFPageObj_GetType(item)
            if kind != pdfium.FPDF_PAGEOBJ_FORM:
                self._objects.append((item, matrix))
            if kind == pdfium.FPDF_PAGEOBJ_TEXT:
                self._texts[address(item)] = item
                if _is_invisible(item):
                    self._invisible.add(address(item))
            elif kind == pdfium.FPDF_PAGEOBJ_IMAGE:
                self._images.append(item)
                a, b, c, d, _, _ = _matrix_of(item).multiply(matrix).get()
                self._image_area += abs(a * d - b * c)
            elif kind == pdfium.FPDF_PAGEOBJ_FORM:
                inner = _matrix_of(item).multiply(matrix)
                count = pdfium.FPDFFormObj_CountObjects(item)
                waiting += [(pdfium.FPDFFormObj_GetObject(item, index), inner) for index in range(count)]

    def spot(self, left: float, bottom: float, right: float, top: float) -> Spot:
        """Where a rectangle of the page's own space appears, once the page is cropped and turned."""
        a, b, c, d, e, f = self._matrix
        x0, y0 = a * left + c * bottom + e, b * left + d * bottom + f
        x1, y1 = a * right + c * top + e, b * right + d * top + f
        return Spot(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))

    def shown(self, glyphs: dict[int, Glyph]) -> set[int]:
        """The keys of those glyphs that leave their mark on the page."""
        return self._marking(glyphs, self._without_text)

    def _marking(self, glyphs: dict[int, Glyph], ground: Image.Image) -> set[int]:
        """The glyphs that make the page differ from `ground`, which is the page without any text."""
        on_page = {
            key: glyph
            for key, glyph in glyphs.items()
            if glyph.owner not in self._invisible and self._is_on_page(glyph.spot)
        }
        layers = _layers(on_page)
        shown = set()
        for owners in layers:
            spots = {key: glyph.spot for key, glyph in on_page.items() if glyph.owner in owners}
            with _without(item for owner, item in self._texts.items() if owner not in owners):
                shown |= _marked(spots, contrast.marks(self._draw(), ground))
                # Colour takes three times the memory, and on most pages grey has found every character.
                if not shown.issuperset(spots):
                    shown |= _marked(spots, self._marks_in_color(owners))
        if len(layers) > 1:  # Text can be blacked out with other text, such as a row of block characters.
            shown -= self._blotted({key: on_page[key].spot for key in shown})
        return shown

    def _marks_in_color(self, owners: set[int]) -> Image.Image:
        with _without(self._texts[owner] for owner in owners if owner in self._texts):
            ground = self._draw(in_color=True)
        return contrast.marks(self._draw(in_color=True), ground)

    def _blotted(self, spots: dict[int, Spot]) -> set[int]:
        """The keys of those spots that are all of one colour on the whole page."""
        blotted = set(spots)
        for in_color in (False, True):
            if blotted:
                whole = self._draw(in_color=in_color)
                blotted = {key for key in blotted if _is_blotted(whole, spots[key])}
        return blotted

    def maybe_recognised(self, unseen: dict[int, Glyph]) -> set[int]:
        """The keys of those glyphs that could be what OCR has read: invisible ones, and those only a scan covers."""
        if not self._images:
            return set()
        found = {key for key, glyph in unseen.items() if glyph.owner in self._invisible}
        if self._image_area >= _MIN_SCAN_AREA * math.prod(self._page.get_size()):
            ground = self._without_text_or_images
            with _without(self._images):
                found |= self._marking(unseen, ground)
        return found

    def has_scanned_ink(self, word: Spot, owner: int, *, upright: bool) -> bool:
        """Whether the image that a word was read from shows ink along the whole of it. `owner` is its text object."""
        if not self._is_on_page(word) or not word.width or not word.height:
            return False
        inks = self._scan_ink
        if owner in self._sorted_images.captions:
            inks = [self._captioned_ink]
        length, height = (word.width, word.height) if upright else (word.height, word.width)
        count = min(max(round(length / height / _PIECE_HEIGHTS), 1), _MAX_CELLS_ACROSS)
        for index in range(count):
            # The middle of the line, so that the edges of a bar that covers it do not pass for ink.
            start, end, near, far = index * length / count, (index + 1) * length / count, height / 3, height * 2 / 3
            if upright:
                piece = Spot(word.left + start, word.top + near, word.left + end, word.top + far)
            else:
                piece = Spot(word.left + near, word.top + start, word.left + far, word.top + end)
            if any(contrast.spread(_pixels_of(ink, piece)) < _MIN_SCAN_CONTRAST for ink in inks):
                return False
        return True

    def _is_on_page(self, spot: Spot) -> bool:
        columns, rows = self._size
        if not (spot.width <= columns and spot.height <= rows):
            return False
        return 0 <= (spot.left + spot.right) / 2 < columns and 0 <= (spot.top + spot.bottom) / 2 < rows

    @cached_property
    def _without_text(self) -> Image.Image:
        with _without(self._texts.values()):
            return self._draw()

    @cached_property
    def _sorted_images(self) -> Images:
        painted = (self._painted(item, matrix) for item, matrix in reversed(self._objects))
        return sort_images(self._page, painted, self._size)

    def _painted(self, item: Any, matrix: pypdfium2.PdfMatrix) -> Painted:
        if pdfium.FPDFPageObj_GetType(item) == pdfium.FPDF_PAGEOBJ_IMAGE:
            kind = Kind.IMAGE
        elif address(item) in self._invisible:
            kind = Kind.INVISIBLE_TEXT
        else:
            return Painted(item, address(item), Kind.OTHER, (0, 0, 0, 0))
        sides = [ctypes.c_float() for _ in range(4)]
        pdfium.FPDFPageObj_GetBounds(item, *sides)
        spot = self.spot(*matrix.on_rect(*(side.value for side in sides)))
        columns, rows = self._size
        left, right = sorted((_within(spot.left, columns), _within(spot.right, columns)))
        top, bottom = sorted((_within(spot.top, rows), _within(spot.bottom, rows)))
        return Painted(item, address(item), kind, (left, top, right, bottom))

    @cached_property
    def _scan_ink(self) -> list[Image.Image]:
        """What the scan adds to the page, which is nothing where something covers it. Ink must be in each of these."""
        images = self._sorted_images
        if not images.pasted:
            return [ImageChops.difference(self._without_text, self._without_text_or_images)]
        # On dark paper, the strokes of a pasted picture would show in the first. They cannot in the second.
        return [
            ImageChops.difference(self._without_text, self._without_text_or(images.scan)),
            ImageChops.difference(self._without_text_or(images.pasted), self._without_text_or_images),
        ]

    @cached_property
    def _captioned_ink(self) -> Image.Image:
        return ImageChops.difference(self._without_text, self._without_text_or(self._sorted_images.captioned))

    @cached_property
    def _without_text_or_images(self) -> Image.Image:
        return self._without_text_or(self._images)

    def _without_text_or(self, images: list[Any]) -> Image.Image:
        with _without([*self._texts.values(), *images]):
            return self._draw()

    def _draw(self, *, in_color: bool = False) -> Image.Image:
        columns, rows = self._size
        if in_color:
            format, mode, order = pdfium.FPDFBitmap_BGR, "RGB", "BGR"
        else:
            format, mode, order = pdfium.FPDFBitmap_Gray, "L", "L"
        stride = columns * Image.getmodebands(mode)
        data = bytearray(stride * rows)
        pixels = (ctypes.c_ubyte * len(data)).from_buffer(data)
        bitmap = pdfium.FPDFBitmap_CreateEx(columns, rows, format, pixels, stride)
        pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, columns, rows, _OPAQUE_WHITE)
        matrix = pdfium.FS_MATRIX(self.scale, 0, 0, self.scale, 0, 0)
        pdfium.FPDF_RenderPageBitmapWithMatrix(
            bitmap, self._page, matrix, pdfium.FS_RECTF(0, 0, columns, rows), self._flags
        )
        pdfium.FPDFBitmap_Destroy(bitmap)
        return Image.frombuffer(mode, self._size, cast(bytes, data), "raw", order, 0, 1)


def _to_pixels(page: pypdfium2.PdfPage, scale: float) -> tuple[float, ...]:
    """The matrix from the page's own space to the pixels."""
    left, bottom, right, top = page.get_bbox()
    matrices = {
        0: (1, 0, 0, -1, -left, top),
        90: (0, 1, 1, 0, -bottom, -left),
        180: (-1, 0, 0, 1, right, -bottom),
        270: (0, -1, -1, 0, top, right),
    }
    return tuple(value * scale for value in matrices[page.get_rotation()])


def _within(place: float, length: int) -> int:
    """The nearest edge of a pixel on the page."""
    if math.isnan(place):
        return 0
    return round(min(max(place, 0), length))


def _matrix_of(item: Any) -> pypdfium2.PdfMatrix:
    matrix = pdfium.FS_MATRIX()
    pdfium.FPDFPageObj_GetMatrix(item, matrix)
    return pypdfium2.PdfMatrix.from_raw(matrix)


def _is_invisible(text: Any) -> bool:
    mode = pdfium.FPDFTextObj_GetTextRenderMode(text)
    if mode == pdfium.FPDF_TEXTRENDERMODE_FILL:
        red, green, blue, alpha = (ctypes.c_uint() for _ in range(4))
        return bool(pdfium.FPDFPageObj_GetFillColor(text, red, green, blue, alpha)) and not alpha.value
    return mode in (pdfium.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium.FPDF_TEXTRENDERMODE_CLIP)


@contextmanager
def _without(objects: Iterable[Any]) -> Iterator[None]:
    left_out = list(objects)
    for item in left_out:
        pdfium.FPDFPageObj_SetIsActive(item, False)
    try:
        yield
    finally:
        for item in left_out:
            pdfium.FPDFPageObj_SetIsActive(item, True)


def _layers(glyphs: dict[int, Glyph]) -> list[set[int]]:
    """The text objects, in groups within which none lies on another.

    A correction that is typed over a white box must not lend its marks to the words beneath.
    """
    cells: dict[int, set[tuple[int, int]]] = {}
    for owner, spot in glyphs.values():
        columns = _middle_cells(spot.left, spot.right)
        rows = _middle_cells(spot.top, spot.bottom)
        cells.setdefault(owner, set()).update([(column, row) for column in columns for row in rows])
    layers: list[set[int]] = [set() for _ in range(_MAX_LAYERS)]
    taken: list[set[tuple[int, int]]] = [set() for _ in range(_MAX_LAYERS)]
    for owner, own_cells in cells.items():
        for layer, layer_cells in zip(layers, taken, strict=True):
            if layer_cells.isdisjoint(own_cells):
                layer.add(owner)
                layer_cells.update(own_cells)
                break
    return [layer for layer in layers if layer]


def _middle_cells(start: float, end: float) -> range:
    """The cells along one side of a glyph, without its outer fifths, which a neighbour may reach into."""
    margin = (end - start) / 5
    first = int((start + margin) / _CELL_PIXELS)
    return range(first, min(int((end - margin) / _CELL_PIXELS), first + _MAX_CELLS_ACROSS) + 1)


def _pixels_of(picture: Image.Image, spot: Spot) -> Image.Image:
    left, top = max(math.floor(spot.left), 0), max(math.floor(spot.top), 0)
    right, bottom = min(math.ceil(spot.right), picture.width), min(math.ceil(spot.bottom), picture.height)
    return picture.crop((left, top, max(right, left + 1), max(bottom, top + 1)))


def _marked(spots: dict[int, Spot], marks: Image.Image) -> set[int]:
    return {key for key, spot in spots.items() if _is_marked(marks, spot)}


def _is_marked(marks: Image.Image, spot: Spot) -> bool:
    found = _pixels_of(marks, spot).getbbox()
    if not found:
        return False
    left, top, right, bottom = found
    is_wide = right - left >= _MIN_SPAN * (spot.width - _SLACK_PIXELS)
    return is_wide and bottom - top >= _MIN_SPAN * (spot.height - _SLACK_PIXELS)


def _is_blotted(page: Image.Image, spot: Spot) -> bool:
    """Whether a glyph's place is all of one colour. A dash fills its own box, so a little of the ground counts."""
    return contrast.is_plain(_pixels_of(page, Spot(spot.left - 1, spot.top - 1, spot.right + 1, spot.bottom + 1)))
