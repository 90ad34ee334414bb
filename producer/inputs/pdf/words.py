"""The words that show on a PDF page, and where. Text that the page hides is left out."""

import re
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby

import pypdfium2
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.producer.inputs.pdf.visibility import Glyph, Spot, Visibility, address
from ippfax.producer.model import Area, Word

_WORD = re.compile(r"[^\s\0-\x1f\ufffe]+")


def words_of(page: pypdfium2.PdfPage, *, printing: bool = False, unit: float = 1) -> list[Word]:
    """The words in points, of which the page's own space has `unit` to its unit."""
    words = []
    with PDFIUM, closing(page.get_textpage()) as text:
        characters = "".join(_character(text, index) for index in range(text.count_chars()))
        spans = [range(*match.span()) for match in _WORD.finditer(characters)]
        if not spans:
            return []
        visibility = Visibility(page, printing=printing)
        for run in _shown_runs(text, spans, visibility):
            spot = _spot(text, run, visibility)
            area = Area(*(side * unit / visibility.scale for side in (spot.left, spot.top, spot.width, spot.height)))
            words.append(Word(_join_surrogates(characters[run[0] : run[-1] + 1]), area))
    return words


def _shown_runs(text: pypdfium2.PdfTextPage, spans: list[range], visibility: Visibility) -> Iterator[list[int]]:
    """The indices of each word's characters, or of each part of it that shows."""
    glyphs = {
        index: Glyph(address(pdfium.FPDFText_GetTextObject(text, index)), visibility.spot(*text.get_charbox(index)))
        for span in spans
        for index in span
    }
    shown = visibility.shown(glyphs)
    maybe_recognised = visibility.maybe_recognised({key: glyphs[key] for key in glyphs.keys() - shown})
    for span in spans:
        if not shown.isdisjoint(span):
            yield from (list(run) for is_shown, run in groupby(span, key=shown.__contains__) if is_shown)
        elif maybe_recognised.issuperset(span):
            word = _spot(text, list(span), visibility)
            upright = _is_upright(text, span[0], visibility)
            if visibility.has_scanned_ink(word, glyphs[span[0]].owner, upright=upright):
                yield list(span)


def _spot(text: pypdfium2.PdfTextPage, run: list[int], visibility: Visibility) -> Spot:
    """The box around the first character and the last, with the height of their font."""
    first, last = (visibility.spot(*text.get_charbox(index, loose=True)) for index in (run[0], run[-1]))
    return Spot(*map(min, first[:2], last[:2]), *map(max, first[2:], last[2:]))


def _is_upright(text: pypdfium2.PdfTextPage, index: int, visibility: Visibility) -> bool:
    """Whether a character's line runs across the page as it is shown, and not up or down it."""
    matrix = pdfium.FS_MATRIX()
    pdfium.FPDFText_GetMatrix(text, index, matrix)
    direction = visibility.spot(0, 0, matrix.a, matrix.b)
    return direction.width >= direction.height


def _character(text: pypdfium2.PdfTextPage, index: int) -> str:
    return chr(min(pdfium.FPDFText_GetUnicode(text, index), sys.maxunicode))


def _join_surrogates(text: str) -> str:
    """Make one character of each pair of surrogates, and replace any that is alone."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
