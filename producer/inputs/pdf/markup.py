"""Draws the annotations that come without an appearance, from their geometry, as viewers do."""

import html
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import pikepdf

from ippfax.producer.inputs.pdf.drawing import BLACK, Color, Drawing, Point, border_dash, border_width, color_of
from ippfax.producer.inputs.pdf.lettering import Lettering, Style
from ippfax.producer.inputs.pdf.objects import Box, box, entry, items, number, numbers, text
from ippfax.producer.model import Warn

_YELLOW: Color = (1, 1, 0)
_RED: Color = (1, 0, 0)
# In points.
_ICON_SIDE = 18
_PADDING = 2
_CAPTION_SIZE = 9
# A line's ending reaches so many of its widths from its end, but at least so many points.
_ENDING_WIDTHS = 5
_MIN_ENDING = 6
# Each ending's corners, along the line and across it in parts of that reach, and whether it is closed.
_ENDINGS: dict[str, tuple[Sequence[Point], bool]] = {
    "OpenArrow": ([(1, 0.5), (0, 0), (1, -0.5)], False),
    "ClosedArrow": ([(1, 0.5), (0, 0), (1, -0.5)], True),
    "ROpenArrow": ([(-1, 0.5), (0, 0), (-1, -0.5)], False),
    "RClosedArrow": ([(-1, 0.5), (0, 0), (-1, -0.5)], True),
    "Butt": ([(0, 0.5), (0, -0.5)], False),
    "Slash": ([(0.25, 0.45), (-0.25, -0.45)], False),
    "Square": ([(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)], True),
    "Diamond": ([(0.5, 0), (0, 0.5), (-0.5, 0), (0, -0.5)], True),
    "Circle": ([(math.cos(step * math.pi / 8) / 2, math.sin(step * math.pi / 8) / 2) for step in range(16)], True),
}
# In parts of the height of the text that is marked.
_RULE_WIDTH = 1 / 14
_RULE_HEIGHTS = {"Underline": 0.1, "StrikeOut": 0.45}
_WAVE_HEIGHT = 1 / 7
_MAX_WAVES = 1000
_QUAD_CORNERS = 4


def appearance(pdf: pikepdf.Pdf, annotation: Any, warn: Warn) -> pikepdf.Stream | None:
    """A form in the page's own space, or None if the annotation does not say enough, or is of another kind."""
    draw = _KINDS.get(text(annotation.get("/Subtype")))
    if not draw:
        return None
    drawing = Drawing(pdf, box(annotation.get("/Rect")))
    is_highlight = text(annotation.get("/Subtype")) == "Highlight"
    drawing.set_blending(number(annotation.get("/CA"), 1), "/Multiply" if is_highlight else "/Normal")
    try:
        draw(drawing, annotation, warn)
    except _NoGeometry:
        return None
    return drawing.form()


class _NoGeometry(Exception):
    """An annotation lacks the points that it would be drawn from."""


def _points(value: Any, at_least: int) -> list[Point]:
    coordinates = numbers(value)
    points = list(zip(coordinates[::2], coordinates[1::2], strict=False))
    if len(points) < at_least:
        raise _NoGeometry
    return points


def _make_room(drawing: Drawing, points: Sequence[Point], margin: float) -> None:
    """Widen the drawing to hold these points, since some writers leave Rect empty."""
    xs, ys = [x for x, _ in points], [y for _, y in points]
    needed = Box(min(xs), min(ys), max(xs), max(ys)).inset(-margin)
    held = drawing.box if drawing.box.width and drawing.box.height else needed
    drawing.box = Box(*map(min, held[:2], needed[:2]), *map(max, held[2:], needed[2:]))


def _set_pen(drawing: Drawing, annotation: Any) -> tuple[bool, bool]:
    """Set the annotation's colours and border, and say whether it fills and whether it strokes."""
    outline = color_of(annotation.get("/C"), BLACK)
    interior = color_of(annotation.get("/IC"))
    width = border_width(annotation)
    drawing.set_stroke(outline, width, border_dash(annotation))
    drawing.set_fill(interior)
    return bool(interior), bool(outline and width)


def _inner_box(drawing: Drawing, annotation: Any) -> Box:
    """Rect without the margins that RD gives."""
    left, bottom, right, top = [*numbers(annotation.get("/RD")), 0, 0, 0, 0][:4]
    outer = drawing.box
    return Box(outer.left + left, outer.bottom + bottom, outer.right - right, outer.top - top)


