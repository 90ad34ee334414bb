"""What a print dialog asks of the pages: which of them, which way up, and whether in colour."""

from dataclasses import dataclass, field, replace

from PIL import Image

from ippfax.producer.model import Page
from ippfax.producer.selection import Selection

# By degrees clockwise. Pillow counts the other way.
_TURNS = {90: Image.Transpose.ROTATE_270, 180: Image.Transpose.ROTATE_180, 270: Image.Transpose.ROTATE_90}


@dataclass(frozen=True, kw_only=True)
class PageSetup:
    """Unlike `Options.pages`, the selection may name pages that the document lacks, as a printer allows."""

    selection: Selection = field(default_factory=Selection)
    monochrome: bool = False
    landscape: bool = False  # A page that is higher than wide shrinks onto a sheet that lies on its side.
    upside_down: bool = False
    # The inputs that are sheets as they would be fed, by name. Their client has turned each page, and we turn it back.
    laid_out: frozenset[str] = frozenset()

    def applied_to(self, page: Page, input_name: str) -> Page:
        if self.monochrome:
            page = _without_color(page)
        degrees = 180 if self.upside_down else 0
        if self.landscape and page.height > page.width:
            if input_name in self.laid_out:
                degrees += 90
            else:
                page = _on_landscape_sheet(page)
        if degrees:
            page = _turned(page, degrees)
        return page


def _without_color(page: Page) -> Page:
    """Unlike the mode `gray`, this leaves text to be coded as black and white, which is sharper and smaller."""

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        return page.draw(width, height, True)

    def draw_rows(width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        assert page.draw_rows
        return page.draw_rows(width, height, True, top, bottom)

    has_color_strips = any(strip.channels > 1 for strip in page.strips)
    return replace(
        page,
        draw=draw,
        draw_rows=draw_rows if page.draw_rows else None,
        strips=() if has_color_strips else page.strips,
    )


def _on_landscape_sheet(page: Page) -> Page:
    def draw(width: int, height: int, gray: bool) -> Image.Image:
        shown_width = max(round(width * (page.width / page.height) ** 2), 1)
        picture = page.draw(shown_width, height, gray)
        sheet = Image.new(picture.mode, (width, height), "white")
        sheet.paste(picture, ((width - shown_width) // 2, 0))
        return sheet

    return Page(width=page.height, height=page.width, draw=draw, heavy=page.heavy, sized=page.sized)


def _turned(page: Page, degrees: int) -> Page:
    is_sideways = degrees != 180

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        if is_sideways:
            width, height = height, width
        return page.draw(width, height, gray).transpose(_TURNS[degrees])

    turned = replace(page, draw=draw, draw_rows=None, strips=(), rotate=0, words=list)
    if not is_sideways:
        return turned
    pixels = page.pixels and (page.pixels[1], page.pixels[0])
    return replace(turned, width=page.height, height=page.width, pixels=pixels)
