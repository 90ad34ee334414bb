"""Makes a copy of a PDF in which PDFium can draw what a viewer shows."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pikepdf

from ippfax.producer.inputs import Request, scratch_file
from ippfax.producer.inputs.pdf import recoding
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, entry, items, number, text


@dataclass(frozen=True, kw_only=True)
class Mended:
    """The file to draw, and what goes with some of its pages, by their indices."""

    path: Path
    notes: dict[int, list[str]] = field(default_factory=dict)
    # For a page with annotations, the index of a further page that has their text too.
    text_pages: dict[int, int] = field(default_factory=dict)


def user_units(pdf: pikepdf.Pdf) -> dict[int, float]:
    """The points in a unit, for each page where that is not 1. PDFium takes no notice of it."""
    units = {index: number(page.obj.get("/UserUnit"), 1) for index, page in enumerate(pdf.pages)}
    return {index: unit for index, unit in units.items() if unit > 0 and unit != 1}


def mended(pdf: pikepdf.Pdf, request: Request) -> Mended | None:
    """The copy, or the file itself if nothing needs mending. It is None if no copy can be made."""
    notes: dict[int, list[str]] = {}
    text_pages: dict[int, int] = {}
    try:
        changed = recoding.recode(pdf)
        for index, page in enumerate(list(pdf.pages)):
            if not any(_may_show(annotation) for annotation in items(page.obj.get("/Annots"))):
                continue
            from ippfax.producer.inputs.pdf import annotations  # With FreeType it takes 15 ms and 2 MB.

            printing = request.options.annotations == "printed"
            if not annotations.mend(pdf, page.obj, notes.setdefault(index, []).append, printing=printing):
                continue
            changed = True
            if request.options.searchable:
                text_pages[index] = len(pdf.pages)
                pdf.pages.append(annotations.flattened(pdf, page))
        if not changed:
            return Mended(path=request.path)
        if "/AcroForm" in pdf.Root:  # Its fields are stamps now.
            del pdf.Root.AcroForm
        copy = scratch_file(request.stack)
        # Streams are copied as they are, so that any damage in them is still there to be found.
        pdf.save(
            copy, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none, fix_metadata_version=False
        )
    except ODD_OBJECT:
        return None
    return Mended(path=copy, notes=notes, text_pages=text_pages)


def _may_show(annotation: Any) -> bool:
    return text(entry(annotation, "/Subtype")) != "Link" or entry(annotation, "/AP") is not None
