"""Looks through all that a page draws for what PDFium would leave out without a word."""

import re
import warnings
import zlib
from collections import deque
from collections.abc import Iterator
from typing import Any

import pikepdf
import pypdfium2.raw as pdfium

from ippfax.pdfis.codecs.jbig2 import PDFIUM
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.producer.inputs.pdf import overprint
from ippfax.producer.inputs.pdf.fonts import FontCheck
from ippfax.producer.inputs.pdf.heavy_images import reduction_of
from ippfax.producer.inputs.pdf.images import Fault, fault_of
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, entry, filters, inflated, items, quoted, text
from ippfax.producer.inputs.pdf.page import PdfPage

# The operators that name a resource, and those around text and inline images.
_OPERATORS = "Do Tf gs scn SCN sh BT ET BI ID EI"
_CATEGORIES = {
    "Do": "/XObject",
    "Tf": "/Font",
    "gs": "/ExtGState",
    "scn": "/Pattern",
    "SCN": "/Pattern",
    "sh": "/Shading",
}
_MISSING = {"/XObject": "picture", "/Font": "font", "/Pattern": "pattern", "/Shading": "shading"}
# Some programs draw each letter or each row of a picture as one. A page with so many loses little with any of them.
_MAX_INLINE_IMAGES = 100
# In pixels. Even small type tints a picture of its page at this size.
_PROBE_SIDE = 600
_BAD_SYNTAX = re.compile(
    r"^Unexpected end of stream|\(content[^)]*\): (?:EOF while|unexpected [)>]|invalid character|too many errors)"
)
_DAMAGED_CONTENT = "its content is damaged, so part of the page may be missing"


class DamageCheck:
    """Checks the pages of one document. An image that several pages share is decoded once."""

    def __init__(self) -> None:
        self._fonts = FontCheck()
        self._image_faults: dict[tuple[int, int], Fault | None] = {}

    def notes(self, pdf: pikepdf.Pdf, index: int, drawn: PdfPage, *, images_are_sound: bool) -> list[str]:
        """What is wrong with a page. If that leaves nothing of it, or spoils a page with no text, it is refused."""
        contents = _Contents(pdf, pdf.pages[index])
        with PDFIUM:
            is_blank = not pdfium.FPDFPage_CountObjects(drawn.page) and not pdfium.FPDFPage_GetAnnotCount(drawn.page)
        if contents.faults and is_blank:
            raise Invalid(f"page {index + 1} cannot be drawn: {contents.faults[0]}")
        unchecked = [] if images_are_sound else contents.images
        # Memory comes first, since the other checks decode and draw.
        notes = [*_keep_within_memory(unchecked, index, drawn), *contents.faults]
        notes += self._fonts.notes(contents.fonts, drawn.page)
        if any(text(entry(font, "/Subtype")) == "Type3" for font in contents.fonts) and _comes_out_white(drawn):
            notes.append("it comes out blank, although it has text: its Type 3 font may be damaged")
        for fault in (*self._faults(unchecked, drawn.size), *contents.inline_faults):
            if fault.is_lost and (drawn.is_scan or not contents.fonts):
                raise Invalid(f"page {index + 1} has an image that cannot be decoded: {fault.reason}")
            notes.append(f"an image may be wrong or missing: {fault.reason}; look at the result before you rely on it")
        if contents.overprints:
            notes.append("overprint is not simulated, so some colours may cover what would show through them in print")
        return notes

    def _faults(self, images: list[Any], page_size: tuple[float, float]) -> Iterator[Fault]:
        for image in images:
            if image.objgen not in self._image_faults:
                self._image_faults[image.objgen] = fault_of(image, page_size)
            if fault := self._image_faults[image.objgen]:
                yield fault


def _keep_within_memory(images: list[Any], index: int, drawn: PdfPage) -> Iterator[str]:
    for image in images:
        try:
            reduction = reduction_of(image)
        except OverLimit as error:
            raise OverLimit(f"page {index + 1} cannot be drawn: {error.message}") from None
        if reduction:
            drawn.limit_bitmaps(reduction.reduced)
            own, reduced = (f"{width}x{height}" for width, height in reduction)
            yield f"a picture is reduced from {own} to {reduced} pixels, to fit in memory"


def _comes_out_white(drawn: PdfPage) -> bool:
    darkest, _ = drawn.draw_rows(_PROBE_SIDE, _PROBE_SIDE, True, 0, _PROBE_SIDE).getextrema()
    return darkest == 255


