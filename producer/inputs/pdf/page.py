"""Draws one page with PDFium."""

import ctypes
import math
import threading
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, cast

import pypdfium2
import pypdfium2.raw as pdfium
from PIL import Image, ImageChops

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.kernels import Buffer
from ippfax.producer.imaging import samples
from ippfax.producer.inputs.pdf.pictures import contents_of, is_opaque_line_art, picture_dpi
from ippfax.producer.model import MAX_FINE_PIXELS, MAX_ORDINARY_PIXELS, Page

# PDFium gives each transparency group and soft mask a bitmap as large as the one that it draws on, with four bytes
# for a pixel. So what is larger than ordinary paper is drawn in pieces of this size, unless it has no need of that.
_PIECE_PIXELS = 4_000_000
# Each group inside another takes as much again, so a piece has at most this many pixels for all of them together.
_PIECE_GROUP_PIXELS = 12_000_000
# To shrink an image, PDFium holds all its rows that fall in the piece. So a piece shows about this much of one.
_PIECE_IMAGE_PIXELS = 32_000_000
# PDFium enlarges an image only from the pixels that fall in the piece, which makes the outermost rows differ from
# those of the whole page. So many more are drawn on each side, and dropped.
_SPARE_ROWS = 16
_MIN_PIECE_ROWS = 4 * _SPARE_ROWS
# PDFium steps through a tilted image in 256ths of a pixel, from the top of each piece. After this many rows it has
# strayed by less than half a pixel, so the next piece still joins on.
_MAX_TILTED_ROWS = 224
# In pixels. PDFium stretches an image over every pixel that it touches, and a piece's rounding errors are not those of
# the whole page. So a scan is drawn this far inside its page, or some pieces would stretch it by a row.
_SCAN_INSET = 0.05
# PDFium keeps a page's images decoded until the page is closed. With more pixels than this, the page is heavy.
_MAX_LIGHT_IMAGE_PIXELS = 10_000_000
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
    gray: bool
    inset: float = 0  # How far the page's edges lie inside that size.
    part: range | None = None  # Its columns, if it has only some.

    @property
    def columns(self) -> range:
        return self.part or range(self.width)

    @property
    def stride(self) -> int:
        return len(self.columns) * (1 if self.gray else 3)

    def bytes_of(self, rows: range) -> slice:
        """Where some of its rows are among its samples."""
        return slice((rows.start - self.rows.start) * self.stride, (rows.stop - self.rows.start) * self.stride)

    def image(self, data: Buffer) -> Image.Image:
        size = len(self.columns), len(self.rows)
        if self.gray:
            return samples.gray_image(size, data)
        return Image.frombuffer("RGB", size, cast(bytes, data), "raw", "RGB", 0, 1)


