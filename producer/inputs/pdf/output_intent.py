"""Makes a copy of a PDF/X file whose CMYK goes through its output intent. PDFium would assume a press of its own."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.producer.inputs import Request, scratch_file
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, open_pdf

_SPACE_NAME = Name("/DefaultCMYK")
# For each operator that sets a CMYK colour, the two that choose a colour space and set a colour in it.
_OPERATORS = {"k": ("cs", "scn"), "K": ("CS", "SCN")}
_CMYK_COMPONENTS = 4
_TILING_PATTERN = 1


def applied(request: Request) -> Path:
    """The file to draw: the copy or, where there is no CMYK profile to go through, the original."""
    pdf = open_pdf(request)
    if not pdf:
        return request.path
    with pdf, warnings.catch_warnings(action="ignore"):  # Damaged content is reported with its page.
        try:
            profile = _output_profile(pdf)
            if profile is None or profile.get("/N") != _CMYK_COMPONENTS:
                return request.path
            _convert(pdf, pikepdf.Array([Name.ICCBased, profile]))
            copy = scratch_file(request.stack)
            pdf.save(copy)
        except ODD_OBJECT:
            request.warn("the output intent could not be applied, so colours may be a little off")
            return request.path
    return copy


def _output_profile(pdf: pikepdf.Pdf) -> pikepdf.Object | None:
    intents = [item for item in pdf.Root.get("/OutputIntents", ()) if item.get("/S") == Name.GTS_PDFX]
    if not intents:
        return None
    return intents[0].get("/DestOutputProfile")


def _convert(pdf: pikepdf.Pdf, space: pikepdf.Array) -> None:
    for page in pdf.pages:
        if "/Contents" in page:
            page.Contents = pdf.make_stream(_recolored(page.obj, space))
    for item in pdf.objects:
        if isinstance(item, pikepdf.Stream):
            if item.get("/Subtype") == Name.Form or item.get("/PatternType") == _TILING_PATTERN:
                item.write(_recolored(item, space))
            if "/N" in item:  # A profile, whose own Alternate must stay.
                continue
        _replace_device_cmyk(item, space)


def _replace_device_cmyk(container: Any, space: pikepdf.Array) -> None:
    keys: Iterable[int | str]
    if isinstance(container, pikepdf.Array):
        keys = range(len(container))
    elif isinstance(container, pikepdf.Dictionary | pikepdf.Stream):
        keys = list(container.keys())
    else:
        return
    for key in keys:
        value = container[key]
        if isinstance(value, Name) and value == Name.DeviceCMYK:
            container[key] = space
        elif isinstance(value, pikepdf.Object) and not value.is_indirect:
            _replace_device_cmyk(value, space)


def _recolored(owner: Any, space: pikepdf.Array) -> bytes:
    """A content stream in which every choice of CMYK names the profile's space instead."""
    instructions: list[Any] = []
    for instruction in pikepdf.parse_content_stream(owner):
        operator = str(instruction.operator)
        if operator in _OPERATORS:
            set_space, set_color = _OPERATORS[operator]
            instructions.append(([_SPACE_NAME], pikepdf.Operator(set_space)))
            instructions.append((instruction.operands, pikepdf.Operator(set_color)))
        elif operator in ("cs", "CS") and list(instruction.operands) == [Name.DeviceCMYK]:
            instructions.append(([_SPACE_NAME], instruction.operator))
        else:
            instructions.append(instruction)
    if "/Resources" in owner or not isinstance(owner, pikepdf.Stream):  # A form without resources uses its page's.
        resources = _dictionary_at(owner, "/Resources")
        _dictionary_at(resources, "/ColorSpace")[_SPACE_NAME] = space
    return pikepdf.unparse_content_stream(instructions)


def _dictionary_at(owner: pikepdf.Object, key: str) -> pikepdf.Object:
    """The entry under `key`, which is made if there is none."""
    if key not in owner:
        owner[key] = pikepdf.Dictionary()
    return owner[key]
