"""Reads the appearance of a list box for the rows that it highlights."""

import warnings
from typing import Any

import pikepdf

from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, box, items, number

_OPERATORS = "re f f* F B B* S s n BT Td TD Tm TL T* Tj TJ ' \" cm Do"
_FILLS = ("f", "f*", "F", "B", "B*")
_OTHER_PATH_ENDS = ("S", "s", "n")
# With these the text is not where it seems to be.
_NOT_FOLLOWED = ("cm", "Do", "'", '"')
# A filled rectangle with this part of the box's height is its background.
_MIN_BACKGROUND_HEIGHT = 0.9


def rows(appearance: Any) -> dict[bytes, bool] | None:
    """The string of each row, and whether a bar lies behind it. None if the appearance is too involved to tell."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _rows(pikepdf.parse_content_stream(appearance, _OPERATORS), box(appearance.BBox).height)
    except ODD_OBJECT:
        return None


def _rows(instructions: list[Any], height: float) -> dict[bytes, bool] | None:
    path: list[tuple[float, float]] = []  # The foot and the top of each rectangle.
    bars: list[tuple[float, float]] = []
    lines: dict[float, bytes] = {}  # By their baselines.
    baseline, leading, scale = 0.0, 0.0, 1.0
    for instruction in instructions:
        operator, operands = str(instruction.operator), list(instruction.operands)
        if operator in _NOT_FOLLOWED:
            return None
        if operator == "re":
            edges = number(operands[1]), number(operands[1]) + number(operands[3])
            path.append((min(edges), max(edges)))
        elif operator in _FILLS:
            bars += [(foot, top) for foot, top in path if top - foot < _MIN_BACKGROUND_HEIGHT * height]
            path = []
        elif operator in _OTHER_PATH_ENDS:
            path = []
        elif operator == "BT":
            baseline, scale = 0, 1
        elif operator == "Tm":
            baseline, scale = number(operands[5]), number(operands[3])
        elif operator == "TL":
            leading = number(operands[0])
        elif operator == "T*":
            baseline -= leading * scale
        elif operator in ("Td", "TD"):
            baseline += number(operands[1]) * scale
            if operator == "TD":
                leading = -number(operands[1])
        elif 0 <= baseline <= height:
            strings = [bytes(part) for part in items(operands[0]) if isinstance(part, pikepdf.String)]
            lines[baseline] = lines.get(baseline, b"") + b"".join(strings)
    return {line: any(foot <= y < top for foot, top in bars) for y, line in lines.items()}
