"""Content streams to the few things that they can say: place an image, end a band, release objects."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated, Unsupported
from ippfax.pdfis.syntax import Keyword, Parser, Ref, numbers, references, show

Color = tuple[int, int, int]

TEXT_SHOWING = {"Tj", "TJ", "'", '"'}
TEXT_STATE = {"BT", "ET", "T*", "Tc", "Td", "TD", "Tf", "TL", "Tm", "Tr", "Ts", "Tw", "Tz"}
MARKED_CONTENT = {"MP", "DP", "BMC", "BDC", "EMC"}
# These cannot change how an image looks. Any other unknown operator may draw what we would leave out.
_HARMLESS = TEXT_STATE | MARKED_CONTENT | {"ri", "i", "w", "J", "j", "M", "d", "G", "RG", "K"}
_PAINTING = "b B b* B* BI c cs CS d0 d1 Do EI f F f* g gs h ID k l m n re rg s S sc SC scn SCN sh v W W* y"
STANDARD = _HARMLESS | TEXT_SHOWING | set(_PAINTING.split())

_INVISIBLE_TEXT = 3  # The operand of Tr that neither fills nor strokes.
_MAX_OPERANDS = 32  # Far more than any operator that we obey takes.
_MAX_SKEW = 1e-4  # Anything smaller is taken for rounding.
# In points. Both are far beyond the largest page, and keep positions in pixels bounded.
_MAX_IMAGE_SIZE = 1e6
_MAX_IMAGE_DISTANCE = 1e7


class Box(NamedTuple):
    """A rectangle in points. As everywhere in PDF, y grows upwards."""

    left: float
    bottom: float
    right: float
    top: float


class Operation(NamedTuple):
    operator: str
    operands: list[Any]


class Draw(NamedTuple):
    """Place the image with this resource name. `fill` is its colour if it is a stencil."""

    name: str
    box: Box
    fill: Color


class EndBand(NamedTuple):
    """The band operator: nothing more will be placed above `y`."""

    y: float


class Release(NamedTuple):
    """The cache operator: these cached objects are needed no more."""

    numbers: list[int]


class NextStream(NamedTuple):
    """`Fis_NextCS` among the data, where the example in section 4.11 has it."""

    number: int


Command = Draw | EndBand | Release | NextStream


class _State(NamedTuple):
    """The part of the graphics state that matters to images."""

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
        """The operations in the next content stream. Operands may be left over from the one before."""
        parser = Parser(self._unfinished + data)
        self._unfinished = b""
        parsed = 0
        try:
            for value in parser:
                parsed = parser.position
                if isinstance(value, Keyword):
                    operands = self._operands
                    self._operands = []
                    yield Operation(value.word.decode("latin-1"), operands)
                elif isinstance(value, Ref) and self._operands and self._operands[-1] == "Fis_NextCS":
                    yield Operation(self._operands.pop(), [value])
                elif len(self._operands) < _MAX_OPERANDS:
                    self._operands.append(value)
                else:
                    raise Invalid("a content stream has values with no operator", rule="4.11")
        except Truncated:  # An array or a dictionary may go on in the next stream.
            self._unfinished = parser.data[parsed:] + b"\n"
            if len(self._unfinished) > limits.MAX_STRING_BYTES:
                raise Invalid("a value in a content stream is not closed", rule="4.11") from None

    def run(self, operation: Operation) -> Command | None:
        """Apply an operation to the graphics state, and give what it asks of the page, if anything."""
        operator, operands = operation
        match operator, operands:
            case "q", _:
                if len(self._saved) >= limits.MAX_SAVED_STATES:
                    raise OverLimit(f"q nests deeper than the limit of {limits.MAX_SAVED_STATES} levels")
                self._saved.append(self._state)
            case "Q", _:
                if self._saved:
                    self._state = self._saved.pop()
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
            case "g", _:
                gray = _level(_numbers(operation, 1)[0])
                self._state = self._state._replace(fill=(gray, gray, gray))
            case "rg", _:
                red, green, blue = map(_level, _numbers(operation, 3))
                self._state = self._state._replace(fill=(red, green, blue))
            case "Tr", [mode]:
                self._state = self._state._replace(text_mode=mode)
            case "BX", _:
                self.lenient += 1
            case "EX", _:
                self.lenient = max(self.lenient - 1, 0)
            case _ if operator in TEXT_SHOWING:
                if self._state.text_mode != _INVISIBLE_TEXT:
                    raise Unsupported("the page has visible text, which PDF/is cannot draw", rule="4.11")
            case _ if operator in _HARMLESS:
                pass
            case _ if operator in STANDARD:
                raise Unsupported(f"the operator {show(operator)} cannot be drawn", rule="4.11")
            case _ if not self.lenient:
                raise Unsupported(f"the operator {show(operator)} cannot be drawn", rule="7.1.3")
        return None

    def _box(self) -> Box:
        """Where an image would go: the unit square under the current matrix."""
        width, skew_y, skew_x, height, x, y = self._state.matrix
        skewed = abs(skew_x) + abs(skew_y) > _MAX_SKEW
        # The tests with `not` also refuse the NaN that repeated `cm` can make.
        if skewed or not (0 <= width < _MAX_IMAGE_SIZE and 0 <= height < _MAX_IMAGE_SIZE):
            raise Unsupported("an image is turned, skewed, mirrored or absurdly large", rule="4.11.1")
        if not abs(x) + abs(y) < _MAX_IMAGE_DISTANCE:
            raise Invalid("an image is placed absurdly far from the page", rule="4.11.1")
        return Box(x, y, x + width, y + height)


def _numbers(operation: Operation, count: int) -> list[float]:
    if values := numbers(operation.operands, count):
        return values
    raise Invalid(f"{operation.operator} needs {count} numbers", rule="4.11")


def _level(component: float) -> int:
    """A colour component of 0 to 1 as a byte."""
    return round(255 * min(max(component, 0), 1))


def _multiply(first: list[float], second: tuple[float, ...]) -> tuple[float, ...]:
    """The product of two matrices, each in PDF's form `a b c d e f`."""
    a1, b1, c1, d1, e1, f1 = first
    a2, b2, c2, d2, e2, f2 = second
    return (
        a1 * a2 + b1 * c2,
        a1 * b2 + b1 * d2,
        c1 * a2 + d1 * c2,
        c1 * b2 + d1 * d2,
        e1 * a2 + f1 * c2 + e2,
        e1 * b2 + f1 * d2 + f2,
    )
