"""Separates a page into planes a strip at a time, if the whole would take too much memory.

Each strip is separated together with some rows above and below it, which are then dropped. A pixel near a cut is
thus judged among the same neighbours as in the whole page, and the cut does not show.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from PIL import Image

from ippfax.pdfis.kernels.segment import TILE
from ippfax.producer.imaging import samples
from ippfax.producer.imaging.drawing import Drawing, draw, enlarged, reduced
from ippfax.producer.imaging.overview import Overview, black_and_white
from ippfax.producer.imaging.planes import Plane, separate
from ippfax.producer.model import MAX_FINE_PIXELS, MAX_ORDINARY_PIXELS, Page, Warn, packed_stride


class _Room(NamedTuple):
    """How many pixels are separated at once: as a whole page, and as a strip of a page that has more."""

    whole: int
    strip: int

    def beside(self, *, heavy: bool) -> "_Room":
        """What is left beside a page's source, which may be heavy."""
        if heavy:
            return _Room(whole=self.strip, strip=self.strip // 2)
        return self


# These keep the process within 300 MiB on the costliest content, as benchmarks/large_pages.py shows. A strip has
# fewer pixels than a whole page, since its source and the strips before it hold memory too.
_ROOM_FOR_BITS = _Room(whole=48_000_000, strip=16_000_000)
_ROOM_FOR_GRAY = {
    "bilevel": _Room(whole=MAX_FINE_PIXELS, strip=16_000_000),
    "gray": _Room(whole=MAX_FINE_PIXELS, strip=16_000_000),
    "color": _Room(whole=MAX_FINE_PIXELS, strip=16_000_000),
    "auto": _Room(whole=MAX_FINE_PIXELS, strip=16_000_000),
    "mrc": _Room(whole=18_000_000, strip=MAX_ORDINARY_PIXELS),
}
_ROOM_FOR_COLOR = {
    "color": _Room(whole=18_000_000, strip=6_000_000),
    "auto": _Room(whole=MAX_ORDINARY_PIXELS, strip=5_000_000),
    "mrc": _Room(whole=MAX_ORDINARY_PIXELS, strip=4_000_000),
}
# How much of the page on each side of a strip it is judged with. Black type is told by whole letters, and paper under
# uneven light by the inch.
_LETTER_CONTEXT_INCHES = 0.33
_PAPER_CONTEXT_INCHES = 1
# Each side's rows are at most this share of a strip, which matters on a very wide page.
_MAX_CONTEXT_SHARE = 1 / 4
# Strips are joined again up to these sizes, so that text is coded as compactly as on a page that was never cut.
# The first allows Legal paper at 600 dpi.
_MAX_SECTION_PIXELS = 48_000_000
_MAX_SECTION_PICTURE_PIXELS = 2_000_000


class Section(NamedTuple):
    """Some rows of a page, and their planes in painting order. A plane's top is measured from the first of them."""

    rows: range
    planes: list[Plane]


def sections(drawing: Drawing, mode: str, dpi: float, warn: Warn, *, layered: bool, heavy: bool) -> Iterator[Section]:
    """A page from the top down. Unless it may be `layered`, each section has one plane, and all are of one kind."""
    drawing = replace(drawing, known_mode=drawing.mode())
    room = _room(mode, drawing.mode()).beside(heavy=heavy)
    if drawing.width * drawing.height <= room.whole:
        rows = range(drawing.height)
        yield Section(rows, separate(drawing.rows(0, drawing.height), mode, dpi, layered=layered, warn=warn))
        return
    if mode == "bilevel" and drawing.mode() != "1":
        overview = Overview(drawing, dpi, room.strip, warn)
        strips = _strips(drawing, room, mode, dpi, layered=layered, overview=overview)
    elif mode == "auto" and not layered:
        strips = _strips_of_one_kind(drawing, room, dpi)
    else:
        strips = _strips(drawing, room, mode, dpi, layered=layered)
    yield from _joined(strips, drawing.width)


def bilevel_photo(page: Page, size: tuple[int, int], dpi: float, warn: Warn) -> Drawing:
    """A photo that is to become black and white. It is never cut into strips, since its sheet has to be found.

    If it is too large for that, it is made black and white at a smaller size, and then enlarged.
    """
    smaller = reduced(size, _room("bilevel", "L").beside(heavy=page.heavy).whole)
    gray = draw(page, smaller, True, warn)
    if smaller == size:
        return gray
    dpi *= gray.width / size[0]
    warn(f"a photo is made black and white at {dpi:.0f} dpi, since more would take too much memory")
    return enlarged(black_and_white(gray.rows(0, gray.height), dpi, warn), size)


def _room(mode: str, picture_mode: str) -> _Room:
    if picture_mode == "RGB" and mode in _ROOM_FOR_COLOR:
        return _ROOM_FOR_COLOR[mode]
    if picture_mode == "1" and mode not in ("gray", "color"):
        return _ROOM_FOR_BITS
    return _ROOM_FOR_GRAY[mode]


def _context_rows(mode: str, picture_mode: str, dpi: float) -> float:
    if picture_mode == "1" or mode in ("gray", "color"):
        return 0  # No pixel depends on its neighbours.
    if mode == "bilevel":
        return _PAPER_CONTEXT_INCHES * dpi
    return _LETTER_CONTEXT_INCHES * dpi


def _whole_tiles(rows: float) -> int:
    """Strips begin where a row of tiles does, which is also where JPEG's blocks do."""
    return int(rows) // TILE * TILE


def _strips(
    drawing: Drawing, room: _Room, mode: str, dpi: float, *, layered: bool, overview: Overview | None = None
) -> Iterator[Section]:
    max_rows = room.strip // drawing.width
    context = _whole_tiles(min(_context_rows(mode, drawing.mode(), dpi), max_rows * _MAX_CONTEXT_SHARE))
    step = max(_whole_tiles(max_rows - 2 * context), TILE)
    window = _Window(drawing, overlap=2 * context)
    for top in range(0, drawing.height, step):
        rows = range(top, min(top + step, drawing.height))
        first = max(rows.start - context, 0)
        end = min(rows.stop + context, drawing.height)
        wanted = range(rows.start - first, rows.stop - first)
        picture = window.move(first, end)
        planes = _trimmed(separate(picture, mode, dpi, layered=layered), wanted)
        if overview:
            (ink,) = planes
            assert ink.bits
            picture = _cropped(picture, wanted.start, wanted.stop)
            planes = [replace(ink, bits=overview.corrected(ink.bits, picture, top))]
        del picture  # Or it would stay in memory while the next is drawn, and so would its planes.
        yield Section(rows, planes)
        del planes


class _Window:
    """Moves down a drawing in steps that overlap, and has each row drawn only once."""

    def __init__(self, drawing: Drawing, overlap: int) -> None:
        self._drawing = drawing
        self._overlap = overlap
        self._last_rows: Image.Image | None = None
        self._bottom = 0

    def move(self, top: int, bottom: int) -> Image.Image:
        picture = self._rows(top, bottom)
        if self._overlap:
            self._last_rows = _cropped(picture, max(picture.height - self._overlap, 0), picture.height)
        self._bottom = bottom
        return picture

    def _rows(self, top: int, bottom: int) -> Image.Image:
        if not self._last_rows:
            return self._drawing.rows(top, bottom)
        old = _cropped(self._last_rows, self._last_rows.height - (self._bottom - top), self._last_rows.height)
        if bottom == self._bottom:
            return old
        return samples.stacked(old, self._drawing.rows(self._bottom, bottom))


def _cropped(picture: Image.Image, top: int, bottom: int) -> Image.Image:
    if top == 0 and bottom == picture.height:
        return picture
    part = picture.crop((0, top, picture.width, bottom))
    part.info.clear()  # It would keep the samples of the whole picture in memory.
    return part


def _trimmed(planes: list[Plane], rows: range) -> list[Plane]:
    """What the planes have in these rows, with their tops measured from the first."""
    trimmed = []
    for plane in planes:
        top = max(rows.start - plane.top, 0)
        bottom = min(rows.stop - plane.top, plane.height)
        if top >= bottom:
            continue
        part = replace(plane, top=plane.top + top - rows.start, height=bottom - top)
        if plane.pixels:
            part = replace(part, pixels=_cropped(plane.pixels, top, bottom))
        if plane.bits:
            stride = packed_stride(plane.width)
            part = replace(part, bits=plane.bits[top * stride : bottom * stride])
        trimmed.append(part)
    return trimmed


def _strips_of_one_kind(drawing: Drawing, room: _Room, dpi: float) -> Iterator[Section]:
    """Black ink if the page has nothing else. If it has, it is drawn again, all in grey or all in colour."""
    ink = []
    mode = None
    for strip in _strips(drawing, room, "auto", dpi, layered=False):
        pixels = strip.planes[0].pixels
        if not pixels:
            ink.append(strip)
        elif pixels.mode == drawing.mode():
            mode = "color"  # The page is coded in the mode that it is drawn in, so no other strip can ask for more.
            break
        else:
            mode = "gray"
    if not mode:
        return iter(ink)
    return _strips(drawing, room, mode, dpi, layered=False)


def _joined(strips: Iterable[Section], width: int) -> Iterator[Section]:
    """The same rows in fewer sections, each with one plane for all its black ink."""
    waiting: list[Section] = []
    for strip in strips:
        waiting.append(strip)
        del strip  # Or its pictures would stay in memory while the next is separated.
        if _is_enough(waiting, width):
            yield _as_one(waiting, width)
            waiting = []
    if waiting:
        yield _as_one(waiting, width)


def _is_enough(strips: list[Section], width: int) -> bool:
    pixels = width * sum(len(strip.rows) for strip in strips)
    picture_pixels = sum(plane.width * plane.height for strip in strips for plane in strip.planes if plane.pixels)
    return pixels >= _MAX_SECTION_PIXELS or picture_pixels >= _MAX_SECTION_PICTURE_PIXELS


def _as_one(strips: list[Section], width: int) -> Section:
    rows = range(strips[0].rows.start, strips[-1].rows.stop)
    stride = packed_stride(width)
    black = bytearray(stride * len(rows))
    planes = []
    for strip in strips:
        shift = strip.rows.start - rows.start
        for plane in strip.planes:
            if plane.pixels:
                planes.append(replace(plane, top=plane.top + shift))
            else:
                assert plane.bits
                assert (plane.width, plane.height) == (width, len(strip.rows)), (
                    "black ink has one plane, over all others"
                )
                black[shift * stride : (shift + plane.height) * stride] = plane.bits
    if not planes or black.count(0) < len(black):
        planes.append(Plane(width=width, height=len(rows), bits=black))
    return Section(rows, planes)
