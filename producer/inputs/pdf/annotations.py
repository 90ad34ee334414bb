"""Gives each annotation that a viewer shows an appearance that PDFium will draw, and notes what stays out."""

from enum import IntFlag
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.producer.inputs.pdf import markup
from ippfax.producer.inputs.pdf.drawing import Drawing
from ippfax.producer.inputs.pdf.fields import Field
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, box, entry, items, number, quoted, text
from ippfax.producer.model import Warn

# What an annotation holds that a page cannot show.
_NOTES = {
    "Redact": "a redaction was marked but never applied, so what it marks can still be read",
    "FileAttachment": "an attached file is not sent, only its icon",
    "Sound": "a sound is not sent, only its icon",
}
_STICKY_NOTE = "the text of a sticky note is not sent, only its icon"
_ALL_FLAGS = 0x3FF
_PAGE_KEYS = ("/MediaBox", "/CropBox", "/TrimBox", "/ArtBox", "/Rotate", "/Group")


class _Flag(IntFlag):
    """The bits of an annotation's F entry."""

    HIDDEN = 2
    PRINT = 4
    NO_VIEW = 32


def shown(page: Any, *, printing: bool) -> list[Any]:
    """The annotations of a page that show, from the lowest up."""
    return [item for item in items(entry(page, "/Annots")) if _shows(item, printing=printing)]


def _shows(annotation: Any, *, printing: bool) -> bool:
    if not isinstance(annotation, pikepdf.Dictionary):
        return False
    flags = int(number(annotation.get("/F")))
    kind = text(annotation.get("/Subtype"))
    if flags & _Flag.HIDDEN or kind == "Popup":  # The window that opens over another annotation.
        return False
    if kind == "Link" and appearance_of(annotation) is None:
        return False
    is_viewed = not flags & _Flag.NO_VIEW
    if printing:  # A form's values are sent even where its maker has forgotten to have them print.
        return bool(flags & _Flag.PRINT) or (kind == "Widget" and is_viewed)
    return is_viewed


def appearance_of(annotation: Any) -> Any:
    """The form that the file gives an annotation in its present state, or None."""
    normal = entry(annotation, "/AP", "/N")
    if isinstance(normal, pikepdf.Dictionary):
        state = text(annotation.get("/AS"))
        normal = next((form for key, form in normal.items() if key[1:] == state), None)
    if isinstance(normal, pikepdf.Stream) and "/BBox" in normal:  # PDFium draws none without a box.
        return normal
    return None


def mend(pdf: pikepdf.Pdf, page: Any, warn: Warn, *, printing: bool) -> bool:
    """Replace a page's annotations by stamps that look as they should. It says whether there were any.

    PDFium draws a stamp's appearance as it is, in the order of the list, and makes up nothing of its own.
    """
    annotations = shown(page, printing=printing)
    stamps = []
    for annotation in annotations:
        kind = text(annotation.get("/Subtype"))
        try:
            stamp = _stamp(pdf, annotation, kind, warn)
        except ODD_OBJECT:
            warn(f"an annotation of the kind {quoted(kind)} is damaged, and may be missing")
            stamp = annotation
        if stamp is not None:
            stamps.append(stamp)
    if annotations:
        page.Annots = pikepdf.Array(stamps)
    return bool(annotations)


def _stamp(pdf: pikepdf.Pdf, annotation: Any, kind: str, warn: Warn) -> Any:
    area = box(annotation.get("/Rect"))
    form = appearance_of(annotation)
    if kind in _NOTES:
        warn(_NOTES[kind])
    elif kind == "Text" and text(annotation.get("/Contents")).strip():
        warn(_STICKY_NOTE)
    if kind == "Widget":
        if not area.width or not area.height:  # As an invisible signature is.
            return None
        field = Field(pdf, annotation)
        form = field.appearance(form, lambda note: warn(f"the field {field.name}: {note}"))
    elif form is None:
        form = markup.appearance(pdf, annotation, lambda note: warn(f"a {kind} annotation: {note}"))
        if form is None:
            warn(f"an annotation of the kind {quoted(kind)} has no appearance, and cannot be drawn")
            return None
        area = box(form.BBox)
    if "/OC" in annotation:  # PDFium heeds a layer only inside a content stream.
        layered = Drawing(pdf, area)
        layered.add("/OC", layered.resource("/Properties", annotation.OC), "BDC")
        layered.place(form, area)
        layered.add("EMC")
        form = layered.form()
    flags = int(number(annotation.get("/F"))) & _ALL_FLAGS | int(_Flag.PRINT)
    return pdf.make_indirect(pikepdf.Dictionary(Subtype=Name.Stamp, Rect=list(area), F=flags, AP={"/N": form}))


def flattened(pdf: pikepdf.Pdf, page: pikepdf.Page) -> pikepdf.Page:
    """A new page that has a mended page's annotations in its content, which is the only text that PDFium reads."""
    drawing = Drawing(pdf, box(page.mediabox))
    content = page.as_form_xobject(handle_transformations=False)
    content.BBox = list(drawing.box)
    drawing.add(drawing.resource("/XObject", content), "Do")
    for stamp in items(page.obj.get("/Annots")):
        if (form := appearance_of(stamp)) is not None:
            drawing.place(form, box(stamp.get("/Rect")))
    whole = drawing.form()
    entries = {key: page.obj[key] for key in _PAGE_KEYS if key in page.obj}
    entries |= {"/Type": Name.Page, "/Resources": whole.Resources, "/Contents": whole}
    return pikepdf.Page(pdf.make_indirect(pikepdf.Dictionary(entries)))
