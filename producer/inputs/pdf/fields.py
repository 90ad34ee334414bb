"""The appearance of a form field's widget, where the file has none or one that does not show the value."""

import unicodedata
import warnings
from enum import IntFlag
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.pdfis import limits
from ippfax.producer.inputs.pdf import buttons, list_box
from ippfax.producer.inputs.pdf.drawing import BLACK, Drawing, border_dash, border_width, color_of
from ippfax.producer.inputs.pdf.lettering import Lettering, Style
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, Box, box, entry, items, number, quoted, text
from ippfax.producer.model import Warn

# In points, between a field's border and its text.
_PADDING = 1
# ZapfDingbats has a tick at "4" and a disc at "l". Both are about this wide and high at size 1.
_TICK = "4"
_DISC = "l"
_MARK_WIDTH = 0.8
_MARK_HEIGHT = 0.7
_SELECTED = "\N{BULLET} "
_SENT_AS_SHOWN = "it shows another choice than its value, and is sent as it shows"
_SENT_AS_VALUE = "some viewers show an older choice in it, and its value is sent instead"
_SHOWING_OPERATORS = "Tf Tj TJ ' \" Do"
_ALPHANUMERIC_CODES = {code for code in range(128) if chr(code).isalnum()}


class _Flag(IntFlag):
    """The bits of a field's Ff entry."""

    MULTILINE = 1 << 12
    PASSWORD = 1 << 13
    RADIO = 1 << 15
    PUSH_BUTTON = 1 << 16
    COMBO = 1 << 17
    COMB = 1 << 24
    RADIOS_IN_UNISON = 1 << 25


