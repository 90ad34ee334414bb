"""Where a page lies on its sheets, in the device's pixels: as it came, or within the printer's margins."""

from collections.abc import Callable, Iterable, Iterator

from ippfax.consumer.events import LINE_PIXELS, Device, Event, PageStart
from ippfax.consumer.parse.page import Page
from ippfax.consumer.parse.streams import Budget
from ippfax.consumer.raster import fax_line, fitting, margins
from ippfax.consumer.raster.line_sheets import LineSplitter
from ippfax.consumer.raster.margins import Insets
from ippfax.consumer.raster.planes import Rect
from ippfax.pdfis import limits

Stage = Callable[[Iterable[Event]], Iterator[Event]]

_LANDSCAPE_DEGREES = 270  # Clockwise. IPP's landscape is a quarter turn the other way.


class Layout:
    """The page is painted into `area` of the canvas that `start` describes, of which `printable` can be printed.

    The stages of `splitting` and then those of `turning` make sheets of the canvas. Between the two, the sheets have
    the margins `insets`.
    """

    def __init__(self, page: Page, device: Device, *, within_margins: bool, spill: bool) -> None:
        assert page.box
        # The page is fitted as it is seen, which is after its own `Rotate`.
        page_width = page.box.right - page.box.left
        page_height = page.box.top - page.box.bottom
        if page.rotate in (90, 270):
            page_width, page_height = page_height, page_width
        self.is_fax_line = device.fax_line
        self.splitting: list[Stage] = []
        self.insets = Insets()
        if device.fax_line:
            self._on_line(page, device, fax_line.fit(page_width, page_height, device.sheets()), spill=spill)
        else:
            self._on_paper(page, device, (page_width, page_height), within_margins=within_margins, spill=spill)

    def _on_line(self, page: Page, device: Device, fit: fax_line.LineFit, *, spill: bool) -> None:
        """A line has no margins, so a long page can be cut last, whichever way it was turned."""
        degrees = (page.rotate + (_LANDSCAPE_DEGREES if fit.turned else 0)) % 360
        self.turning = _turning(degrees, spill=spill)
        if fit.rows > fit.sheet_rows:
            self.turning.append(LineSplitter(fit.sheet_rows))
        left = (LINE_PIXELS - fit.columns) // 2
        if degrees in (90, 270):
            self.printable = Rect(0, 0, fit.rows, LINE_PIXELS)
            self.area = Rect(0, left, fit.rows, left + fit.columns)
        else:
            self.printable = Rect(0, 0, LINE_PIXELS, fit.rows)
            self.area = Rect(left, 0, left + fit.columns, fit.rows)
        self.start = PageStart(page.number, self.printable.width, self.printable.height, device.dpi, device.color)

    def _on_paper(
        self, page: Page, device: Device, size: tuple[float, float], *, within_margins: bool, spill: bool
    ) -> None:
        page_width, page_height = size
        sideways = page.rotate in (90, 270)
        fit = fitting.fit(page_width, page_height, device)
        sheet_turn = _LANDSCAPE_DEGREES if fit.turned else 0
        sheet_width = _pixels(fit.width, device.dpi)
        sheet_height = _pixels(fit.height, device.dpi)
        insets = Insets()
        if device.margins:
            insets = margins.in_pixels(device.margins, device.dpi).before_turn(sheet_turn)
            insets = margins.limited(insets, sheet_width, sheet_height)
        kept_clear = insets if within_margins else Insets()

        # A page up to a point larger than the sheet is the sheet's size.
        shown_width = min(_pixels(page_width * fit.scale, device.dpi), sheet_width)
        shown_height = min(_pixels(page_height * fit.scale, device.dpi), sheet_height * fit.sheets)
        room = kept_clear.inside(sheet_width, sheet_height)
        scale = min(room.width / shown_width, room.height * fit.sheets / shown_height, 1)
        shown_width = max(round(shown_width * scale), 1)
        shown_height = max(round(shown_height * scale), 1)

        canvas_width = sheet_width
        if fit.sheets == 1:
            canvas_height = sheet_height
            canvas_insets = insets.before_turn(page.rotate)
            self.insets = canvas_insets
            self.turning = _turning((page.rotate + sheet_turn) % 360, spill=spill)
        else:
            canvas_height = shown_height
            canvas_insets = insets._replace(top=0, bottom=0).before_turn(page.rotate)  # The splitter adds those.
            splitter = fitting.Splitter(sheet_height, top=kept_clear.top, bottom=kept_clear.bottom)
            self.splitting = [*_turning(page.rotate, spill=spill), splitter]
            self.insets = insets
            self.turning = _turning(sheet_turn, spill=spill)

        # It is painted as it is stored, which is before its `Rotate`, and in the middle of the room that it has.
        if sideways:
            shown_width, shown_height = shown_height, shown_width
            canvas_width, canvas_height = canvas_height, canvas_width
        self.start = PageStart(page.number, canvas_width, canvas_height, device.dpi, device.color, media=fit.name)
        self.printable = canvas_insets.inside(canvas_width, canvas_height)
        frame = self.printable if within_margins else Rect(0, 0, canvas_width, canvas_height)
        left = frame.left + (frame.width - shown_width) // 2
        top = frame.top + (frame.height - shown_height) // 2
        self.area = Rect(left, top, left + shown_width, top + shown_height)

    def may_lose(self, box: Rect) -> bool:
        """Whether this part of the canvas can reach into a margin."""
        if self.splitting and (self.insets.top or self.insets.bottom):
            return True
        printable = self.printable
        is_beside = box.left < printable.left or box.right > printable.right
        return is_beside or box.top < printable.top or box.bottom > printable.bottom


def through(stages: list[Stage], events: Iterator[Event]) -> Iterator[Event]:
    for stage in stages:
        events = stage(events)
    return events


def _pixels(points: float, dpi: int) -> int:
    return max(round(points * dpi / 72), 1)


def _turning(degrees: int, *, spill: bool) -> list[Stage]:
    """The stages that turn a page clockwise: one, or none for 0 degrees."""
    if not degrees:
        return []
    from ippfax.consumer.raster.rotation import Rotator  # Saves Pillow's 2 MB where no page turns.

    budget = Budget(spill=spill)
    if spill:
        budget.held = limits.CACHE_BYTES  # The heap is for the cache, so all but the smallest pages spill.
    return [Rotator(degrees, budget)]
