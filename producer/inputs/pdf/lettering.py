"""Sets the text of a form field or an annotation.

Text in Windows-1252 is set in one of PDF's standard fonts. Any other is drawn as a stencil with our own fonts, which
shape it, and has its characters laid invisibly over that so that it can be searched.
"""

import ctypes
import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pikepdf
import pypdfium2
import pypdfium2.raw as pdfium
from pikepdf import Name
from PIL import Image, ImageDraw

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.inputs.pdf.drawing import BLACK, Color, Drawing
from ippfax.producer.inputs.pdf.objects import Box, entry, text
from ippfax.producer.model import Warn
from ippfax.producer.text import fonts, hidden_text

# A full page of small type has half as many.
_MAX_CHARACTERS = 20_000
_MAX_NAMED_CHARACTERS = 5
# In parts of the font's size.
_LEADING = 1.15
_ASCENT = 0.9
_CAPITAL_HEIGHT = 0.7
# In points: the sizes between which a font of "automatic" size is chosen.
_MAX_AUTOMATIC_SIZE = 12
_MIN_AUTOMATIC_SIZE = 4
# Our font is not the document's, so text of a given size may shrink to this part of it before it is cut off.
_MIN_SHRINKING = 0.7
_SHRINKING_STEP = 0.95
# The pixels to the em in a stencil, which is 600 dpi for 11.5 points, and its room above and below the baseline.
_STENCIL_EM = 96
_STENCIL_ASCENT = 120
_STENCIL_DESCENT = 48
_MAX_STENCIL_COLUMNS = 32_768
_COURIER_ADVANCE = 0.6
# A simple font has no more codes.
_MAX_HIDDEN_CHARACTERS = hidden_text.CODES_PER_FONT

_NUMBER = r"[-+]?(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})"
_SET_FONT = re.compile(rf"(/[^\s/]+)\s+({_NUMBER})\s+Tf")
_SET_COLOR = re.compile(rf"(?<![\w.])((?:{_NUMBER}\s+){{1,4}})(g|rg|k)\b")
_COMPONENTS = {"g": 1, "rg": 3, "k": 4}
_MAX_STYLE_CHARACTERS = 1000
# The regular and the bold standard font for a name that matches. Acrobat's own short names are among the patterns.
_FAMILIES = (
    (re.compile(r"cour|mono|^Co[BO]", re.IGNORECASE), "Courier", "Courier-Bold"),
    (re.compile(r"times|^Ti[RBI]|(?<!sans)(?<!sans-)serif", re.IGNORECASE), "Times-Roman", "Times-Bold"),
    (re.compile(""), "Helvetica", "Helvetica-Bold"),
)
_BOLD = re.compile(r"[Bb]old|^(?:He|Ti|Co)B")


@dataclass(frozen=True, kw_only=True)
class Style:
    """How text looks."""

    font: str = "Helvetica"  # One of the standard fonts.
    size: float = 0  # With 0, the text is made to fit.
    color: Color = BLACK
    alignment: float = 0  # The part of the spare room that lies to the left.

    @classmethod
    def parse(cls, appearance: str, quadding: float, resources: Any) -> "Style":
        """The style that a default appearance string and a Q entry give."""
        appearance = appearance[:_MAX_STYLE_CHARACTERS]
        style = cls(alignment=min(max(quadding, 0), 2) / 2)
        for key, size in _SET_FONT.findall(appearance):
            name = text(entry(resources, "/Font", key, "/BaseFont")) or key[1:]
            style = replace(style, font=_standard_font(name), size=abs(float(size)))
        for operands, operator in _SET_COLOR.findall(appearance):
            color = [float(value) for value in operands.split()][-_COMPONENTS[operator] :]
            if len(color) == _COMPONENTS[operator]:
                style = replace(style, color=color)
        return style


def _standard_font(name: str) -> str:
    regular, bold = next(family[1:] for family in _FAMILIES if family[0].search(name))
    return bold if _BOLD.search(name) else regular


@functools.lru_cache(16)
def _advances(font: str) -> dict[str, float]:
    """The width of each character of a standard font at size 1, as PDFium will draw it."""
    advances = {}
    advance = ctypes.c_float()
    with PDFIUM, pypdfium2.PdfDocument.new() as document:
        handle = pdfium.FPDFText_LoadStandardFont(document, font.encode())
        for character in bytes(range(ord(" "), 256)).decode("cp1252", "ignore"):
            pdfium.FPDFFont_GetGlyphWidth(handle, ord(character), 1, advance)
            advances[character] = advance.value
        pdfium.FPDFFont_Close(handle)
    return advances


