"""A copy of a fax as ordinary PDF: its own images, untouched, with the pages turned and their words hidden in them."""

import itertools
import tempfile
import textwrap
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO

import pikepdf
import pypdfium2
from pikepdf import Name

from ippfax.export import rendering
from ippfax.export.rendition import Rendition
from ippfax.export.text_layer import Layer
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.syntax import Ref, serialize
from ippfax.producer.model import Area, Word
from ippfax.producer.text.hidden_text import HiddenText

# Whatever else a page has, such as a signature's field or PDF/is's chain of pages, would be false in a copy.
_KEPT_KEYS = {"/Type", "/Parent", "/MediaBox", "/Rotate", "/Resources", "/Contents"}
# For text whose places are not known. The lengths are in points.
_LINE_CHARACTERS = 90
_LINE_HEIGHT = 12
_MARGIN_SHARE = 0.05


def write(fax: Path, layers: Iterable[Layer], out: BinaryIO, *, is_damaged: bool) -> None:
    with ExitStack() as stack:
        if is_damaged or not _opens(fax):  # Only our own consumer marks a damaged page.
            marked = Path(stack.enter_context(tempfile.TemporaryDirectory()), "marked")
            rendering.save(fax, str(marked), Rendition("flatpdf"))
            fax = marked
        source = stack.enter_context(pikepdf.open(fax))
        with_text = stack.enter_context(pypdfium2.PdfDocument(str(fax)))
        copy = stack.enter_context(pikepdf.new())
        for page in source.pages:
            for key in page.obj.keys() - _KEPT_KEYS:
                del page.obj[key]
        copy.pages.extend(source.pages)
        try:
            for index, (page, layer) in enumerate(zip(copy.pages, layers, strict=True)):
                if not (layer.has_own_text and _has_hidden_text(with_text, index)):
                    _add_words(copy, page, layer, Name(f"/Words{index + 1}"))
                page.Rotate = (_rotation(page) + layer.turn) % 360
        except ValueError:
            raise Invalid("the fax's list of pages is damaged, so it cannot be given a text") from None
        copy.docinfo[Name.Producer] = "ippfax"
        copy.save(out, min_version="1.4")


def _opens(fax: Path) -> bool:
    """Our consumer reads from front to back, so it takes a fax whose tables at the end are wrong."""
    try:
        with pikepdf.open(fax) as document, pypdfium2.PdfDocument(str(fax)):
            return len(document.pages) > 0
    except (pikepdf.PdfError, pypdfium2.PdfiumError):
        return False


def _has_hidden_text(document: pypdfium2.PdfDocument, index: int) -> bool:
    with closing(document[index]) as page:
        return bool(page.get_textpage().count_chars())


def _rotation(page: pikepdf.Page) -> int:
    return int(page.obj.get(Name.Rotate, 0))


def _add_words(pdf: pikepdf.Pdf, page: pikepdf.Page, layer: Layer, name: Name) -> None:
    box = pikepdf.Rectangle(page.mediabox)
    degrees = (_rotation(page) + layer.read_turn) % 360
    width, height = box.width, box.height
    if degrees in (90, 270):
        width, height = height, width
    words = [Word(text, Area(left, top, right - left, bottom - top)) for text, left, top, right, bottom in layer.words]
    numbers = itertools.count(1)
    hidden = HiddenText(words or _spread(layer.unplaced, width, height), height, lambda: Ref(next(numbers)))
    if not hidden.program:
        return
    # From the page as it was held for reading to the page as it is stored.
    matrix = {
        0: [1, 0, 0, 1, box.llx, box.lly],
        90: [0, 1, -1, 0, box.urx, box.lly],
        180: [-1, 0, 0, -1, box.urx, box.ury],
        270: [0, -1, 1, 0, box.llx, box.ury],
    }[degrees]
    form = pdf.make_stream(
        hidden.program,
        Type=Name.XObject,
        Subtype=Name.Form,
        BBox=[0, 0, width, height],
        Matrix=matrix,
        Resources=pikepdf.Dictionary(Font=_fonts(pdf, hidden)),
    )
    page.add_resource(form, Name.XObject, name)
    # It goes first, where nothing that the page's own streams leave behind can move it.
    page.contents_add(b"q %s Do Q\n" % name.unparse(), prepend=True)


def _fonts(pdf: pikepdf.Pdf, hidden: HiddenText) -> pikepdf.Dictionary:
    objects = list(hidden.objects())
    streams = {ref.number: stream for ref, _, stream in objects if stream is not None}
    fonts = pikepdf.Dictionary()
    for ref, entries, stream in objects:
        if stream is not None:
            continue
        mapping = entries.pop("ToUnicode", None)
        font = pikepdf.Object.parse(serialize(entries))
        if mapping:
            font.ToUnicode = pdf.make_stream(streams[mapping.number])
        fonts[f"/F{ref.number}"] = pdf.make_indirect(font)
    return fonts


def _spread(text: str, width: float, height: float) -> list[Word]:
    """A text as lines from the top of the page down, so that it can be found and copied."""
    lines = [
        part for line in text.splitlines() for part in textwrap.wrap(line, _LINE_CHARACTERS, break_on_hyphens=False)
    ]
    if not lines:
        return []
    room = 1 - 2 * _MARGIN_SHARE
    advance = room * width / _LINE_CHARACTERS
    line_height = min(room * height / len(lines), _LINE_HEIGHT)
    words = []
    for row, line in enumerate(lines):
        left = _MARGIN_SHARE * width
        for word in line.split():
            words.append(
                Word(word, Area(left, _MARGIN_SHARE * height + row * line_height, advance * len(word), line_height))
            )
            left += advance * (len(word) + 1)
    return words
