"""Tells whether a page overprints in a way that shows. PDFium knocks out what a press would leave under the ink."""

from dataclasses import dataclass, replace
from typing import Any

import pikepdf

from ippfax.pdfis import limits
from ippfax.producer.inputs.pdf.objects import entry, items, number, text

_FILLING = {"f", "F", "f*", "B", "B*", "b", "b*", "Tj", "TJ", "'", '"'}
_STROKING = {"S", "s", "B", "B*", "b", "b*"}
_COLOR_OPERATORS = {"g": "DeviceGray", "rg": "DeviceRGB", "k": "DeviceCMYK"}
_INK_SPACES = ("DeviceGray", "DeviceCMYK", "Separation", "DeviceN", "Pattern")


@dataclass(frozen=True)
class _Paint:
    """What filling, or stroking, puts on the page."""

    overprints: bool = False
    space: Any = "DeviceGray"
    color: tuple[float, ...] = (0,)

    @property
    def shows_through(self) -> bool:
        """Solid black hides what is under it either way, and layout programs overprint all of it."""
        if not self.overprints or not _is_ink(self.space):
            return False
        family = _family(self.space)
        if family == "DeviceGray":
            return self.color != (0,)
        is_black_plate = family == "Separation" and text(self.space[1]) in ("Black", "All")
        return not ((family == "DeviceCMYK" or is_black_plate) and self.color[-1:] == (1,))


def is_set(state: Any) -> bool:
    """Whether a graphics state turns overprint on."""
    return entry(state, "/OP") is True or entry(state, "/op") is True


def shows(page: pikepdf.Page) -> bool:
    return _Search().shows(page, page.obj.get("/Resources"), _Paint(), _Paint(), depth=0)


def _family(space: Any) -> str:
    if isinstance(space, str):
        return space
    return text(next(iter(items(space)), None))


def _is_ink(space: Any) -> bool:
    if _family(space) == "Indexed":
        space = space[1]
    if _family(space) == "ICCBased":
        return bool(number(entry(space[1], "/N")) == 4)
    return _family(space) in _INK_SPACES


class _Search:
    """A walk through a page's content and its forms, with the two paints as they change."""

    def __init__(self) -> None:
        self._seen: set[tuple[Any, bool, bool]] = set()

    def shows(self, content: Any, resources: Any, fill: _Paint, stroke: _Paint, *, depth: int) -> bool:
        saved = []
        for instruction in pikepdf.parse_content_stream(content):
            operator, operands = str(instruction.operator), list(instruction.operands)
            name = f"/{text(operands[0])}" if operands else "/"
            if (operator in _FILLING and fill.shows_through) or (operator in _STROKING and stroke.shows_through):
                return True
            if operator == "q":
                saved.append((fill, stroke))
            elif operator == "Q" and saved:
                fill, stroke = saved.pop()
            elif operator == "gs":
                state = entry(resources, "/ExtGState", name)
                if (for_both := entry(state, "/OP")) is not None:
                    fill, stroke = replace(fill, overprints=for_both), replace(stroke, overprints=for_both)
                if (for_fill := entry(state, "/op")) is not None:
                    fill = replace(fill, overprints=for_fill)
            elif operator == "sh":
                if fill.overprints and _is_ink(entry(resources, "/Shading", name, "/ColorSpace")):
                    return True
            elif operator == "Do":
                if self._object_shows(entry(resources, "/XObject", name), resources, fill, stroke, depth):
                    return True
            elif operator.islower():
                fill = _recolored(fill, operator, operands, resources)
            else:
                stroke = _recolored(stroke, operator.lower(), operands, resources)
        return False

    def _object_shows(self, xobject: Any, resources: Any, fill: _Paint, stroke: _Paint, depth: int) -> bool:
        if text(entry(xobject, "/Subtype")) != "Form":
            if entry(xobject, "/ImageMask") is True:
                return fill.shows_through
            return fill.overprints and _is_ink(entry(xobject, "/ColorSpace"))
        visit = xobject.objgen, fill.overprints, stroke.overprints
        if visit in self._seen or depth > limits.MAX_NESTING:
            return False
        self._seen.add(visit)
        return self.shows(xobject, xobject.get("/Resources", resources), fill, stroke, depth=depth + 1)


def _recolored(paint: _Paint, operator: str, operands: list[Any], resources: Any) -> _Paint:
    if operator in _COLOR_OPERATORS:
        return replace(paint, space=_COLOR_OPERATORS[operator], color=tuple(map(number, operands)))
    if operator in ("sc", "scn"):
        return replace(paint, color=tuple(map(number, operands)))
    if operator == "cs" and operands:
        space = entry(resources, "/ColorSpace", f"/{text(operands[0])}")
        return replace(paint, space=operands[0] if space is None else space, color=())
    return paint
