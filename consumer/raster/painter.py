"""Composites a page from the top down, a strip at a time, as far as its images have come."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass

from ippfax.consumer.events import PageStart, Rows
from ippfax.consumer.parse.page import Page, Placement, too_many_layers
from ippfax.consumer.raster import mark
from ippfax.consumer.raster.layers import BATCH_BYTES, Layer, Rect
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error
from ippfax.pdfis.kernels import paint


@dataclass
class _Open:
    order: int
    placement: Placement
    layer: Layer
    offset: int


class Painter:
    """Paints the page into `area` of a canvas that `start` describes."""

    def __init__(self, page: Page, start: PageStart, area: Rect) -> None:
        self._page = page
        self._start = start
        self._area = area
        self._y = 0
        self._known = 0
        self._below: list[tuple[int, int, Rect, Rect]] = []  # A heap of placements by their top row.
        self._open: list[_Open] = []
        self._halftoner = paint.Halftoner(start.width)

    def advance(self, final: bool = False) -> Iterator[Rows]:
        page, start = self._page, self._start
        self._learn()
        limit = start.height if final else min(start.height - mark.foot_rows(start), self._row(page.frontier))
        while self._y < limit and self._open_layers():
            packed = all(item.layer.packed for item in self._open)
            size = start.stride if packed else start.width * (3 if start.color == "rgb" else 1)
            # Short strips keep many layers small, and let the first rows of a page leave early.
            end = self._y + min(max(BATCH_BYTES // (size * max(len(self._open) // 2, 1)), 1), 32 + self._y // 2, 256)
            end = min(
                end, limit, *(item.layer.rect.bottom for item in self._open), *(top[0] for top in self._below[:1])
            )
            if not (count := self._prepare(end - self._y)):
                return
            rows = self._paint_packed(count) if packed else self._paint(count, size)
            if page.problems:
                mark.mark(rows, self._y, start)
            yield Rows(self._y, count, bytes(rows))
            self._y += count
            self._open = [item for item in self._open if item.layer.rect.bottom > self._y]

    def _row(self, y: float) -> int:
        assert self._page.box
        _, bottom, _, top = self._page.box
        if math.isinf(y):
            return 0 if y > 0 else self._start.height
        return _snap(self._area.top + (top - y) * (self._area.bottom - self._area.top) / (top - bottom))

    def _column(self, x: float) -> int:
        assert self._page.box
        left, _, right, _ = self._page.box
        return _snap(self._area.left + (x - left) * (self._area.right - self._area.left) / (right - left))

    def _learn(self) -> None:
        for order in range(self._known, len(self._page.placements)):
            x0, y0, x1, y1 = self._page.placements[order].draw.box
            left, top = self._column(x0), self._row(y1)
            whole = Rect(left, top, max(self._column(x1), left + (x1 > x0)), max(self._row(y0), top + (y1 > y0)))
            area = self._area
            seen = Rect(max(left, area.left), max(top, area.top, self._y), *map(min, whole[2:], area[2:]))
            if seen.left < seen.right and seen.top < seen.bottom:
                heapq.heappush(self._below, (seen.top, order, whole, seen))
        self._known = len(self._page.placements)

    def _open_layers(self) -> bool:
        """Start the layers that begin on this row. False means that one of them has not come."""
        page = self._page
        while self._below and self._below[0][0] <= self._y:
            placement = page.placements[self._below[0][1]]
            if not placement.settled:
                return False
            _, order, whole, seen = heapq.heappop(self._below)
            image, placement.image = placement.image, None
            if not image:
                continue
            try:
                if len(self._open) >= limits.IMAGES_PER_ROW:
                    raise too_many_layers()
                forget = page.is_only_reader(placement, image)
                layer = Layer(image, placement.draw.fill, whole, seen, self._start.color, forget)
            except Error as error:
                page.damage(error.at(placement.number, image.entry.offset))
                continue
            self._open.append(_Open(order, placement, layer, image.entry.offset))
            self._open.sort(key=lambda item: item.order)
        return True

    def _prepare(self, count: int) -> int:
        """How many rows all layers can give now: `count`, fewer where one is damaged, or 0 to wait."""
        for item in list(self._open):
            for plane in item.layer.planes:
                try:
                    if not plane.prepare(count):
                        return 0
                except Error as error:
                    self._page.damage(error.at(item.placement.number, item.offset))
                    if not plane.rows_ready:
                        self._open.remove(item)
                        break
                    count = plane.rows_ready
                    item.layer.rect = item.layer.rect._replace(bottom=self._y + count)
        return count

    def _paint_packed(self, count: int) -> bytearray:
        start = self._start
        stride = (start.width + 7) // 8
        rows = bytearray(stride * count)
        for item in self._open:
            item.layer.paint_packed(rows, stride, count, item is self._open[0])
        if start.color == "mono":
            return rows
        gray = paint.expand_bits(rows, stride, 0, start.width, 255, 0)
        return paint.to_rgb(gray) if start.color == "rgb" else gray

    def _paint(self, count: int, stride: int) -> bytearray:
        rows = bytearray(b"\xff") * (stride * count)
        for item in self._open:
            item.layer.paint(rows, stride, count)
        return self._halftoner.run(rows) if self._start.color == "mono" else rows


def _snap(position: float) -> int:
    # The nudge keeps two edges that differ only by rounding on the same side of a half.
    return math.floor(position + 0.501)
