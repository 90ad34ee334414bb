"""The cover sheet, and other sheets in its style."""

import datetime
from collections.abc import Iterable

from ippfax.pdfis.media import Media
from ippfax.producer.model import Area
from ippfax.producer.options import Options
from ippfax.producer.text.fonts import BOLD, SANS, Face, plain
from ippfax.producer.text.typeset import Typeset


def form(
    paper: Media, title: str, fields: Iterable[tuple[str, str | None]], message: str = "", small: bool = False
) -> list[Typeset]:
    """A title, labelled fields and a message, on as many sheets as they need."""
    unit = min(paper.width / 595, paper.height / 792, 1.5)
    left, right, indent = 64 * unit, paper.width - 64 * unit, 156 * unit
    label, value, body = (Face(BOLD, 8.5 * unit), Face(SANS, (9 if small else 14) * unit), Face(SANS, 11.5 * unit))
    sheets = [Typeset(paper.width, paper.height)]
    spacing, y = (0.6, 108 * unit) if small else (1, 166 * unit)
    sheets[0].write(Face(BOLD, (24 if small else 54) * unit), left - 2 * unit, y - 26 * unit * spacing, title)
    sheets[0].rules.append(Area(left, y - 4 * unit, right - left, 4 * unit))

    def advance(by: float) -> None:
        nonlocal y
        y += by * unit * spacing
        if y > paper.height - 60 * unit:
            sheets.append(Typeset(paper.width, paper.height))
            y = 80 * unit

    for name, text in fields:
        if not text:
            continue
        advance(8)
        for index, line in enumerate(value.wrap(plain(text), right - indent)):
            advance(19)
            if index == 0:
                sheets[-1].write(label, left, y if small else y - unit, name.upper())
            sheets[-1].write(value, indent, y, line)
        y += 15 * unit * spacing
        sheets[-1].rules.append(Area(left, y, right - left, 0.5 * unit))
    y += 24 * unit
    for paragraph in message.splitlines():
        for line in body.wrap(plain(paragraph.expandtabs(4)), right - left):
            advance(17.5)
            sheets[-1].write(body, left, y, line)
    return sheets


def long_date(when: datetime.datetime) -> str:
    return f"{when.day} {when:%B %Y, %H:%M %Z}"


def cover(options: Options, following: int | None, when: datetime.datetime) -> list[Typeset]:
    pages = None if following is None else f"{following} after this cover"
    fields = ("To", options.recipient), ("From", options.sender), ("Date", long_date(when)), ("Pages", pages)
    return form(options.paper, "Fax", (*fields, ("Subject", options.subject)), options.message or "")
