"""Makes a copy of a PDF/X file whose CMYK goes through its output intent. PDFium would assume a press of its own."""

from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.producer.inputs import Request, scanned, scratch_file

_SPACE = Name("/DefaultCMYK")
_OPERATORS = {"k": ("cs", "scn"), "K": ("CS", "SCN")}


def applied(request: Request) -> Path:
    """The file to draw: the copy or, where there is no CMYK profile to go through, the original."""
    if not (pdf := scanned.open_pdf(request)):
        return request.path
    with pdf:
        try:
            intents = [item for item in pdf.Root.get("/OutputIntents", ()) if item.get("/S") == Name.GTS_PDFX]
            profile = intents[0].get("/DestOutputProfile") if intents else None
            if profile is None or profile.get("/N") != 4:
                return request.path
            _convert(pdf, pikepdf.Array([Name.ICCBased, profile]))
            pdf.save(copy := scratch_file(request.stack))
        except (pikepdf.PdfError, AttributeError, TypeError, ValueError):
            request.warn("the output intent could not be applied, so colours may be a little off")
            return request.path
    return copy


def _convert(pdf: pikepdf.Pdf, space: pikepdf.Array) -> None:
    for page in pdf.pages:
        if "/Contents" in page:
            page.Contents = pdf.make_stream(_recolored(page.obj, space))
    for item in pdf.objects:
        is_stream = isinstance(item, pikepdf.Stream)
        if is_stream and (item.get("/Subtype") == Name.Form or item.get("/PatternType") == 1):
            item.write(_recolored(item, space))
        if not (is_stream and "/N" in item):  # A profile's own Alternate must stay.
            _replace(item, space)


def _replace(container: Any, space: pikepdf.Array) -> None:
    is_array = isinstance(container, pikepdf.Array)
    if is_array or isinstance(container, pikepdf.Dictionary | pikepdf.Stream):
        for key in range(len(container)) if is_array else list(container.keys()):
            if isinstance(value := container[key], Name) and value == Name.DeviceCMYK:
                container[key] = space
            elif isinstance(value, pikepdf.Object) and not value.is_indirect:
                _replace(value, space)


def _recolored(owner: Any, space: pikepdf.Array) -> bytes:
    """A content stream in which every choice of CMYK names the profile's space instead."""
    instructions: list[Any] = []
    for instruction in pikepdf.parse_content_stream(owner):
        operator, operands = str(instruction.operator), instruction.operands
        if operator in _OPERATORS:
            choose, paint = map(pikepdf.Operator, _OPERATORS[operator])
            instructions += [([_SPACE], choose), (operands, paint)]
        elif operator in ("cs", "CS") and list(operands) == [Name.DeviceCMYK]:
            instructions.append(([_SPACE], instruction.operator))
        else:
            instructions.append(instruction)
    if "/Resources" in owner or not isinstance(owner, pikepdf.Stream):  # A form may use its page's.
        for key in ("/Resources", "/ColorSpace"):
            if key not in owner:
                owner[key] = pikepdf.Dictionary()
            owner = owner[key]
        owner[_SPACE] = space
    return pikepdf.unparse_content_stream(instructions)
