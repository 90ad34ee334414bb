"""A page that we set ourselves: lines of text and black rules, which can be drawn at any resolution."""

from PIL import Image, ImageDraw

from ippfax.producer.model import ASCENT, Area, Page, Word
from ippfax.producer.text.fonts import Face, Line

# A line that would run off the page is made smaller in these steps, down to this size in pixels.
_SHRINK_STEP = 0.97
_MIN_PIXEL_SIZE = 4


class Typeset:
    """A sheet of text and rules. All measures are in points, from the top left corner."""

    def __init__(self, width: float, height: float) -> None:
        self.width = width
        self.height = height
        self.rules: list[Area] = []
        self._lines: list[tuple[Face, float, float, str]] = []

    def blank(self) -> "Typeset":
        """An empty sheet of the same size."""
        return Typeset(self.width, self.height)

    def write(self, face: Face, x: float, baseline: float, text: str) -> None:
        """Add a line that begins at `x`. One that `Face.wrap` cut from a right-to-left paragraph is set flush right."""
        self._lines.append((face, x, baseline, text))

    def draw(self, width: int, height: int, gray: bool = True) -> Image.Image:
        """The sheet in black and white, whatever `gray` says."""
        image = Image.new("1", (width, height), 255)
        canvas = ImageDraw.Draw(image)
        scale_x = width / self.width
        scale_y = height / self.height
        for rule in self.rules:
            left = round(rule.left * scale_x)
            top = round(rule.top * scale_y)
            right = left + round(rule.width * scale_x)
            bottom = top + max(round(rule.height * scale_y), 1)
            image.paste(0, (left, top, right, bottom))
        for face, x, baseline, text in self._lines:
            scaled = Face(face.path, face.size * scale_x)
            # Hinted glyphs can be a little wider than they were measured, and nothing may be cut off.
            while scaled.size > _MIN_PIXEL_SIZE and x * scale_x + scaled.width(text) > width:
                scaled.size *= _SHRINK_STEP
            start = x * scale_x + _indent(scaled, text, scale_x)
            scaled.draw(canvas, start, baseline * scale_y, text)
        return image

    def words(self) -> list[Word]:
        words = []
        for face, x, baseline, text in self._lines:
            top = baseline - ASCENT * face.size
            start = x + _indent(face, text, 1)
            for word in face.words(text):
                area = Area(start + word.left, top, word.width, face.size)
                words.append(Word(word.text, area))
        return words

    def page(self) -> Page:
        return Page(width=self.width, height=self.height, draw=self.draw, bilevel=True, words=self.words)


def _indent(face: Face, text: str, scale: float) -> float:
    """The space to the left of a line, in the face's units, of which a point has `scale`."""
    if isinstance(text, Line) and text.right_edge is not None:
        return max(text.right_edge * scale - face.width(text), 0)
    return 0
