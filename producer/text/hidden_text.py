"""Words as invisible text (section 4.18). Only simple fonts are allowed, and none is embedded."""

from collections.abc import Callable, Iterator
from itertools import groupby

from ippfax.pdfis.syntax import Dictionary, Ref, serialize
from ippfax.producer.model import Word

# With the most that a band's images may take, this leaves room in the cache for the page's other objects.
MOST_BYTES = 600_000
_FIRST, _ROOM = 33, 94
_COURIER = {"Type": "Font", "Subtype": "Type1", "BaseFont": "Courier", "Encoding": "WinAnsiEncoding"}
_MAP_START = (
    b"/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n/CMapName /IPPFAX def\n/CMapType 2 def\n"
    b"1 begincodespacerange\n<00> <FF>\nendcodespacerange\n"
)
_MAP_END = b"endbfchar\nendcmap\nCMapName currentdict /CMap defineresource pop\nend\nend"


class HiddenText:
    """ASCII stands for itself in the first font. Other characters get codes in further fonts, with a map back."""

    def __init__(self, words: list[Word], page_height: float, reserve: Callable[[], Ref]) -> None:
        self.fonts: dict[int, Ref] = {}
        self.complete = True
        self._reserve = reserve
        self._others: dict[str, int] = {}
        self._font = -1
        program = bytearray()
        for text, area in words:
            if len(program) + 20 * len(self._others) + 8 * len(text) > MOST_BYTES:
                self.complete = False
                break
            matrix = [max(area.width, 0.1) / (0.6 * len(text)), 0, 0, max(area.height, 0.1)]
            matrix += [area.left, page_height - area.top - 0.8 * area.height]
            program += serialize([round(value, 2) for value in matrix])[1:-1] + b" Tm" + self._show(text + " ") + b"\n"
        self.program = b"BT 3 Tr\n%sET" % program if program else b""

    def _show(self, text: str) -> bytes:
        shown = b""
        for font, codes in groupby(map(self._code, text), key=lambda code: code[0]):
            if font != self._font:
                self._font = font
                self.fonts[font] = self.fonts.get(font) or self._reserve()
                shown += b" /F%d 1 Tf" % self.fonts[font].number
            shown += b" %s Tj" % serialize(bytes(code for _, code in codes))
        return shown

    def _code(self, character: str) -> tuple[int, int]:
        if " " <= character <= "~":
            return 0, ord(character)
        font, code = divmod(self._others.setdefault(character, len(self._others)), _ROOM)
        return font + 1, _FIRST + code

    def objects(self) -> Iterator[tuple[Ref, Dictionary, bytes | None]]:
        for font, ref in self.fonts.items():
            if not font:
                yield ref, dict(_COURIER), None
                continue
            characters = list(self._others)[(font - 1) * _ROOM : font * _ROOM]
            pairs = (
                b"<%02x> <%s>\n" % (code, character.encode("utf-16-be", "replace").hex().encode())
                for code, character in enumerate(characters, _FIRST)
            )
            mapping = self._reserve()
            yield ref, {**_COURIER, "ToUnicode": mapping}, None
            yield mapping, {}, _MAP_START + b"%d beginbfchar\n" % len(characters) + b"".join(pairs) + _MAP_END