def _shape(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    fill, stroke = _set_pen(drawing, annotation)
    outline = drawing.ellipse if text(annotation.get("/Subtype")) == "Circle" else drawing.rectangle
    outline(_inner_box(drawing, annotation).inset(border_width(annotation) / 2))
    drawing.paint(fill=fill, stroke=stroke)


def _polygon(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    points = _points(annotation.get("/Vertices"), 2)
    _make_room(drawing, points, border_width(annotation))
    fill, stroke = _set_pen(drawing, annotation)
    drawing.polyline(points, closed=True)
    drawing.paint(fill=fill, stroke=stroke)


def _polyline(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    fill, _ = _set_pen(drawing, annotation)
    _open_path(drawing, annotation, _points(annotation.get("/Vertices"), 2), fill=fill)


def _line(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    ends = _points(annotation.get("/L"), 2)[:2]
    (x0, y0), (x1, y1) = ends
    angle = math.atan2(y1 - y0, x1 - x0)
    cos, sin = math.cos(angle), math.sin(angle)
    leader = number(annotation.get("/LL"))  # A dimension line stands this far off what it measures.
    moved = [(x - leader * sin, y + leader * cos) for x, y in ends]
    fill, _ = _set_pen(drawing, annotation)
    _open_path(drawing, annotation, moved, fill=fill)
    if leader:
        _make_room(drawing, ends, border_width(annotation))
        for pair in zip(ends, moved, strict=True):
            drawing.polyline(pair)
        drawing.paint(stroke=True)
    if annotation.get("/Cap") is True:
        _make_room(drawing, moved, 2 * _CAPTION_SIZE)
        drawing.add(cos, sin, -sin, cos, *moved[0], "cm")
        above = Box(0, _PADDING, math.dist(*ends), _PADDING + _CAPTION_SIZE)
        Lettering(drawing, _contents(annotation), Style(size=_CAPTION_SIZE, alignment=0.5), warn).line(above)


def _open_path(drawing: Drawing, annotation: Any, points: list[Point], *, fill: bool) -> None:
    """Stroke a path, with the endings that LE names."""
    reach = max(_ENDING_WIDTHS * border_width(annotation), _MIN_ENDING)
    _make_room(drawing, points, 2 * reach)
    drawing.polyline(points)
    drawing.paint(stroke=True)
    drawing.add("[] 0 d")
    for name, (end, before) in zip(items(annotation.get("/LE")), (points[:2], points[:-3:-1]), strict=False):
        if text(name) not in _ENDINGS:
            continue
        corners, closed = _ENDINGS[text(name)]
        angle = math.atan2(before[1] - end[1], before[0] - end[0])
        cos, sin = reach * math.cos(angle), reach * math.sin(angle)
        drawing.polyline([(end[0] + x * cos - y * sin, end[1] + x * sin + y * cos) for x, y in corners], closed=closed)
        drawing.paint(fill=fill and closed, stroke=True)


def _ink(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    strokes = [_points(stroke, 1) for stroke in items(annotation.get("/InkList")) if len(items(stroke)) > 1]
    if not strokes:
        raise _NoGeometry
    _set_pen(drawing, annotation)
    drawing.add("1 J 1 j")  # Round ends and joins.
    for points in strokes:
        _make_room(drawing, points, border_width(annotation))
        drawing.polyline(points)
    drawing.paint(stroke=True)


def _quadrilaterals(drawing: Drawing, annotation: Any) -> list[list[Point]]:
    """The lines of text that are marked, each as its corners: lower left, lower right, upper right and upper left."""
    points = _points(annotation.get("/QuadPoints"), 0)
    quads = []
    for start in range(0, len(points) - _QUAD_CORNERS + 1, _QUAD_CORNERS):
        first, second, third, fourth = points[start : start + _QUAD_CORNERS]
        # The standard has the corners run round. Acrobat, and so nearly every writer, gives the top and then the foot.
        along = (second[0] - first[0]) * (fourth[0] - third[0]) + (second[1] - first[1]) * (fourth[1] - third[1])
        quads.append([third, fourth, second, first] if along > 0 else [first, second, third, fourth])
        _make_room(drawing, quads[-1], 1)
    left, bottom, right, top = drawing.box
    return quads or [[(left, bottom), (right, bottom), (right, top), (left, top)]]


def _between(start: Point, end: Point, part: float) -> Point:
    return start[0] + (end[0] - start[0]) * part, start[1] + (end[1] - start[1]) * part


def _highlight(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    color = color_of(annotation.get("/C"), _YELLOW)
    drawing.set_fill(color)
    for corners in _quadrilaterals(drawing, annotation):
        drawing.polyline(corners, closed=True)
    drawing.paint(fill=bool(color))


def _rule(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    """An underline, a line through the text, or a wavy line."""
    kind = text(annotation.get("/Subtype"))
    color = color_of(annotation.get("/C"), BLACK)
    for lower_left, lower_right, upper_right, upper_left in _quadrilaterals(drawing, annotation):
        height = math.dist(lower_left, upper_left)
        if not height:
            continue
        if kind in _RULE_HEIGHTS:
            levels = [_RULE_HEIGHTS[kind]] * 2
        else:
            waves = math.ceil(math.dist(lower_left, lower_right) / height / _WAVE_HEIGHT / 2)
            levels = [0, _WAVE_HEIGHT] * min(waves, _MAX_WAVES) + [0, _WAVE_HEIGHT]
        points = []
        for index, level in enumerate(levels):
            part = index / (len(levels) - 1)
            foot, head = _between(lower_left, lower_right, part), _between(upper_left, upper_right, part)
            points.append(_between(foot, head, level))
        drawing.set_stroke(color, height * _RULE_WIDTH)
        drawing.polyline(points)
        drawing.paint(stroke=bool(color))


def _redaction_mark(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    drawing.set_stroke(color_of(annotation.get("/C")) or _RED, 1)
    for corners in _quadrilaterals(drawing, annotation):
        _make_room(drawing, corners, 1)
        drawing.polyline(corners, closed=True)
    drawing.paint(stroke=True)


def _contents(annotation: Any) -> str:
    """An annotation's text. Rich text counts only where there is no plain one, and loses its styles."""
    if plain := text(annotation.get("/Contents")):
        return plain
    rich = re.sub(r"</p>|<br[^<>]*>", "\n", text(annotation.get("/RC")))
    return html.unescape(re.sub(r"<[^<>]*>", "", rich)).strip()


def _free_text(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    resources = entry(drawing.pdf.Root, "/AcroForm", "/DR")
    style = Style.parse(text(annotation.get("/DA")), number(annotation.get("/Q")), resources)
    frame = _inner_box(drawing, annotation)
    background = color_of(annotation.get("/C"))
    if list(background) == list(style.color):  # Some writers mean the text's colour by it.
        background = ()
    width = border_width(annotation)
    drawing.set_fill(background)
    drawing.set_stroke(style.color, width, border_dash(annotation))
    drawing.rectangle(frame.inset(width / 2))
    drawing.paint(fill=bool(background), stroke=bool(width))
    # CL means something only in a callout. PyMuPDF writes one from the page's corner into every other note too.
    callout = _points(annotation.get("/CL"), 0)
    if text(annotation.get("/IT")) == "FreeTextCallout" and len(callout) > 1:
        _open_path(drawing, annotation, callout, fill=False)
    inside = drawing.turn(frame, number(annotation.get("/Rotate")))
    margin = min(width + _PADDING, max(inside.height - style.size, 0) / 2)
    Lettering(drawing, _contents(annotation), style, warn).block(inside.inset(margin))


def _stamp(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    """The stamp's name in a frame: NotApproved is NOT APPROVED. Acrobat puts SB or SH before some names."""
    name = re.sub(r"^S[BH](?=[A-Z])", "", text(annotation.get("/Name")) or "Draft")
    if not name.isalpha():  # It is the key of somebody's own picture.
        raise _NoGeometry
    color = color_of(annotation.get("/C")) or _RED
    drawing.set_stroke(color, _PADDING)
    drawing.rectangle(drawing.box.inset(_PADDING / 2))
    drawing.paint(stroke=True)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).upper()
    style = Style(font="Helvetica-Bold", color=color, alignment=0.5)
    Lettering(drawing, words, style, warn).line(drawing.box.inset(2 * _PADDING))


def _caret(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    left, bottom, right, top = _inner_box(drawing, annotation)
    drawing.set_fill(color_of(annotation.get("/C")) or BLACK)
    drawing.polyline([(left, bottom), ((left + right) / 2, top), (right, bottom)], closed=True)
    drawing.paint(fill=True)


def _icon(drawing: Drawing, annotation: Any, warn: Warn) -> None:
    """A small sheet with three lines, in the top left corner. Each viewer has icons of its own."""
    left, top = drawing.box.left, drawing.box.top
    drawing.box = Box(left, top - _ICON_SIDE, left + _ICON_SIDE, top)
    drawing.set_fill(color_of(annotation.get("/C")) or _YELLOW)
    drawing.set_stroke(BLACK, 1)
    drawing.rectangle(drawing.box.inset(1))
    drawing.paint(fill=True, stroke=True)
    lines = drawing.box.inset(_ICON_SIDE / 4)
    for y in (lines.bottom, (lines.bottom + lines.top) / 2, lines.top):
        drawing.polyline([(lines.left, y), (lines.right, y)])
    drawing.paint(stroke=True)


_KINDS: dict[str, Callable[[Drawing, Any, Warn], None]] = {
    "Caret": _caret,
    "Circle": _shape,
    "FileAttachment": _icon,
    "FreeText": _free_text,
    "Highlight": _highlight,
    "Ink": _ink,
    "Line": _line,
    "Polygon": _polygon,
    "PolyLine": _polyline,
    "Redact": _redaction_mark,
    "Sound": _icon,
    "Square": _shape,
    "Squiggly": _rule,
    "Stamp": _stamp,
    "StrikeOut": _rule,
    "Text": _icon,
    "Underline": _rule,
}