class Field:
    """A widget, with what it inherits from its field and from the form."""

    def __init__(self, pdf: pikepdf.Pdf, widget: Any) -> None:
        self._pdf = pdf
        self._widget = widget
        self._form = entry(pdf.Root, "/AcroForm")
        self._lineage = [widget]
        while len(self._lineage) < limits.MAX_NESTING and (parent := entry(self._lineage[-1], "/Parent")) is not None:
            self._lineage.append(parent)
        self._kind = text(self._inherited("/FT"))
        self._flags = int(number(self._inherited("/Ff")))
        # A form that has lost its dictionary, as it does in pdfunite, has lost NeedAppearances with it.
        self._values_rule = self._form is None or entry(self._form, "/NeedAppearances") is True

    @property
    def name(self) -> str:
        parts = [text(entry(node, "/T")) for node in reversed(self._lineage)]
        return quoted(".".join(part for part in parts if part))

    def appearance(self, given: Any, warn: Warn) -> Any:
        """What to draw: the appearance that is `given`, a new one, or None."""
        if self._is_list:
            return self._list_appearance(given, warn)
        if self._kind in ("Tx", "Ch"):
            return self._text_appearance(given, warn)
        if self._kind == "Btn" and not self._flags & _Flag.PUSH_BUTTON:
            return self._check_appearance(given, warn)
        if given is not None:
            return given
        drawing, inside = self._framed()
        if self._kind == "Btn":
            caption = text(entry(self._widget, "/MK", "/CA"))
            Lettering(drawing, caption, self._style(quadding=1), warn).line(inside)
        elif self._inherited("/V") is not None:
            warn("it has a signature or value with no appearance, which is not drawn")
        return drawing.form()

    def _inherited(self, key: str) -> Any:
        for node in self._lineage:
            if (value := entry(node, key)) is not None:
                return value
        return None

    def _style(self, quadding: float | None = None) -> Style:
        appearance = text(self._inherited("/DA")) or text(entry(self._form, "/DA"))
        if quadding is None:
            quadding = number(self._inherited("/Q"), number(entry(self._form, "/Q")))
        return Style.parse(appearance, quadding, entry(self._form, "/DR"))

    def _framed(self, *, round: bool = False) -> tuple[Drawing, Box]:
        """A drawing with the widget's background and border, and the box inside them."""
        widget = self._widget
        drawing = Drawing(self._pdf, box(widget.get("/Rect")))
        frame = drawing.turn(drawing.box, number(entry(widget, "/MK", "/R")))
        outline = drawing.ellipse if round else drawing.rectangle
        width = border_width(widget)
        if background := color_of(entry(widget, "/MK", "/BG")):
            drawing.set_fill(background)
            outline(frame)
            drawing.paint(fill=True)
        if width and (border := color_of(entry(widget, "/MK", "/BC"))):
            drawing.set_stroke(border, width, border_dash(widget))
            if text(entry(widget, "/BS", "/S")) == "U":
                drawing.polyline([(0, width / 2), (frame.right, width / 2)])
            else:
                outline(frame.inset(width / 2))
            drawing.paint(stroke=True)
        return drawing, frame.inset(width)

    def _text_appearance(self, given: Any, warn: Warn) -> Any:
        value = self._value()
        if given is None:
            return self._typeset(value, warn)
        if not self._has_own_value:
            return given
        shown = _shown_text(given)
        if shown == "" and value.strip():
            return self._typeset(value, warn)
        # A script formats some values, so that 1234.5 shows as $1,234.50. Only the file's appearance has the result.
        is_formatted = entry(self._inherited("/AA"), "/F") is not None
        if is_formatted or (shown is not None and _letters(shown) == _letters(value)):
            return given
        if shown is not None and not self._values_rule:
            warn("it shows another text than its value, and is sent as it shows")
            return given
        if shown is not None:
            if self._form is None:
                warn("some viewers show an older text in it, and its value is sent instead")
            return self._typeset(value, warn)
        return self._renewed_if_asked(given)

    def _renewed_if_asked(self, given: Any) -> Any:
        """An appearance that we cannot read is replaced if the form asks for that, and nothing is lost by it."""
        if self._form is None or not self._values_rule:
            return given
        troubles: list[str] = []
        fresh = self._typeset(self._value(), troubles.append)
        return given if troubles else fresh

    def _list_appearance(self, given: Any, warn: Warn) -> Any:
        if given is None:
            return self._typeset(self._value(), warn)
        if not self._has_own_value:
            return given
        if _shown_text(given) == "":
            return self._typeset(self._value(), warn)
        is_stale = self._highlights_other_rows(given)
        if is_stale is None:
            return self._renewed_if_asked(given)
        if not is_stale:
            return given
        if not self._values_rule:
            warn(_SENT_AS_SHOWN)
            return given
        warn(_SENT_AS_VALUE)
        return self._typeset(self._value(), warn)

    def _highlights_other_rows(self, given: Any) -> bool | None:
        """Whether a list's appearance shows another choice than its value, or None if that cannot be told."""
        labels, chosen = self._choices()
        rows = list_box.rows(given) if _shown_text(given) is not None else None
        if rows:
            highlighted = {row.decode().strip() for row, has_bar in rows.items() if has_bar}
            return highlighted != {labels[index].strip() for index in chosen}
        # The indices in I are written with the appearance, and are left behind with it.
        indices = self._inherited("/I")
        if indices is not None and {int(number(index)) for index in items(indices)} != set(chosen):
            return True
        return None

    @property
    def _has_own_value(self) -> bool:
        """Whether the widget or its field has a value. One from a field further up never overrules an appearance."""
        for node in self._lineage:
            if entry(node, "/V") is not None:
                return True
            if entry(node, "/T") is not None:
                break
        return False

    @property
    def _is_list(self) -> bool:
        return self._kind == "Ch" and not self._flags & _Flag.COMBO

    def _value(self) -> str:
        """The text that the field shows."""
        if self._kind == "Tx":
            value = "\n".join(text(value) for value in items(self._inherited("/V")))
            return "*" * len(value) if self._flags & _Flag.PASSWORD else value
        labels, chosen = self._choices()
        if not self._is_list:
            return " ".join(labels[index] for index in chosen)
        rows = [" ".join(label.splitlines()) for label in labels]
        for index in chosen:
            rows[index] = _SELECTED + rows[index]
        return "\n".join(rows)

    def _choices(self) -> tuple[list[str], list[int]]:
        """The labels of the options, and the indices of the chosen ones. A value that is no option is added."""
        # An option is a label, or a value and its label.
        options = [[text(part) for part in items(option)] or [""] for option in items(self._inherited("/Opt"))]
        labels = [option[-1] for option in options]
        places = {label: index for index, label in enumerate(labels)}  # Some programs store the label.
        places |= {option[0]: index for index, option in enumerate(options)}
        chosen = set()
        for value in map(text, items(self._inherited("/V"))):
            if value and value not in places:
                places[value] = len(labels)
                labels.append(value)
            if value in places:
                chosen.add(places[value])
        return labels, sorted(chosen)

    def _typeset(self, value: str, warn: Warn) -> pikepdf.Stream:
        drawing, inside = self._framed()
        if not value.strip():
            return drawing.form()
        drawing.clip(inside)
        padded = inside._replace(left=inside.left + _PADDING, right=inside.right - _PADDING)
        lettering = Lettering(drawing, value, self._style(), warn)
        cells = int(number(self._inherited("/MaxLen")))
        if self._is_list:
            lettering.rows(padded, top=int(number(self._inherited("/TI"))), needed=self._choices()[1])
        elif self._flags & _Flag.MULTILINE:
            lettering.block(inside.inset(_PADDING))
        elif self._flags & _Flag.COMB and cells > 0:
            lettering.cells(inside, cells)
        else:
            lettering.line(padded)
        return drawing.form()

    def _check_appearance(self, given: Any, warn: Warn) -> Any:
        states = entry(self._widget, "/AP", "/N")
        state = self._state(warn)
        if isinstance(states, pikepdf.Dictionary):
            given = next((look for key, look in states.items() if key[1:] == state), None)
        if isinstance(given, pikepdf.Stream):
            return given
        is_radio = bool(self._flags & _Flag.RADIO)
        mark = text(entry(self._widget, "/MK", "/CA"))[:1] or (_DISC if is_radio else _TICK)
        drawing, inside = self._framed(round=is_radio and mark == _DISC)
        if state != buttons.OFF:
            size = min(inside.width, inside.height) * _MARK_WIDTH
            left = inside.left + (inside.width - _MARK_WIDTH * size) / 2
            baseline = inside.bottom + (inside.height - _MARK_HEIGHT * size) / 2
            font = pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.ZapfDingbats)
            code = (mark.encode("ascii", "ignore") or _TICK.encode()).hex()
            drawing.set_fill(self._style().color or BLACK)
            drawing.add("BT", drawing.resource("/Font", font), size, "Tf", left, baseline, f"Td <{code}> Tj ET")
        return drawing.form()

    def _state(self, warn: Warn) -> str:
        """The name of the state that a check box or a radio button is in."""
        exclusive = bool(self._flags & _Flag.RADIO) and not self._flags & _Flag.RADIOS_IN_UNISON
        value = text(self._inherited("/V"))
        choice = buttons.choose(self._widget, value, values_rule=self._values_rule, exclusive=exclusive)
        if choice.is_disputed:
            warn(_SENT_AS_VALUE if choice.follows_value else _SENT_AS_SHOWN)
        return choice.state


