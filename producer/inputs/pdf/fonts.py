"""Finds the fonts of a page that PDFium cannot draw as they were meant. It takes another font, or draws nothing."""

import ctypes
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.inputs.pdf.objects import entry, items, quoted, text

_PROGRAM_KEYS = ("/FontFile", "/FontFile2", "/FontFile3")
# The character collections that PDFium can map to a font of the system.
_KNOWN_ORDERINGS = ("Japan1", "GB1", "CNS1", "Korea1", "UCS")
# PDF's own limit on a name is 127 bytes.
_NAME_BYTES = 256


class FontCheck:
    """Checks the fonts of one document. One that is embedded and sound is looked at only once."""

    def __init__(self) -> None:
        self._sound: set[str] = set()

    def notes(self, fonts: list[Any], page: pypdfium2.PdfPage) -> Iterator[str]:
        """What is wrong with those of the `fonts` that show on the page."""
        doubtful = {}
        for font in fonts:
            descendant = next(iter(items(entry(font, "/DescendantFonts"))), font)
            name = text(entry(descendant, "/BaseFont"))
            is_composite = descendant is not font
            if name not in self._sound and (is_composite or _is_embedded(descendant)):
                doubtful[name] = descendant
        if not doubtful:
            return
        for name, (is_loaded, lacks_glyphs) in _as_drawn(page, set(doubtful)).items():
            font = doubtful[name]
            if is_loaded:
                self._sound.add(name)
            elif _is_embedded(font):
                yield f"the font {quoted(name)} is damaged, so its text may be wrong or missing"
            elif lacks_glyphs or text(entry(font, "/CIDSystemInfo", "/Ordering")) not in _KNOWN_ORDERINGS:
                yield f"the font {quoted(name)} is not in the PDF, so its text may be wrong or missing"


def _is_embedded(font: Any) -> bool:
    return any(entry(font, "/FontDescriptor", key) is not None for key in _PROGRAM_KEYS)


def _as_drawn(page: pypdfium2.PdfPage, names: set[str]) -> dict[str, tuple[bool, bool]]:
    """For each named font that shows: whether PDFium has loaded its program, and whether it lacks some glyph."""
    found: dict[str, tuple[bool, bool]] = {}
    tried: set[tuple[str, int]] = set()
    buffer = ctypes.create_string_buffer(_NAME_BYTES)
    with PDFIUM, closing(page.get_textpage()) as characters:
        for index in range(characters.count_chars()):
            item = pdfium.FPDFText_GetTextObject(characters, index)
            if not item or pdfium.FPDFTextObj_GetTextRenderMode(item) == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
                continue
            font = pdfium.FPDFTextObj_GetFont(item)
            pdfium.FPDFFont_GetBaseFontName(font, buffer, _NAME_BYTES)
            name = buffer.value.decode(errors="replace")
            code = pdfium.FPDFText_GetUnicode(characters, index)
            if name not in names or (name, code) in tried:
                continue
            tried.add((name, code))
            is_loaded = bool(pdfium.FPDFFont_GetIsEmbedded(font))
            lacks_glyph = not is_loaded and _is_ink(code) and not pdfium.FPDFFont_GetGlyphPath(font, code, 1)
            found[name] = is_loaded, lacks_glyph or found.get(name, (False, False))[1]
    return found


def _is_ink(code: int) -> bool:
    return code < 0x110000 and chr(code).isprintable() and not chr(code).isspace()