class _Contents:
    """What a page draws: by itself, in its forms, patterns and soft masks, and in its annotations."""

    def __init__(self, pdf: pikepdf.Pdf, page: pikepdf.Page) -> None:
        self.images: list[Any] = []
        self.inline_faults: list[Fault] = []
        self._inline_images = 0
        self.fonts: list[Any] = []
        self.faults: list[str] = []
        self.overprints = False
        self._pdf = pdf
        self._page = page
        self._seen: set[tuple[int, int]] = set()
        self._waiting: deque[tuple[Any, Any]] = deque()  # Each form, with the resources of what draws it.
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            self._walk()
        # pikepdf warns of content that ends inside an instruction, and qpdf of what is no token.
        messages = [*(str(complaint.message) for complaint in complaints), *pdf.get_warnings()]
        if any(_BAD_SYNTAX.search(message) for message in messages):
            self._fault(_DAMAGED_CONTENT)

    def _walk(self) -> None:
        page = self._page.obj
        self._waiting.append((page, None))
        for annotation in items(page.get("/Annots")):
            if text(entry(annotation, "/Subtype")) == "Stamp":  # As all are that show, once they are mended.
                self._add_form(entry(annotation, "/AP", "/N"), None)
        while self._waiting:
            try:
                self._read(*self._waiting.popleft())
            except (*ODD_OBJECT, zlib.error):
                self._fault(_DAMAGED_CONTENT)
        try:
            self.overprints = self.overprints and overprint.shows(self._page)
        except ODD_OBJECT:
            self._fault(_DAMAGED_CONTENT)

    def _fault(self, note: str) -> None:
        if note not in self.faults:
            self.faults.append(note)

    def _is_new(self, stream: Any) -> bool:
        if not isinstance(stream, pikepdf.Stream) or stream.objgen in self._seen:
            return False
        self._seen.add(stream.objgen)
        return True

    def _add_form(self, form: Any, resources: Any) -> None:
        if self._is_new(form):
            self._waiting.append((form, resources))

    def _add_image(self, image: Any) -> None:
        for stream in (image, entry(image, "/SMask"), entry(image, "/Mask")):
            if self._is_new(stream):
                self.images.append(stream)

    def _add_inline_image(self, instruction: pikepdf.ContentStreamInlineImage, resources: Any) -> None:
        self._inline_images += 1
        if self._inline_images > _MAX_INLINE_IMAGES or "/Filter" not in instruction.iimage.obj:
            return
        data = instruction.iimage.unparse().partition(b"\nID\n")[2].removesuffix(b"EI")
        image = self._pdf.make_stream(data, instruction.iimage.obj)
        if (space := entry(resources, "/ColorSpace", f"/{text(image.get('/ColorSpace'))}")) is not None:
            image.ColorSpace = space
        if fault := fault_of(image, (0, 0)):
            # qpdf has to guess where the data ends, so the page is never refused on its word.
            self.inline_faults.append(fault._replace(is_lost=False))
        image.write(b"")  # The document keeps the object.

    def _read(self, owner: Any, outer_resources: Any) -> None:
        is_form = isinstance(owner, pikepdf.Stream)
        for stream in [owner] if is_form else items(owner.get("/Contents")):
            self._check_data(stream)
        resources = owner.get("/Resources", outer_resources)
        used: set[tuple[str, bytes]] = set()
        in_text = False
        for instruction in pikepdf.parse_content_stream(owner, _OPERATORS):
            operator = str(instruction.operator)
            if isinstance(instruction, pikepdf.ContentStreamInlineImage):
                self._add_inline_image(instruction, resources)
            elif operator in ("BT", "ET"):
                in_text = operator == "BT"
            elif operator in _CATEGORIES:
                names = [operand for operand in instruction.operands if isinstance(operand, pikepdf.Name)]
                used.update((_CATEGORIES[operator], name.unparse()) for name in names[-1:])
        if in_text and not is_form:
            self._fault(_DAMAGED_CONTENT)
        for category, name in sorted(used):
            self._follow(category, pikepdf.Object.parse(name), resources)

    def _check_data(self, stream: Any) -> None:
        if not isinstance(stream, pikepdf.Stream):
            self._fault(_DAMAGED_CONTENT)
        elif filters(stream) == ["FlateDecode"] and (data := stream.read_raw_bytes()).strip():
            try:
                deque(inflated(data), maxlen=0)
            except zlib.error:
                self._fault(_DAMAGED_CONTENT)

    def _follow(self, category: str, name: Any, resources: Any) -> None:
        named = entry(resources, category)
        if named is None:  # PDFium then looks in the page's.
            named = entry(self._page.obj, "/Resources", category)
        found = named.get(name) if isinstance(named, pikepdf.Dictionary) else None
        if found is None:
            # Some programs choose a font without a name for each empty field.
            if category in _MISSING and text(name):
                self._fault(f"the {_MISSING[category]} {quoted(text(name))} is missing from the PDF")
        elif category == "/Font":
            self.fonts.append(found)
        elif category == "/ExtGState":
            self.overprints |= overprint.is_set(found)
            self._add_form(entry(found, "/SMask", "/G"), resources)
        elif category == "/XObject" and not isinstance(found, pikepdf.Stream):
            self._fault(f"the picture {quoted(text(name))} is damaged")
        elif text(entry(found, "/Subtype")) == "Image":
            self._add_image(found)
        elif category != "/Shading":
            self._add_form(found, resources)
