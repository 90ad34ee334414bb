"""Sheets with a title and labelled fields, as the cover and the transmission report are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ippfax.pdfis.media import Media
from ippfax.producer.model import Area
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
_LOGO_TOP = 60
_LOGO_WIDTH = 250
_BELOW_LOGO = 18
_FOOTNOTE_SIZE = 9
_FOOTNOTE_LEADING = 12.5
_ABOVE_FOOTNOTE = 20
_BELOW_FOOTNOTE_RULE = 4
_MAX_FOOTNOTE_SHARE = 0.25  # Of the sheet's height.
_ABOVE_BANNER = 14
_BANNER_HEIGHT = 84
_BANNER_PADDING = 26
_HEADLINE_SIZE = 28
_HEADLINE_BASELINE = 43
_SUBLINE_SIZE = 10.5
_SUBLINE_BASELINE = 63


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


class Form:
    """Sheets that are being filled from the top down."""

    def __init__(self, paper: Media, *, small: bool = False) -> None:
        style = _SMALL if small else _LARGE
        self.sheets = [Typeset(paper.width, paper.height)]
        self._paper = paper
        self._style = style
        self._scale = min(paper.width / _DESIGN_WIDTH, paper.height / _DESIGN_HEIGHT, _MAX_SCALE)
        self._left = _SIDE_MARGIN * self._scale
        self._right = paper.width - _SIDE_MARGIN * self._scale
        self._y = style.fields_top * self._scale
        self._bottom = paper.height - _BOTTOM_MARGIN * self._scale
        self._first_bottom = self._bottom  # A footnote raises it.

    @property
    def logo_room(self) -> Area:
        """The room beside the title."""
        width = _LOGO_WIDTH * self._scale
        height = (self._style.fields_top - _BELOW_LOGO - _LOGO_TOP) * self._scale
        return Area(self._right - width, _LOGO_TOP * self._scale, width, height)

    def title(self, text: str) -> None:
        face = Face(BOLD, self._style.title_size * self._scale)
        left = self._left - _TITLE_OUTDENT * self._scale
        self.sheets[-1].write(face, left, self._y - self._spaced(_TITLE_RISE), text)
        self._rule(self._y - _TITLE_RULE * self._scale, _TITLE_RULE)

    def banner(self, headline: str, subline: str) -> Area:
        """Two lines in large type under the title. Returns the box around them, for the caller to mark."""
        scale = self._scale
        box = Area(self._left, self._y + _ABOVE_BANNER * scale, self._right - self._left, _BANNER_HEIGHT * scale)
        room = box.width - 2 * _BANNER_PADDING * scale
        lines = (BOLD, _HEADLINE_SIZE, _HEADLINE_BASELINE, headline), (SANS, _SUBLINE_SIZE, _SUBLINE_BASELINE, subline)
        for font, size, baseline, text in lines:
            fitting = min(room / Face(font, size * scale).width(text), 1)
            face = Face(font, size * scale * fitting)
            self.sheets[-1].write(face, box.left + _BANNER_PADDING * scale, box.top + baseline * scale, text)
        self._y = box.bottom + _ABOVE_FIELD * scale
        return box

    def fields(self, fields: Iterable[tuple[str, str | None]]) -> None:
        """Labelled values, with a rule under each. Those that are empty are left out."""
        for label, value in fields:
            if value and plain(value).strip():
                self._field(label, value)

    def _field(self, label: str, value: str) -> None:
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
        self._paragraphs(text, _MESSAGE_SIZE, _MESSAGE_LEADING)

    def small_print(self, text: str) -> None:
        self._paragraphs(text, _FOOTNOTE_SIZE, _FOOTNOTE_LEADING)

    def footnote(self, text: str) -> bool:
        """Put small print at the foot of the first sheet, before that is filled. False if it is too long for that."""
        face = Face(SANS, _FOOTNOTE_SIZE * self._scale)
        leading = _FOOTNOTE_LEADING * self._scale
        lines = list(self._wrapped(face, text))
        if len(lines) * leading > _MAX_FOOTNOTE_SHARE * self._paper.height:
            return False
        top = self._bottom - len(lines) * leading
        self._rule(top - _BELOW_FOOTNOTE_RULE * self._scale, _FIELD_RULE)
        for row, line in enumerate(lines, 1):
            self.sheets[0].write(face, self._left, top + row * leading, line)
        self._first_bottom = top - _ABOVE_FOOTNOTE * self._scale
        return True

    def _paragraphs(self, text: str, size: float, leading: float) -> None:
        face = Face(SANS, size * self._scale)
        self._y += _ABOVE_MESSAGE * self._scale
        for line in self._wrapped(face, text):
            self._advance(leading)
            self.sheets[-1].write(face, self._left, self._y, line)

    def _wrapped(self, face: Face, text: str) -> Iterator[str]:
        for paragraph in text.rstrip().splitlines():
            yield from face.wrap(plain(paragraph.expandtabs(_TAB_COLUMNS)), self._right - self._left)

    def _spaced(self, distance: float) -> float:
        return distance * self._scale * self._style.spacing

    def _advance(self, distance: float) -> None:
        """Move down, and on to a new sheet if this one is full."""
        self._y += self._spaced(distance)
        bottom = self._first_bottom if len(self.sheets) == 1 else self._bottom
        if self._y > bottom:
            self.sheets.append(self.sheets[-1].blank())
            self._y = _CONTINUED_TOP * self._scale

    def _rule(self, top: float, thickness: float) -> None:
        self.sheets[-1].rules.append(Area(self._left, top, self._right - self._left, thickness * self._scale))
