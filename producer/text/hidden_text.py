"""Words as invisible text (section 4.18). Only simple fonts are allowed, and none is embedded."""

from collections.abc import Callable, Iterator
from itertools import groupby

from ippfax.pdfis.syntax import Dictionary, Ref, serialize
from ippfax.producer.model import ASCENT, Word
from ippfax.producer.text.direction import as_shown

# With the most that a band's images may take, this leaves room in the cache for the page's other objects.
MAX_BYTES = 600_000
# Estimates, for a character in the content stream and for its entry in a map.
_BYTES_PER_CHARACTER = 8
_BYTES_PER_MAPPING = 20

# Font 0 is for ASCII. Each further font gives the codes from "!" to "~" to other characters.
_ASCII_FONT = 0
FIRST_CODE = 33
CODES_PER_FONT = 94
_COURIER = {"Type": "Font", "Subtype": "Type1", "BaseFont": "Courier", "Encoding": "WinAnsiEncoding"}
_COURIER_ADVANCE = 0.6
# In points. A word with no extent would have a matrix with no inverse.
_MIN_EXTENT = 0.1
_MAP_START = (
    b"/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n/CMapName /IPPFAX def\n/CMapType 2 def\n"
    b"1 begincodespacerange\n<00> <FF>\nendcodespacerange\n"
)
_MAP_END = b"endbfchar\nendcmap\nCMapName currentdict /CMap defineresource pop\nend\nend"


class HiddenText:
    """One page's hidden text: the `program` for its content stream, and the fonts that this needs.

    ASCII stands for itself in the first font. Other characters get codes in further fonts, with a map back.
    """

    def __init__(self, words: list[Word], page_height: float, reserve: Callable[[], Ref]) -> None:
        self.fonts: dict[int, Ref] = {}
        self.complete = True  # False if words had to be left out.
        self.program = b""
        self._reserve = reserve
        self._others: dict[str, int] = {}  # The characters beyond ASCII, numbered as they came.
        self._current_font: int | None = None
        lines = bytearray()
        for word in words:
            size = len(lines) + _BYTES_PER_MAPPING * len(self._others) + _BYTES_PER_CHARACTER * len(word.text)
            if size > MAX_BYTES:
                self.complete = False
                break
            lines += _text_matrix(word, page_height) + self._show(as_shown(word.text) + " ") + b"\n"
        if lines:
            self.program = b"BT 3 Tr\n%sET" % lines  # Rendering mode 3 is invisible.

    def _show(self, text: str) -> bytes:
        """The operators that show the text, and change the font where they have to."""
        shown = b""
        for font, pairs in groupby(map(self._font_and_code, text), key=lambda pair: pair[0]):
            if font not in self.fonts:
                self.fonts[font] = self._reserve()
            if font != self._current_font:
                self._current_font = font
                shown += b" /F%d 1 Tf" % self.fonts[font].number
            shown += b" %s Tj" % serialize(bytes(code for _, code in pairs))
        return shown

    def _font_and_code(self, character: str) -> tuple[int, int]:
        if " " <= character <= "~":
            return _ASCII_FONT, ord(character)
        number = self._others.setdefault(character, len(self._others))
        return 1 + number // CODES_PER_FONT, FIRST_CODE + number % CODES_PER_FONT

    def objects(self) -> Iterator[tuple[Ref, Dictionary, bytes | None]]:
        """The fonts and their maps, each as its reference, its dictionary and its stream."""
        for font, ref in self.fonts.items():
            if font == _ASCII_FONT:
                yield ref, dict(_COURIER), None
                continue
            characters = list(self._others)[(font - 1) * CODES_PER_FONT : font * CODES_PER_FONT]
            mapping = self._reserve()
            yield ref, {**_COURIER, "ToUnicode": mapping}, None
            yield mapping, {}, to_unicode(characters)


def _text_matrix(word: Word, page_height: float) -> bytes:
    """The operator that stretches a word, in Courier at size 1, over its area."""
    area = word.area
    scale_x = max(area.width, _MIN_EXTENT) / (_COURIER_ADVANCE * len(word.text))
    scale_y = max(area.height, _MIN_EXTENT)
    baseline = page_height - area.top - ASCENT * area.height
    matrix = scale_x, 0, 0, scale_y, area.left, baseline
    return b" ".join(serialize(round(value, 2)) for value in matrix) + b" Tm"


def to_unicode(characters: list[str]) -> bytes:
    """A CMap that gives the characters to the codes from `FIRST_CODE` on."""
    mapping = _MAP_START + b"%d beginbfchar\n" % len(characters)
    for code, character in enumerate(characters, FIRST_CODE):
        mapping += b"<%02x> <%s>\n" % (code, character.encode("utf-16-be", "replace").hex().encode())
    return mapping + _MAP_END
