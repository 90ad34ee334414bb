"""Content streams to the few things that they can say: place an image, end a band, release objects."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated, Unsupported
from ippfax.pdfis.syntax import Keyword, Parser, Ref, numbers, references, show

Box = tuple[float, float, float, float]  # Left, bottom, right, top.
Color = tuple[int, int, int]

TEXT_SHOWING = {"Tj", "TJ", "'", '"'}
TEXT_STATE = {"BT", "ET", "T*", "Tc", "Td", "TD", "Tf", "TL", "Tm", "Tr", "Ts", "Tw", "Tz"}
MARKED_CONTENT = {"MP", "DP", "BMC", "BDC", "EMC"}
# These cannot change how an image looks. Any other unknown operator may draw what we would leave out.
_HARMLESS = TEXT_STATE | MARKED_CONTENT | {"ri", "i", "w", "J", "j", "M", "d", "G", "RG", "K"}
_PAINTING = "b B b* B* BI c cs CS d0 d1 Do EI f F f* g gs h ID k l m n re rg s S sc SC scn SCN sh v W W* y"
STANDARD = _HARMLESS | TEXT_SHOWING | set(_PAINTING.split())


class Operation(NamedTuple):
    operator: str
    operands: list[Any]


class Draw(NamedTuple):
    name: str
    box: Box
    fill: Color


class EndBand(NamedTuple):
    y: float


class Release(NamedTuple):
    numbers: list[int]


class NextStream(NamedTuple):
    """`Fis_NextCS` among the data, where the example in section 4.11 has it."""

    number: int


class _State(NamedTuple):
    matrix: tuple[float, ...] = (1, 0, 0, 1, 0, 0)
    fill: Color = (0, 0, 0)
    text_mode: object = 0


class Interpreter:
    """Runs the content streams of one page, which together are one program."""

    def __init__(self) -> None:
        self.lenient = 0  # The depth of BX sections, in which unknown operators are ignored.
        self._state = _State()
        self._saved: list[_State] = []
        self._operands: list[Any] = []
        self._unfinished = b""

    @property
    def finished(self) -> bool:
        return not self._unfinished

    def operations(self, data: bytes) -> Iterator[Operation]:
        parser = Parser(self._unfinished + data)
        start, self._unfinished = 0, b""
        try:
            for value in parser:
                start = parser.position
                if isinstance(value, Keyword):
                    operands, self._operands = self._operands, []
                    yield Operation(value.word.decode("latin-1"), operands)
                elif isinstance(value, Ref) and self._operands[-1:] == ["Fis_NextCS"]:
                    yield Operation(self._operands.pop(), [value])
                elif len(self._operands) < 32:
                    self._operands.append(value)
                else:
                    raise Invalid("a content stream has values with no operator", rule="4.11")
        except Truncated:  # An array or a dictionary may go on in the next stream.
            self._unfinished = parser.data[start:] + b"\n"
            if len(self._unfinished) > limits.STRING_BYTES:
                raise Invalid("a value in a content stream is not closed", rule="4.11") from None

    def run(self, operation: Operation) -> Draw | EndBand | Release | NextStream | None:
        operator, operands = operation
        match operator, operands:
            case "q", _:
                if len(self._saved) >= limits.SAVED_STATES:
                    raise OverLimit(f"q nests deeper than the limit of {limits.SAVED_STATES} levels")
                self._saved.append(self._state)
            case "Q", _:
                self._state = self._saved.pop() if self._saved else self._state
            case "cm", _:
                self._state = self._state._replace(matrix=_multiply(_numbers(operation, 6), self._state.matrix))
            case "Do", [str(name)]:
                return Draw(name, self._box(), self._state.fill)
            case "DP", ["Fis_band", {"Fis_band": y}] if position := numbers(y, 1):
                return EndBand(position[0])
            case "DP", ["Fis_cache", {"Fis_cache": list(objects)}]:
                return Release(list(references(objects)))
            case "Fis_NextCS", [Ref(number)]:
                return NextStream(number)
            case "g" | "rg", _:
                levels = _numbers(operation, 1) * 3 if operator == "g" else _numbers(operation, 3)
                red, green, blue = (round(255 * min(max(level, 0), 1)) for level in levels)
                self._state = self._state._replace(fill=(red, green, blue))
            case "Tr", [mode]:
                self._state = self._state._replace(text_mode=mode)
            case "BX" | "EX", _:
                self.lenient = max(self.lenient + (1 if operator == "BX" else -1), 0)
            case _ if operator in TEXT_SHOWING:
                if self._state.text_mode != 3:
                    raise Unsupported("the page has visible text, which PDF/is cannot draw", rule="4.11")
            case _ if operator not in _HARMLESS and (operator in STANDARD or not self.lenient):
                rule = "4.11" if operator in STANDARD else "7.1.3"
                raise Unsupported(f"the operator {show(operator)} cannot be drawn", rule=rule)
        return None

    def _box(self) -> Box:
        width, skew_y, skew_x, height, x, y = self._state.matrix
        if abs(skew_x) + abs(skew_y) > 1e-4 or not (0 <= width < 1e6 and 0 <= height < 1e6):
            raise Unsupported("an image is turned, skewed, mirrored or absurdly large", rule="4.11.1")
        if not abs(x) + abs(y) < 1e7:
            raise Invalid("an image is placed absurdly far from the page", rule="4.11.1")
        return x, y, x + width, y + height


def _numbers(operation: Operation, count: int) -> list[float]:
    if values := numbers(operation.operands, count):
        return values
    raise Invalid(f"{operation.operator} needs {count} numbers", rule="4.11")


def _multiply(first: list[float], second: tuple[float, ...]) -> tuple[float, ...]:
    a, b, c, d, e, f = first
    g, h, i, j, k, m = second
    return a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, e * g + f * i + k, e * h + f * j + m
