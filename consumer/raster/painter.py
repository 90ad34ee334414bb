"""Composites a page from the top down, a strip at a time, as far as its images have come."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from ippfax.consumer.events import CHANNELS, Rows
from ippfax.consumer.parse.content import Box
from ippfax.consumer.parse.page import Page, too_many_layers
from ippfax.consumer.raster import mark
from ippfax.consumer.raster.layers import Layer
from ippfax.consumer.raster.layout import Layout
from ippfax.consumer.raster.planes import BATCH_BYTES, Rect
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error
from ippfax.pdfis.kernels import paint

_FIRST_STRIP_ROWS = 32
_MAX_STRIP_ROWS = 256


class _Upcoming(NamedTuple):
    """A placement that the painter has not reached. These sort by their first row, and then as they were drawn."""

    top: int
    order: int  # Its index among the page's placements.
    whole: Rect
    visible: Rect


class _OpenLayer(NamedTuple):
    """A layer that crosses the current row. `number` and `offset` locate its image, in case that proves damaged."""

    order: int
    layer: Layer
    number: int | None
    offset: int


class Painter:
    """Paints the page on its layout's canvas. A trial leaves the images to be painted again, and marks no damage."""

    def __init__(self, page: Page, layout: Layout, *, is_trial: bool = False) -> None:
        assert page.box
        self._page = page
        self._box = page.box
        self._start = layout.start
        self._area = layout.area
        self._printable = layout.printable
        self._is_trial = is_trial
        self._y = 0
        self._foot = layout.printable.bottom - mark.foot_rows(layout.printable, layout.start.dpi)
        self._placements_seen = 0
        self._upcoming: list[_Upcoming] = []  # A heap.
        self._open: list[_OpenLayer] = []  # The bottommost first.
        self._halftoner = paint.Halftoner(layout.start.width)
        self._rows_given = 0  # It is behind `_y` by the rows that wait in the line keeper.
        self._line_keeper = None
        if layout.is_fax_line:
            from ippfax.consumer.raster.thin_lines import LineKeeper  # Saves Pillow's 2 MB for other devices.

            self._line_keeper = LineKeeper(layout.start.width)

    def covered(self) -> list[Rect]:
        """The parts of the canvas on which images are still to be painted, as far as the page has come."""
        self._queue_placements()
        return [upcoming.visible for upcoming in self._upcoming]

    def advance(self, *, final: bool) -> Iterator[Rows]:
        """The strips that can be painted now. The foot of the page waits for the `final` call."""
        page, start = self._page, self._start
        self._queue_placements()
        limit = start.height
        if not final:
            limit = min(self._foot, self._row(page.frontier))
        while self._y < limit and self._open_layers():
            packed = all(item.layer.packed for item in self._open)
            channels = max([CHANNELS[start.color], *(item.layer.channels for item in self._open)])
            row_bytes = start.stride if packed else start.width * channels
            count = self._prepare(self._strip_rows(row_bytes, limit))
            if not count:
                return
            rows = self._paint_packed(count) if packed else self._paint(count, channels)
            self._y += count
            if self._line_keeper and packed:
                rows = self._line_keeper.flush() + rows
            elif self._line_keeper and self._y == start.height:
                rows += self._line_keeper.flush()
            if rows:
                yield self._marked(rows)
            self._open = [item for item in self._open if item.layer.rect.bottom > self._y]

    def _marked(self, rows: bytearray) -> Rows:
        if self._page.problems and not self._is_trial:
            mark.mark(rows, self._rows_given, self._start, self._printable)
        strip = Rows(self._rows_given, len(rows) // self._start.stride, bytes(rows))
        self._rows_given += strip.count
        return strip

    def _strip_rows(self, row_bytes: int, limit: int) -> int:
        """The height of the next strip, within which no layer may begin or end."""
        # Each layer holds a strip of its own, so many layers need short strips.
        affordable = max(BATCH_BYTES // (row_bytes * max(len(self._open) // 2, 1)), 1)
        # The first strips are short too, so that the first rows of a page leave early.
        growing = _FIRST_STRIP_ROWS + self._y // 2
        end = min(self._y + min(affordable, growing, _MAX_STRIP_ROWS), limit)
        for item in self._open:
            end = min(end, item.layer.rect.bottom)
        if self._upcoming:
            end = min(end, self._upcoming[0].top)
        return end - self._y

    def _row(self, y: float) -> int:
        if y == math.inf:
            return 0
        if y == -math.inf:
            return self._start.height
        box, area = self._box, self._area
        return _snap(area.top + (box.top - y) * area.height / (box.top - box.bottom))

    def _column(self, x: float) -> int:
        box, area = self._box, self._area
        return _snap(area.left + (x - box.left) * area.width / (box.right - box.left))

    def _in_pixels(self, box: Box) -> Rect:
        """Where a box falls on the canvas. However thin it is, it keeps a pixel unless it is empty."""
        left, right = self._column(box.left), self._column(box.right)
        top, bottom = self._row(box.top), self._row(box.bottom)
        if box.right > box.left:
            if box.left < self._box.right:  # What is on the page must not be rounded off it.
                left = min(left, self._area.right - 1)
            right = max(right, left + 1)
        if box.top > box.bottom:
            if box.top > self._box.bottom:
                top = min(top, self._area.bottom - 1)
            bottom = max(bottom, top + 1)
        return Rect(left, top, right, bottom)

    def _queue_placements(self) -> None:
        """Take in the placements that are new, except those that nothing more can be seen of."""
        placements, area = self._page.placements, self._area
        for order in range(self._placements_seen, len(placements)):
            whole = self._in_pixels(placements[order].draw.box)
            visible = Rect(
                left=max(whole.left, area.left),
                top=max(whole.top, area.top, self._y),
                right=min(whole.right, area.right),
                bottom=min(whole.bottom, area.bottom),
            )
            if visible.width > 0 and visible.height > 0:
                heapq.heappush(self._upcoming, _Upcoming(visible.top, order, whole, visible))
        self._placements_seen = len(placements)

    def _open_layers(self) -> bool:
        """Start the layers that begin on this row. False means that one of them has not come."""
        while self._upcoming and self._upcoming[0].top <= self._y:
            if not self._page.placements[self._upcoming[0].order].settled:
                return False
            self._open_layer(heapq.heappop(self._upcoming))
        return True

    def _open_layer(self, upcoming: _Upcoming) -> None:
        placement = self._page.placements[upcoming.order]
        image = placement.image if self._is_trial else placement.take_image()
        if not image:
            return
        try:
            if len(self._open) >= limits.MAX_IMAGES_PER_ROW:
                raise too_many_layers()
            layer = Layer(
                image,
                fill=placement.draw.fill,
                whole=upcoming.whole,
                visible=upcoming.visible,
                device_color=self._start.color,
                sees_color=self._start.color == "rgb" or self._line_keeper is not None,
                forget=not self._is_trial and self._page.is_only_reader(placement, image),
            )
        except Error as error:
            self._page.damage(error.at(placement.number, image.entry.offset))
            return
        self._open.append(_OpenLayer(upcoming.order, layer, placement.number, image.entry.offset))
        self._open.sort(key=lambda item: item.order)

    def _prepare(self, count: int) -> int:
        """How many rows all layers can give now: `count`, fewer where one is damaged, or 0 to wait."""
        for item in list(self._open):
            for plane in item.layer.planes:
                try:
                    if not plane.prepare(count):
                        return 0
                except Error as error:
                    self._page.damage(error.at(item.number, item.offset))
                    if not plane.rows_ready:
                        self._open.remove(item)
                        break
                    # The layer ends with the rows that came before the damage.
                    count = plane.rows_ready
                    item.layer.rect = item.layer.rect._replace(bottom=self._y + count)
        return count

    def _paint_packed(self, count: int) -> bytearray:
        start = self._start
        stride = (start.width + 7) // 8
        rows = bytearray(stride * count)
        for item in self._open:
            item.layer.paint_packed(rows, stride, count, on_white=item is self._open[0])
        if start.color == "mono":
            return rows
        gray = paint.expand_bits(rows, stride, 0, start.width, 255, 0)
        if start.color == "gray":
            return gray
        return paint.to_rgb(gray)

    def _paint(self, count: int, channels: int) -> bytearray:
        stride = self._start.width * channels
        rows = bytearray(b"\xff") * (stride * count)
        for item in self._open:
            item.layer.paint(rows, stride, count, channels)
        if self._line_keeper:
            return self._line_keeper.run(rows, channels)
        if self._start.color == "mono":
            return self._halftoner.run(rows)
        return rows


def _snap(position: float) -> int:
    # The nudge keeps two edges that differ only by rounding on the same side of a half.
    return math.floor(position + 0.501)
