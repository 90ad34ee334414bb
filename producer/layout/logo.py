"""Adds a logo to a page that we have set ourselves."""

import functools
from dataclasses import replace

from PIL import Image

from ippfax.producer.model import Area, Page


def with_logo(page: Page, logo: Image.Image, room: Area, *, bilevel: bool) -> Page:
    """The page with the logo as large as the room allows, in its lower right corner. `bilevel` dithers it."""
    scale = min(room.width / logo.width, room.height / logo.height)
    is_line_art = logo.mode == "1"

    @functools.lru_cache(1)
    def scaled(width: int, height: int, gray: bool) -> Image.Image:
        """The logo for a page of so many pixels."""
        columns = max(round(logo.width * scale * width / page.width), 1)
        rows = max(round(logo.height * scale * height / page.height), 1)
        picture = logo.convert("L") if gray or bilevel or is_line_art else logo
        picture = picture.resize((columns, rows), Image.Resampling.LANCZOS)
        if is_line_art:
            return picture.convert("1", dither=Image.Dither.NONE)
        if bilevel:  # A threshold would lose a pale colour, or fill in a dark one.
            return picture.convert("1")
        return picture

    def pasted(strip: Image.Image, width: int, height: int, gray: bool, top: int) -> Image.Image:
        picture = scaled(width, height, gray)
        right = round((room.left + room.width) * width / page.width)
        bottom = round(room.bottom * height / page.height)
        strip = strip.convert(picture.mode)
        strip.paste(picture, (right - picture.width, bottom - picture.height - top))
        return strip

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        return pasted(page.draw(width, height, gray), width, height, gray, top=0)

    def draw_rows(width: int, height: int, gray: bool, top: int, bottom: int) -> Image.Image:
        if page.draw_rows:
            strip = page.draw_rows(width, height, gray, top, bottom)
        else:
            strip = page.draw(width, height, gray).crop((0, top, width, bottom))
        return pasted(strip, width, height, gray, top)

    return replace(page, draw=draw, draw_rows=draw_rows, bilevel=bilevel or is_line_art)
