"""Draws an appearance: the form XObject that shows an annotation or a field."""

from collections.abc import Sequence
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.producer.inputs.pdf.objects import Box, entry, items, number, numbers, text

Point = tuple[float, float]
# One component for grey, three for RGB or four for CMYK. With none, nothing is painted.
Color = Sequence[float]

BLACK: Color = (0,)
_FILL_OPERATORS = {1: "g", 3: "rg", 4: "k"}
# By whether the path is filled, and whether it is stroked.
_PAINT_OPERATORS = {(True, True): "B", (True, False): "f", (False, True): "S", (False, False): "n"}
# How far along its tangents the control points of a quarter circle lie.
_KAPPA = 0.5523
_DEFAULT_DASH = (3.0,)


def color_of(value: Any, default: Color = ()) -> Color:
    if not isinstance(value, pikepdf.Array):
        return default
    if len(value) in _FILL_OPERATORS:
        return numbers(value)
    return ()


def border_width(annotation: Any) -> float:
    if entry(annotation, "/BS") is not None:
        return max(number(entry(annotation, "/BS", "/W"), 1), 0)
    border = numbers(annotation.get("/Border"))  # Two radii, the width and the dashes.
    if len(border) > 2:
        return max(border[2], 0)
    return 1


def border_dash(annotation: Any) -> Sequence[float]:
    if text(entry(annotation, "/BS", "/S")) == "D":
        return numbers(entry(annotation, "/BS", "/D")) or _DEFAULT_DASH
    border = items(annotation.get("/Border"))
    if entry(annotation, "/BS") is None and len(border) > 3:
        return numbers(border[3])
    return ()


class Drawing:
    """A content stream in the making, with its resources. What it draws outside `box` does not show."""

    def __init__(self, pdf: pikepdf.Pdf, box: Box) -> None:
        self.pdf = pdf
        self.box = box
        self._lines: list[str] = []
        self._resources: dict[str, dict[str, Any]] = {}

    def add(self, *tokens: float | str) -> None:
        """Append operands and operators."""
        self._lines.append(" ".join(token if isinstance(token, str) else f"{token:.5f}" for token in tokens))

    def resource(self, category: str, value: Any) -> str:
        """Make an object a resource, and give its name."""
        named = self._resources.setdefault(category, {})
        name = f"/R{len(named)}"
        named[name] = value
        return name

    def set_fill(self, color: Color) -> None:
        if color:
            self.add(*color, _FILL_OPERATORS[len(color)])

    def set_stroke(self, color: Color, width: float, dash: Sequence[float] = ()) -> None:
        if color:
            self.add(*color, _FILL_OPERATORS[len(color)].upper(), width, "w", "[", *dash, "] 0 d")

    def set_blending(self, opacity: float, mode: str = "/Normal") -> None:
        state = pikepdf.Dictionary(CA=opacity, ca=opacity, BM=Name(mode))
        self.add(self.resource("/ExtGState", state), "gs")

    def polyline(self, points: Sequence[Point], *, closed: bool = False) -> None:
        self.add(*points[0], "m")
        for point in points[1:] or points:  # A single point is a dot.
            self.add(*point, "l")
        if closed:
            self.add("h")

    def rectangle(self, box: Box) -> None:
        self.add(box.left, box.bottom, box.width, box.height, "re")

    def ellipse(self, box: Box) -> None:
        left, bottom, right, top = box
        x, y = (left + right) / 2, (bottom + top) / 2
        reach_x, reach_y = _KAPPA * box.width / 2, _KAPPA * box.height / 2
        self.add(right, y, "m")
        self.add(right, y + reach_y, x + reach_x, top, x, top, "c")
        self.add(x - reach_x, top, left, y + reach_y, left, y, "c")
        self.add(left, y - reach_y, x - reach_x, bottom, x, bottom, "c")
        self.add(x + reach_x, bottom, right, y - reach_y, right, y, "c h")

    def paint(self, *, fill: bool = False, stroke: bool = False) -> None:
        self.add(_PAINT_OPERATORS[fill, stroke])

    def clip(self, box: Box) -> None:
        self.rectangle(box)
        self.add("W n")

    def turn(self, box: Box, degrees: float) -> Box:
        """Move the origin to a corner of `box` and turn anticlockwise. It gives the box in the new space."""
        quarters = round(degrees / 90) % 4
        matrices = (
            (1, 0, 0, 1, box.left, box.bottom),
            (0, 1, -1, 0, box.right, box.bottom),
            (-1, 0, 0, -1, box.right, box.top),
            (0, -1, 1, 0, box.left, box.top),
        )
        self.add(*matrices[quarters], "cm")
        if quarters % 2:
            return Box(0, 0, box.height, box.width)
        return Box(0, 0, box.width, box.height)

    def place(self, form: Any, box: Box) -> None:
        """Draw another appearance so that it fills `box`, as a viewer fits one to its annotation."""
        matrix = numbers(form.get("/Matrix"))
        corners = numbers(form.get("/BBox"))
        if len(corners) != len(box):
            return
        own = pikepdf.Rectangle(*corners)
        if len(matrix) == len(pikepdf.Matrix().shorthand):
            own = pikepdf.Matrix(*matrix).transform(own)
        if not own.width or not own.height:
            return
        scale_x, scale_y = box.width / abs(own.width), box.height / abs(own.height)
        left = box.left - min(own.llx, own.urx) * scale_x
        bottom = box.bottom - min(own.lly, own.ury) * scale_y
        form.Subtype = Name.Form  # An annotation's appearance gets by without it.
        self.add("q", scale_x, 0, 0, scale_y, left, bottom, "cm", self.resource("/XObject", form), "Do Q")

    def form(self) -> pikepdf.Stream:
        content = "\n".join(self._lines).encode("latin-1")
        return self.pdf.make_stream(
            content, Type=Name.XObject, Subtype=Name.Form, BBox=list(self.box), Resources=self._resources
        )
