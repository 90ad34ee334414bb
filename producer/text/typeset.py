"""A page that we set ourselves: lines of text and black rules, which can be drawn at any resolution."""

import re
from dataclasses import dataclass, field

from PIL import Image, ImageDraw

from ippfax.producer.model import Area, Page, Word
from ippfax.producer.text.fonts import Face


@dataclass
class Typeset:
    """All measures are in points, from the top left corner."""

    width: float
    height: float
    lines: list[tuple[Face, float, float, str]] = field(default_factory=list)
    rules: list[Area] = field(default_factory=list)

    def write(self, face: Face, x: float, baseline: float, text: str) -> None:
        self.lines.append((face, x, baseline, text))

    def draw(self, width: int, height: int, gray: bool = True) -> Image.Image:
        image = Image.new("1", (width, height), 255)
        canvas = ImageDraw.Draw(image)
        across, down = width / self.width, height / self.height
        for rule in self.rules:
            left, top = round(rule.left * across), round(rule.top * down)
            image.paste(0, (left, top, left + round(rule.width * across), top + max(round(rule.height * down), 1)))
        for face, x, baseline, text in self.lines:
            larger = Face(face.path, face.size * across)
            # Hinted glyphs can be a little wider than they were measured, and nothing may be cut off.
            while larger.size > 4 and x * across + larger.width(text) > width:
                larger.size *= 0.97
            larger.draw(canvas, x * across, baseline * down, text)
        return image

    def words(self) -> list[Word]:
        return [
            Word(
                word[0], Area(x + face.width(text[: word.start()]), y - 0.8 * face.size, face.width(word[0]), face.size)
            )
            for face, x, y, text in self.lines
            for word in re.finditer(r"\S+", text)
        ]

    def page(self) -> Page:
        return Page(self.width, self.height, self.draw, bilevel=True, words=self.words)
