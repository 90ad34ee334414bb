"""A source's page to finished sheets: placed, coded, banded, and given its head lines and hidden text."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.producer.imaging import drawing
from ippfax.producer.imaging.banding import BAND_BYTES, Bander
from ippfax.producer.imaging.drawing import Drawing
from ippfax.producer.imaging.samples import allow_pixels
from ippfax.producer.imaging.strips import bilevel_photo, sections
from ippfax.producer.layout import oversize
from ippfax.producer.layout.placement import PIXEL_EPSILON, Placement, place
from ippfax.producer.model import MAX_ORDINARY_PIXELS, Area, Band, Coded, Layer, Page, Sheet, Warn, Word
from ippfax.producer.options import Options

if TYPE_CHECKING:
    from ippfax.producer.layout.stamps import HeadLines

# A margin with nothing darker than this is blank.
_MIN_WHITE = 248
# An allowance for floating-point error, in points.
_EPSILON = 0.001


class Composer:
    """Makes the sheets of one document, a page at a time."""

    def __init__(self, options: Options, head_lines: "HeadLines | None", warn: Warn) -> None:
        self._options = options
        self._warn = warn
        self._bander = Bander(options)
        self._head_lines = head_lines
        self._head_height = head_lines.height if head_lines else 0.0

    def sheets(self, page: Page, number: int) -> Iterator[Sheet]:
        """A page's sheet, or sheets if it is long. `number` is the first one's, in reading order."""
        page = oversize.without_false_size(page, self._options, self._warn)
        for index, sheet in enumerate(self._unstamped(page)):
            if self._head_lines:
                self._head_lines.stamp(sheet, number + index)
            yield sheet

    def _unstamped(self, page: Page) -> Iterator[Sheet]:
        if not self._options_allow_strips(page):
            yield from self._drawn(replace(page, strips=()))
        elif sheet := self._passed_through(page):
            yield sheet
        else:
            yield from self._drawn(page)

    def _options_allow_strips(self, page: Page) -> bool:
        """Whether the page has coded strips, and they are what the options ask for."""
        options = self._options
        if not page.strips:
            return False
        if page.rotate and (self._head_lines or options.media or options.searchable):
            return False
        first = page.strips[0]
        if first.codec == "g4":
            return options.codec == "g4" and options.mode in ("auto", "bilevel", "mrc")
        if options.mode == "gray":
            return first.channels == 1
        return options.mode in ("auto", "color")

    def _passed_through(self, page: Page) -> Sheet | None:
        """The sheet with each of the page's coded strips as a band, if they can be placed as they are."""
        placement = place(page, self._options)
        rows = self._rows_under_head(placement)
        if rows and not _starts_blank(page.strips, rows):
            placement = place(page, self._options, self._head_height)
        inverted = any(strip.inverted for strip in page.strips)
        if not self._options.layered and (inverted or not _fills_sheet(placement)):
            return None
        if placement.pixels != page.pixels or placement.rows < placement.pixels[1]:
            return None
        self._note_shrinking(page, placement)
        words = self._words(page, placement)
        width, height = placement.width, placement.height
        area = placement.area
        # The placement is for the upright page, so it is turned back to lie as the strips do.
        for _ in range(page.rotate // 90):
            area = Area(area.top, width - area.left - area.width, area.height, area.width)
            width, height = height, width
        layers = _stacked(page.strips, area)
        # Strips that begin beside the head lines will join their band, and wait in the cache there.
        joining = [layer for layer in layers[:-1] if layer.area.top < self._head_height]
        if sum(layer.image.size for layer in joining) >= BAND_BYTES:
            return None
        bands: list[Band] = [[layer] for layer in layers]
        return Sheet(width=width, height=height, bands=bands, words=words, rotate=page.rotate)

    def _rows_under_head(self, placement: Placement) -> int:
        """How many of the page's rows the head lines would cover."""
        overlap = self._head_height - placement.area.top
        rows = overlap * placement.pixels[1] / placement.area.height
        return max(math.ceil(rows - PIXEL_EPSILON), 0)

    def _note_shrinking(self, page: Page, placement: Placement) -> None:
        oversize.note_shrinking(page, placement.area.width / page.width, self._options, self._warn)

    def _drawn(self, page: Page) -> Iterator[Sheet]:
        options = self._options
        picture, placement, skipped = self._draw_clear_of_head(page)
        self._note_shrinking(page, placement)
        words = self._words(page, placement)
        mode = options.mode
        if page.bilevel and mode in ("auto", "mrc"):
            mode = "bilevel"
        heavy = page.heavy and not page.bilevel  # Its source keeps only a bit for each pixel.
        for top in range(0, picture.height, placement.rows):
            part = picture.between(top + skipped, min(top + placement.rows, picture.height))
            area = placement.area.part(0, skipped, part.width, part.height, of=picture.size)
            if not options.layered:
                part = _on_white(part, area, placement)
                area = Area(0, 0, placement.width, placement.height)
            shift = top * placement.area.height / picture.height
            separated = sections(part, mode, placement.dpi, self._warn, layered=options.layered, heavy=heavy)
            yield Sheet(
                width=placement.width,
                height=placement.height,
                bands=self._bander.bands(separated, part.size, area),
                words=_words_between(words, shift, placement.area.top, area.bottom),
            )

    def _draw_clear_of_head(self, page: Page) -> tuple[Drawing, Placement, int]:
        """The page's pixels, its placement, and how many blank rows to leave off its top.

        The head lines go in the page's own margin if that is blank. Otherwise the page makes room.
        """
        placement = place(page, self._options)
        picture = self._draw(page, placement)
        covered = self._rows_under_head(placement)
        if not covered:
            return picture, placement, 0
        one_sheet = placement.rows == picture.height
        if one_sheet and covered < picture.height and _is_white(picture.between(0, covered)):
            return picture, placement, covered
        placement = place(page, self._options, self._head_height)
        if picture.size != placement.pixels:
            del picture  # Or it would stay in memory while the next is drawn.
            picture = self._draw(page, placement)
        return picture, placement, 0

    def _draw(self, page: Page, placement: Placement) -> Drawing:
        mode = self._options.mode
        is_photo = not page.sized and not page.bilevel and placement.rows == placement.pixels[1]
        if mode == "bilevel" and is_photo:
            return bilevel_photo(page, placement.pixels, placement.dpi, self._warn)
        return drawing.draw(page, placement.pixels, mode in ("bilevel", "gray"), self._warn)

    def _words(self, page: Page, placement: Placement) -> list[Word]:
        """The words to hide in the page, where they fall on its sheet."""
        if not self._options.searchable:
            return []
        words = page.words() or self._recognized(page, placement)
        return [Word(text, placement.area.part(*area, of=(page.width, page.height))) for text, area in words]

    def _recognized(self, page: Page, placement: Placement) -> list[Word]:
        from ippfax.producer.text import ocr  # `subprocess` takes 3 ms and 0.4 MB.

        size = ocr.reading_size(page, placement.area.width, placement.pixels[0])
        return ocr.read(page, size, drawing.draw(page, size, True, self._warn).rows, self._warn)


def _fills_sheet(placement: Placement) -> bool:
    area = placement.area
    return abs(area.width - placement.width) + abs(area.height - placement.height) < _EPSILON


def _stacked(strips: tuple[Coded, ...], area: Area) -> list[Layer]:
    """Strips one below the other, so that together they fill the area."""
    size = strips[0].width, sum(strip.height for strip in strips)
    layers = []
    top = 0
    for strip in strips:
        layers.append(Layer(strip, area.part(0, top, strip.width, strip.height, of=size)))
        top += strip.height
    return layers


def _words_between(words: list[Word], shift: float, top: float, bottom: float) -> list[Word]:
    """The words moved up by `shift`, if their middles then lie between `top` and `bottom`."""
    shown = []
    for text, area in words:
        moved = area._replace(top=area.top - shift)
        if top <= moved.top + moved.height / 2 < bottom:
            shown.append(Word(text, moved))
    return shown


def _on_white(picture: Drawing, area: Area, placement: Placement) -> Drawing:
    """The picture with the margins of its sheet around it."""
    scale_x = picture.width / area.width
    scale_y = picture.height / area.height
    width = round(placement.width * scale_x)
    height = round(placement.height * scale_y)
    if (width, height) == picture.size:
        return picture
    allow_pixels(width * height)
    left = min(round(area.left * scale_x), width - picture.width)
    top = min(round(area.top * scale_y), height - picture.height)
    return picture.on_white((width, height), left, top)


def _is_white(picture: Drawing) -> bool:
    step = max(MAX_ORDINARY_PIXELS // picture.width, 1)
    for top in range(0, picture.height, step):
        strip = picture.rows(top, min(top + step, picture.height))
        if any(strip.convert("L").histogram()[:_MIN_WHITE]):
            return False
    return True


def _starts_blank(strips: tuple[Coded, ...], rows: int) -> bool:
    """Whether the first rows of coded strips are known to be white. Only G4 is looked into."""
    for strip in strips:
        if strip.codec != "g4" or strip.inverted:
            return False
        decoder = CcittDecoder(strip.width, strip.height, columns=strip.width)
        decoder.feed(strip.data)
        if any(decoder.read(rows)):
            return False
        rows -= strip.height
        if rows <= 0:
            break
    return True