class Lettering:
    """Sets one text. `warn` hears of characters that no font has, and of text that does not fit."""

    def __init__(self, drawing: Drawing, content: str, style: Style, warn: Warn) -> None:
        self._drawing = drawing
        self._style = style
        self._warn = warn
        self._is_cut = len(content) > _MAX_CHARACTERS
        self._paragraphs = [fonts.plain(line) for line in content[:_MAX_CHARACTERS].rstrip().splitlines()]
        self._advances = _advances(style.font)
        self._face = None
        if not self._advances.keys() >= set("".join(self._paragraphs)):
            self._face = fonts.Face(fonts.BOLD if "Bold" in style.font else fonts.SANS, _STENCIL_EM)
            self._replace_unknown(self._face)
            fonts.warn_of_missing("".join(self._paragraphs), "its text", warn)

    def _replace_unknown(self, face: fonts.Face) -> None:
        unknown = sorted(character for character in set("".join(self._paragraphs)) if not _is_known(character, face))
        if unknown:
            codes = ", ".join(f"U+{ord(character):04X}" for character in unknown[:_MAX_NAMED_CHARACTERS])
            self._warn(f"its text: no font has some characters, such as {codes}, which will be empty boxes")
            boxes = dict.fromkeys(map(ord, unknown), "\N{WHITE SQUARE}")
            self._paragraphs = [paragraph.translate(boxes) for paragraph in self._paragraphs]

    def line(self, box: Box) -> None:
        """Set the text in one line, halfway up the box."""
        line = " ".join(self._paragraphs)
        width = self._width(line)
        if not width:
            return
        largest, smallest = self._sizes(automatic=box.height / _LEADING)
        size = max(min(largest, box.width / width), smallest)
        self._show(line, size, box, self._middle_baseline(box, size))
        self._warn_if_cut(size > box.width / width)

    def cells(self, box: Box, count: int) -> None:
        """Set each character in a cell of its own."""
        line = " ".join(self._paragraphs)
        step = box.width / count
        size, _ = self._sizes(automatic=min(box.height / _LEADING, step))
        first = int(max(count - len(line), 0) * self._style.alignment)
        for index, character in enumerate(line[:count], first):
            left = box.left + (index + 0.5) * step - self._width(character) * size / 2
            self._show_at(character, size, left, self._middle_baseline(box, size))
        self._warn_if_cut(len(line) > count)

    def block(self, box: Box) -> None:
        """Set the text from the top of the box, in as many lines as it needs."""
        size, smallest = self._sizes(automatic=_MAX_AUTOMATIC_SIZE)
        while True:
            lines = [line for paragraph in self._paragraphs for line in self._wrapped(paragraph, box.width / size)]
            fitting = max(math.floor((box.height / size - _ASCENT) / _LEADING) + 1, 1)
            if len(lines) <= fitting or size <= smallest:
                break
            size = max(size * _SHRINKING_STEP, smallest)
        for index, line in enumerate(lines[:fitting]):
            self._show(line, size, box, box.top - (_ASCENT + index * _LEADING) * size)
        self._warn_if_cut(len(lines) > fitting)

    def rows(self, box: Box, *, top: int, needed: Sequence[int]) -> None:
        """Set a line for each paragraph from the one at `top`, as far as there is room.

        A list box scrolls and a fax cannot, so it begins elsewhere if that shows the `needed` ones, whose indices rise.
        """
        size, _ = self._sizes(automatic=_MAX_AUTOMATIC_SIZE)
        whole_rows = max(math.floor((box.height / size - _ASCENT) / _LEADING) + 1, 1)
        if needed:
            top = min(max(top, needed[-1] + 1 - whole_rows), needed[0])
            self._warn_if_cut(needed[-1] >= top + whole_rows)
        top = max(top, 0)
        for index, line in enumerate(self._paragraphs[top : top + math.ceil(box.height / size / _LEADING)]):
            self._show(line, size, box, box.top - (_ASCENT + index * _LEADING) * size)

    def _sizes(self, *, automatic: float) -> tuple[float, float]:
        """The largest size and the smallest."""
        if self._style.size:
            return self._style.size, self._style.size * _MIN_SHRINKING
        return max(automatic, _MIN_AUTOMATIC_SIZE), _MIN_AUTOMATIC_SIZE

    @staticmethod
    def _middle_baseline(box: Box, size: float) -> float:
        return box.bottom + (box.height - _CAPITAL_HEIGHT * size) / 2

    def _warn_if_cut(self, overflows: bool) -> None:
        if overflows or self._is_cut:
            self._warn("its text does not fit, and is cut off")

    def _width(self, line: str) -> float:
        """At size 1."""
        if self._face:
            return self._face.width(line) / _STENCIL_EM
        return sum(self._advances[character] for character in line)

    def _wrapped(self, paragraph: str, room: float) -> Iterator[str]:
        line = ""
        used = 0.0
        for word in re.findall(r"\S+ *| +", paragraph):
            # A word that is longer than a line, as Chinese is, breaks anywhere.
            pieces = [word] if self._width(word.rstrip()) <= room else list(word)
            for piece in pieces:
                if line and used + self._width(piece.rstrip()) > room:
                    yield line.rstrip()
                    line, used = "", 0.0
                line += piece
                used += self._width(piece)
        yield line.rstrip()

    def _show(self, line: str, size: float, box: Box, baseline: float) -> None:
        spare = max(box.width - self._width(line) * size, 0)
        self._show_at(line, size, box.left + spare * self._style.alignment, baseline)

    def _show_at(self, line: str, size: float, left: float, baseline: float) -> None:
        if not line.strip():
            return
        drawing = self._drawing
        drawing.add("q", size, 0, 0, size, left, baseline, "cm")
        drawing.set_fill(self._style.color)
        if self._face:
            self._draw_stencil(line, self._face)
            self._hide_characters(line)
        else:
            font = drawing.resource("/Font", _font(self._style.font))
            drawing.add("BT", font, "1 Tf", f"<{line.encode('cp1252').hex()}> Tj ET")
        drawing.add("Q")

    def _draw_stencil(self, line: str, face: fonts.Face) -> None:
        columns = min(math.ceil(face.width(line)) + _STENCIL_EM, _MAX_STENCIL_COLUMNS)
        rows = _STENCIL_ASCENT + _STENCIL_DESCENT
        picture = Image.new("1", (columns, rows), "white")
        face.draw(ImageDraw.Draw(picture), 0, _STENCIL_ASCENT, line[: _MAX_STENCIL_COLUMNS // 8])
        stencil = self._drawing.pdf.make_stream(
            picture.tobytes(), Subtype=Name.Image, Width=columns, Height=rows, ImageMask=True
        )
        matrix = columns / _STENCIL_EM, 0, 0, rows / _STENCIL_EM, 0, -_STENCIL_DESCENT / _STENCIL_EM
        self._drawing.add("q", *matrix, "cm", self._drawing.resource("/XObject", stencil), "Do Q")

    def _hide_characters(self, line: str) -> None:
        """Lay each word over its picture. A reader of PDF takes characters to come from left to right."""
        words = line.split(" ")
        first_strong = next((kind for kind in map(unicodedata.bidirectional, line) if kind in ("L", "R", "AL")), "L")
        if first_strong != "L":
            words.reverse()
        left = 0.0
        for word in words:
            width = self._width(word)
            if any(unicodedata.bidirectional(character) in ("R", "AL") for character in word):
                word = word[::-1]
            if word:
                self._hide_word(word, left, width)
            left += width + self._width(" ")

    def _hide_word(self, word: str, left: float, width: float) -> None:
        drawing = self._drawing
        drawing.add("BT 3 Tr", width / len(word) / _COURIER_ADVANCE, 0, 0, 1, left, 0, "Tm")
        for start in range(0, len(word), _MAX_HIDDEN_CHARACTERS):
            characters = [*word[start : start + _MAX_HIDDEN_CHARACTERS]]
            font = _font("Courier")
            font.ToUnicode = drawing.pdf.make_stream(hidden_text.to_unicode(characters))
            codes = bytes(range(hidden_text.FIRST_CODE, hidden_text.FIRST_CODE + len(characters)))
            drawing.add(drawing.resource("/Font", font), "1 Tf", f"<{codes.hex()}> Tj")
        drawing.add(drawing.resource("/Font", _font("Courier")), "1 Tf ( ) Tj ET")


def _is_known(character: str, face: fonts.Face) -> bool:
    """Whether a character has a meaning of its own, and a font for it can be looked for."""
    if unicodedata.category(character) in ("Co", "Cn"):  # For private use, or not assigned.
        return False
    try:
        face.width(character)
    except OSError:  # The worker that takes faxes from strangers may not start the program that finds fonts.
        return False
    return True


def _font(name: str) -> pikepdf.Dictionary:
    return pikepdf.Dictionary(
        Type=Name.Font, Subtype=Name.Type1, BaseFont=Name(f"/{name}"), Encoding=Name.WinAnsiEncoding
    )
