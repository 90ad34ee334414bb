"""A source's page to finished sheets: placed, coded, banded, and given its head lines and hidden text."""

import datetime
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from PIL import Image

from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.producer.imaging.banding import BAND_BYTES, Bander
from ippfax.producer.imaging.planes import separate
from ippfax.producer.layout.placement import Placement, place
from ippfax.producer.model import Area, Layer, Page, Sheet, Warn, Word
from ippfax.producer.options import Options


class Composer:
    def __init__(self, options: Options, when: datetime.datetime, warn: Warn) -> None:
        self._options = options
        self._when = when
        self._warn = warn
        self._bander = Bander(options)
        self._head = 0.0
        if options.sender_uri:
            from ippfax.producer.layout import stamps

            self._head = stamps.HEAD

    def sheets(self, page: Page, number: int) -> Iterator[Sheet]:
        """`number` is the first sheet's, in reading order."""
        if not self._fits_as_coded(page):
            page = replace(page, strips=())
        for index, sheet in enumerate(self._passed_through(page) or self._drawn(page)):
            yield self._stamped(sheet, number + index)

    def _fits_as_coded(self, page: Page) -> bool:
        options = self._options
        if not page.strips or (page.rotate and (self._head or options.media or options.searchable)):
            return False
        if page.strips[0].codec == "g4":
            return options.codec == "g4" and options.mode in ("auto", "bilevel", "mrc")
        return options.mode in ("auto", "color") or (options.mode == "gray" and page.strips[0].channels == 1)

    def _passed_through(self, page: Page) -> list[Sheet] | None:
        if not page.strips:
            return None
        spot = place(page, self._options)
        if (rows := self._rows_under_head(spot)) and not _starts_blank(page, rows):
            spot = place(page, self._options, self._head)
        fills = abs(spot.area.width - spot.width) + abs(spot.area.height - spot.height) < 0.001
        if not self._options.layered and (not fills or any(strip.inverted for strip in page.strips)):
            return None
        if spot.pixels != page.pixels or spot.rows < spot.pixels[1]:
            return None
        sheet = Sheet(spot.width, spot.height, (), self._words(page, spot), page.rotate)
        area = spot.area
        if page.rotate % 180:
            sheet.width, sheet.height, area = spot.height, spot.width, Area(0, 0, area.height, area.width)
        size, top, bands = (page.strips[0].width, sum(strip.height for strip in page.strips)), 0, []
        for strip in page.strips:
            bands.append([Layer(strip, area.part(0, top, strip.width, strip.height, of=size))])
            top += strip.height
        sheet.bands = bands
        return (
            [sheet]
            if sum(band[0].image.size for band in bands[:-1] if band[0].area.top < self._head) < BAND_BYTES
            else None
        )

    def _rows_under_head(self, spot: Placement) -> int:
        return max(math.ceil((self._head - spot.area.top) * spot.pixels[1] / spot.area.height - 1e-6), 0)

    def _drawn(self, page: Page) -> Iterator[Sheet]:
        options, gray = self._options, self._options.mode in ("bilevel", "gray")
        spot = place(page, options)
        picture = page.draw(*spot.pixels, gray)
        # The head lines go in the page's own margin if that is blank. Otherwise the page makes room.
        skip = self._rows_under_head(spot)
        blank = skip < spot.rows == picture.height and _is_white(picture.crop((0, 0, picture.width, skip)).convert("L"))
        if skip and not blank:
            spot, skip = place(page, options, self._head), 0
            picture = picture if picture.size == spot.pixels else page.draw(*spot.pixels, gray)
        words = self._words(page, spot)
        mode = "bilevel" if page.bilevel and options.mode in ("auto", "mrc") else options.mode
        for top in range(0, picture.height, spot.rows):
            bottom = min(top + spot.rows, picture.height)
            whole = (top + skip, bottom) == (0, picture.height)
            part = picture if whole else picture.crop((0, top + skip, picture.width, bottom))
            area = spot.area.part(0, skip, part.width, part.height, of=picture.size)
            if not options.layered:
                part, area = _on_white(part, area, spot), Area(0, 0, spot.width, spot.height)
            shift = top * spot.area.height / picture.height
            moved = (Word(text, box._replace(top=box.top - shift)) for text, box in words)
            shown = [word for word in moved if spot.area.top <= word.area.top + word.area.height / 2 < area.bottom]
            yield Sheet(
                spot.width,
                spot.height,
                self._bander.bands(separate(part, mode, spot.dpi, options.layered), part.size, area),
                shown,
            )

    def _words(self, page: Page, spot: Placement) -> list[Word]:
        if not self._options.searchable:
            return []
        from ippfax.producer.text import ocr

        words = page.words() or ocr.read(page, self._warn)
        return [Word(text, spot.area.part(*area, of=(page.width, page.height))) for text, area in words]

    def _stamped(self, sheet: Sheet, number: int) -> Sheet:
        uri = self._options.sender_uri
        if not uri:
            return sheet
        from ippfax.producer.layout import stamps

        lines = [stamps.page_line(sheet.width, self._options.sender or uri, number)]
        if number == 1:
            lines.append(stamps.originator(sheet.width, uri, self._when))
            sheet.originator = lines[-1].image
        sheet.bands = _with_head(lines, sheet.bands, self._head)
        return sheet


def _with_head(lines: list[Layer], bands: Iterable[list[Layer]], head: float) -> Iterator[list[Layer]]:
    """The head lines join the first band, together with any other that begins beside them."""
    first: list[Layer] | None = lines
    for band in bands:
        if first and (first is lines or min(layer.area.top for layer in band) < head - 0.001):
            first = [*first, *band]
            continue
        yield from filter(None, (first, band))
        first = None
    if first:
        yield first


def _on_white(picture: Image.Image, area: Area, spot: Placement) -> Image.Image:
    """The picture with the margins of its sheet around it."""
    across, down = picture.width / area.width, picture.height / area.height
    size = round(spot.width * across), round(spot.height * down)
    if size == picture.size:
        return picture
    sheet = Image.new(picture.mode, size, "white")
    sheet.paste(
        picture,
        (
            min(round(area.left * across), size[0] - picture.width),
            min(round(area.top * down), size[1] - picture.height),
        ),
    )
    return sheet


def _is_white(gray: Image.Image) -> bool:
    return not any(gray.histogram()[:248])


def _starts_blank(page: Page, rows: int) -> bool:
    for strip in page.strips:
        if strip.codec != "g4" or strip.inverted:
            return False
        decoder = CcittDecoder(strip.width, strip.height, strip.width)
        decoder.feed(strip.data)
        if any(decoder.read(rows)):
            return False
        if (rows := rows - strip.height) <= 0:
            break
    return True
