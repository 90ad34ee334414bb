"""The cover sheet, and other sheets in its style."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from ippfax.pdfis.media import Media
from ippfax.producer.model import Area
from ippfax.producer.options import Options
from ippfax.producer.text.fonts import BOLD, SANS, Face, plain
from ippfax.producer.text.typeset import Typeset

# The design is in points on a sheet with A4's width and Letter's height, and is scaled to fit others.
_DESIGN_WIDTH = 595
_DESIGN_HEIGHT = 792
_MAX_SCALE = 1.5
_SIDE_MARGIN = 64
_BOTTOM_MARGIN = 60
_CONTINUED_TOP = 80
_TITLE_OUTDENT = 2
_TITLE_RISE = 26
_TITLE_RULE = 4
_LABEL_SIZE = 8.5
_VALUE_LEFT = 156
_VALUE_LEADING = 19
_ABOVE_FIELD = 8
_BELOW_FIELD = 15
_FIELD_RULE = 0.5
_ABOVE_MESSAGE = 24
_MESSAGE_SIZE = 11.5
_MESSAGE_LEADING = 17.5
_TAB_COLUMNS = 4


@dataclass(frozen=True, kw_only=True)
class _Style:
    """The measures in which a cover and a small form differ."""

    title_size: float
    fields_top: float
    value_size: float
    label_rise: float
    spacing: float  # A factor for the distances between lines.


_LARGE = _Style(title_size=54, fields_top=166, value_size=14, label_rise=1, spacing=1)
_SMALL = _Style(title_size=24, fields_top=108, value_size=9, label_rise=0, spacing=0.6)


class _Form:
    """Sheets that are being filled from the top down."""

    def __init__(self, paper: Media, style: _Style) -> None:
        self.sheets = [Typeset(paper.width, paper.height)]
        self._paper = paper
        self._style = style
        self._scale = min(paper.width / _DESIGN_WIDTH, paper.height / _DESIGN_HEIGHT, _MAX_SCALE)
        self._left = _SIDE_MARGIN * self._scale
        self._right = paper.width - _SIDE_MARGIN * self._scale
        self._y = style.fields_top * self._scale

    def title(self, text: str) -> None:
        face = Face(BOLD, self._style.title_size * self._scale)
        left = self._left - _TITLE_OUTDENT * self._scale
        self.sheets[-1].write(face, left, self._y - self._spaced(_TITLE_RISE), text)
        self._rule(self._y - _TITLE_RULE * self._scale, _TITLE_RULE)

    def field(self, label: str, value: str) -> None:
        label_face = Face(BOLD, _LABEL_SIZE * self._scale)
        value_face = Face(SANS, self._style.value_size * self._scale)
        value_left = _VALUE_LEFT * self._scale
        self._advance(_ABOVE_FIELD)
        for index, line in enumerate(value_face.wrap(plain(value), self._right - value_left)):
            self._advance(_VALUE_LEADING)
            if index == 0:
                baseline = self._y - self._style.label_rise * self._scale
                self.sheets[-1].write(label_face, self._left, baseline, label.upper())
            self.sheets[-1].write(value_face, value_left, self._y, line)
        self._y += self._spaced(_BELOW_FIELD)
        self._rule(self._y, _FIELD_RULE)

    def message(self, text: str) -> None:
        face = Face(SANS, _MESSAGE_SIZE * self._scale)
        self._y += _ABOVE_MESSAGE * self._scale
        for paragraph in text.splitlines():
            for line in face.wrap(plain(paragraph.expandtabs(_TAB_COLUMNS)), self._right - self._left):
                self._advance(_MESSAGE_LEADING)
                self.sheets[-1].write(face, self._left, self._y, line)

    def _spaced(self, distance: float) -> float:
        return distance * self._scale * self._style.spacing

    def _advance(self, distance: float) -> None:
        """Move down, and on to a new sheet if this one is full."""
        self._y += self._spaced(distance)
        if self._y > self._paper.height - _BOTTOM_MARGIN * self._scale:
            self.sheets.append(self.sheets[-1].blank())
            self._y = _CONTINUED_TOP * self._scale

    def _rule(self, top: float, thickness: float) -> None:
        self.sheets[-1].rules.append(Area(self._left, top, self._right - self._left, thickness * self._scale))


def form(
    paper: Media, title: str, fields: Iterable[tuple[str, str | None]], message: str = "", *, small: bool = False
) -> list[Typeset]:
    """A title, labelled fields and a message, on as many sheets as they need. Empty fields are left out."""
    filled = _Form(paper, _SMALL if small else _LARGE)
    filled.title(title)
    for label, value in fields:
        if value:
            filled.field(label, value)
    filled.message(message)
    return filled.sheets


def long_date(when: datetime.datetime) -> str:
    return f"{when.day} {when:%B %Y, %H:%M %Z}"


def cover(options: Options, following: int | None, when: datetime.datetime) -> list[Typeset]:
    """The sheets of the cover. `following` is the count of the pages after it, if that is known."""
    fields = [("To", options.recipient), ("From", options.sender), ("Date", long_date(when))]
    if following is not None:
        fields.append(("Pages", f"{following} after this cover"))
    fields.append(("Subject", options.subject))
    return form(options.paper, "Fax", fields, options.message or "")