class _Rendering:
    """A page being drawn in another thread. PDFium leaves the interpreter free, so this uses a second core."""

    def __init__(self, page: pypdfium2.PdfPage, view: _View, buffers: samples.Buffers, *, printing: bool) -> None:
        self._view = view
        # Without its limit, PDFium would keep all of a page's images decoded, and not only the last 100 MiB.
        self._flags = pdfium.FPDF_ANNOT | pdfium.FPDF_RENDER_LIMITEDIMAGECACHE
        if printing:
            self._flags |= pdfium.FPDF_PRINTING
        columns, rows = len(view.columns), len(view.rows)
        self._data: Buffer
        if view.gray:
            pixel_format = pdfium.FPDFBitmap_Gray
            self._data = buffers.take(view.stride * rows)
        else:
            pixel_format = pdfium.FPDFBitmap_BGR
            self._flags |= pdfium.FPDF_REVERSE_BYTE_ORDER  # Which makes it RGB.
            self._data = bytearray(view.stride * rows)
        pixels = (ctypes.c_ubyte * len(self._data)).from_buffer(self._data)
        with PDFIUM:
            bitmap = pdfium.FPDFBitmap_CreateEx(columns, rows, pixel_format, pixels, view.stride)
            # Not in the thread, which would then wait for the interpreter before it could begin to draw.
            pdfium.FPDFBitmap_FillRect(bitmap, 0, 0, columns, rows, _OPAQUE_WHITE)
        self._finished = False
        self.thread = threading.Thread(target=self._render, args=(page, bitmap))
        self.thread.start()

    def _render(self, page: pypdfium2.PdfPage, bitmap: pdfium.FPDF_BITMAP) -> None:
        page_box = -self._view.columns.start, -self._view.rows.start, self._view.width, self._view.height
        with PDFIUM:
            if self._view.inset:
                self._render_inset(page, bitmap)
            else:
                pdfium.FPDF_RenderPageBitmap(bitmap, page, *page_box, 0, self._flags)
            if page.formenv:
                pdfium.FPDF_FFLDraw(page.formenv, bitmap, page, *page_box, 0, self._flags)
            pdfium.FPDFBitmap_Destroy(bitmap)
        self._finished = True

    def _render_inset(self, page: pypdfium2.PdfPage, bitmap: pdfium.FPDF_BITMAP) -> None:
        width, height, rows, _, inset, _ = self._view
        columns = self._view.columns
        scale_x = (width - 2 * inset) / page.get_width()
        scale_y = (height - 2 * inset) / page.get_height()
        matrix = pdfium.FS_MATRIX(scale_x, 0, 0, scale_y, inset - columns.start, inset - rows.start)
        clip = pdfium.FS_RECTF(0, 0, len(columns), len(rows))
        pdfium.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, self._flags)

    def data(self) -> Buffer:
        self.thread.join()
        assert self._finished, "a failure in the thread must not pass for a blank page"
        return self._data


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
        self._contents = contents_of(page)
        self._ahead: dict[tuple[int, int, bool], tuple[_View, _Rendering]] = {}  # By the arguments of `draw`.
        self._neutral: dict[tuple[int, int], bool] = {}  # By the size in pixels.
        self._max_bitmap: tuple[int, int] | None = None

    def as_page(self) -> Page:
        """The page without its words."""
        width, height = self.size
        with PDFIUM:
            dpi = picture_dpi(self.page)
            if dpi:
                dpi *= self.page.get_width() / width  # They differ if the page has a unit of its own.
        return Page(
            width=width,
            height=height,
            draw=self.draw,
            draw_rows=self.draw_rows,
            picture_dpi=dpi,
            heavy=self._contents.image_pixels > _MAX_LIGHT_IMAGE_PIXELS,
        )

    def limit_bitmaps(self, size: tuple[int, int]) -> None:
        """Draw on no larger bitmap. PDFium halves a JPEG 2000 image for as long as it still covers the bitmap."""
        width, height = self._max_bitmap or size
        self._max_bitmap = min(width, size[0]), min(height, size[1])

    def close(self) -> None:
        for _, rendering in self._ahead.values():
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
        if ahead := self._ahead.pop((width, height, gray), None):
            view, rendering = ahead
            image = view.image(rendering.data())
        else:
            image = self.draw_rows(width, height, gray, 0, height)
        following = self.following
        self.following = None
        if following and self._leaves_room_for(following, image):
            view = following._view(width, height, gray, range(height))
            following._ahead[width, height, gray] = view, following._start(view)
        return image

    def draw_rows(self, width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        return self._drawn(self._view(width, height, gray, range(top, bottom)))

    def _drawn(self, view: _View) -> Image.Image:
        if self._max_bitmap:
            return self._drawn_in_tiles(view, *self._max_bitmap)
        step = self._piece_rows(view.width, view.height)
        if len(view.rows) == view.height <= step:
            return view.image(self._start(view).data())
        inset = _SCAN_INSET if self.is_scan and self._contents.images == 1 else 0
        data = bytearray(view.stride * len(view.rows))
        for rows, drawn in _overlapping(view.rows, step + 2 * _SPARE_ROWS, view.height):
            piece = view._replace(rows=drawn, inset=inset)
            # The piece's samples get no name, so that the next piece can have their memory.
            memoryview(data)[view.bytes_of(rows)] = memoryview(self._start(piece).data())[piece.bytes_of(rows)]
        return view.image(data)

    def _drawn_in_tiles(self, view: _View, max_columns: int, max_rows: int) -> Image.Image:
        max_rows = min(max_rows, _PIECE_PIXELS // min(max_columns, view.width))
        picture = Image.new("L" if view.gray else "RGB", (view.width, len(view.rows)))
        for rows, drawn_rows in _overlapping(view.rows, max_rows, view.height):
            for columns, drawn_columns in _overlapping(view.columns, max_columns, view.width):
                tile = view._replace(rows=drawn_rows, part=drawn_columns)
                left, top = columns.start - drawn_columns.start, rows.start - drawn_rows.start
                wanted = tile.image(self._start(tile).data()).crop((left, top, left + len(columns), top + len(rows)))
                picture.paste(wanted, (columns.start, rows.start - view.rows.start))
        return picture

    def _leaves_room_for(self, following: "PdfPage", drawn: Image.Image) -> bool:
        """Whether to draw the following page ahead: it is likely to be asked for, and both fit in memory."""
        if following.size != self.size or following.is_scan:
            return False
        if drawn.width * drawn.height > MAX_ORDINARY_PIXELS or following._piece_rows(*drawn.size) < drawn.height:
            return False
        if following._contents.group_depth and drawn.mode == "RGB":
            return False
        return self._contents.image_pixels + following._contents.image_pixels <= _MAX_LIGHT_IMAGE_PIXELS

    def _piece_rows(self, width: int, height: int) -> int:
        """How many rows PDFium is given to draw at once."""
        contents = self._contents
        rows = height
        if width * height > MAX_ORDINARY_PIXELS and (width * height > MAX_FINE_PIXELS or not self._is_opaque_line_art):
            rows = _PIECE_PIXELS // width
        if contents.group_depth:
            rows = min(rows, _PIECE_GROUP_PIXELS // (contents.group_depth * width))
        if contents.image_pixels > _PIECE_IMAGE_PIXELS:
            pieces = math.ceil(contents.image_pixels / _PIECE_IMAGE_PIXELS)
            rows = min(rows, math.ceil(height / pieces))
        if rows < height and contents.has_tilted_image:
            rows = min(rows, _MAX_TILTED_ROWS)
        return max(rows, _MIN_PIECE_ROWS)

    @cached_property
    def _is_opaque_line_art(self) -> bool:
        with PDFIUM:
            return is_opaque_line_art(self.page)

    def _view(self, width: int, height: int, gray: bool, rows: range) -> _View:
        return _View(width, height, rows, gray or self._has_no_color(width, height))

    def _start(self, view: _View) -> _Rendering:
        return _Rendering(self.page, view, self._buffers, printing=self._printing)

    def _has_no_color(self, width: int, height: int) -> bool:
        """Grey is several times cheaper, and even a hairline of colour tints a small picture of the page."""
        if (width, height) not in self._neutral:
            rows = height // _PREVIEW_REDUCTION + 1
            preview = _View(width // _PREVIEW_REDUCTION + 1, rows, range(rows), gray=False)
            self._neutral[width, height] = _is_neutral(self._drawn(preview))
        return self._neutral[width, height]


def _overlapping(span: range, max_drawn: int, end: int) -> Iterator[tuple[range, range]]:
    """The parts of a span of pixels, each with those to draw for it, which include some spare ones on each side."""
    step = max(max_drawn - 2 * _SPARE_ROWS, _MIN_PIECE_ROWS)
    for start in span[::step]:
        part = range(start, min(start + step, span.stop))
        yield part, range(max(part.start - _SPARE_ROWS, 0), min(part.stop + _SPARE_ROWS, end))


def _is_neutral(image: Image.Image) -> bool:
    red, green, blue = image.split()
    for other in (red, blue):
        differences = ImageChops.difference(green, other).histogram()
        if any(differences[_MIN_TINT:]):
            return False
    return True