def _shown_text(appearance: Any) -> str | None:
    """The text that an appearance shows, or None if only its fonts could say."""
    try:
        with warnings.catch_warnings(action="ignore"):
            instructions = pikepdf.parse_content_stream(appearance, _SHOWING_OPERATORS)
    except ODD_OBJECT:
        return ""
    shown = ""
    is_ascii = True
    for instruction in instructions:
        operator, operands = str(instruction.operator), list(instruction.operands)
        if operator == "Do":
            return None
        if operator == "Tf" and operands:
            is_ascii = _is_ascii(entry(appearance, "/Resources", "/Font", f"/{text(operands[0])}"))
            continue
        for operand in operands:
            for string in items(operand):
                if isinstance(string, pikepdf.String) and bytes(string).strip():
                    if not is_ascii or not bytes(string).isascii():
                        return None
                    shown += bytes(string).decode()
    if not shown and _draws_outlines(appearance):
        return None
    return shown


def _draws_outlines(appearance: Any) -> bool:
    """Whether an appearance has curves, as text does that was turned to outlines. A border has none."""
    with warnings.catch_warnings(action="ignore"):
        return bool(pikepdf.parse_content_stream(appearance, "c v y BI ID EI"))


def _is_ascii(font: Any) -> bool:
    """Whether a font's codes for letters and digits are sure to be ASCII's."""
    is_subset = "+" in text(entry(font, "/BaseFont"))
    if text(entry(font, "/Subtype")) in ("Type0", "Type3") or is_subset:
        return False
    # Acrobat spells out PDFDocEncoding as differences, none of which touches a letter or a digit.
    code = 0
    for difference in items(entry(font, "/Encoding", "/Differences")):
        if isinstance(difference, int):
            code = difference
            continue
        if code in _ALPHANUMERIC_CODES:
            return False
        code += 1
    return True


def _letters(content: str) -> str:
    """The letters and digits of a text, which are the same however it is broken into lines."""
    return "".join(character for character in unicodedata.normalize("NFC", content) if character.isalnum())
