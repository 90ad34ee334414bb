"""The lines at the head of a fax: the sender and the page number on each page, the originator on the first."""

import datetime

from ippfax.producer.imaging.banding import code_bits
from ippfax.producer.model import Area, Layer
from ippfax.producer.text.fonts import BOLD, SANS, Face, plain
from ippfax.producer.text.typeset import Typeset

# In points, each a whole number of pixels at 300 dpi. The first line clears what printers cannot reach.
_TOP, _LINE, _SIDE = 12, 9.6, 17.28
HEAD = _TOP + 2 * _LINE


def _line(row: int, page_width: float, left: str, right: str, font: str) -> Layer:
    side = _SIDE if page_width > 200 else 0
    columns = max(int((page_width - 2 * side) * 300 / 72), 1)
    line = Typeset(columns * 72 / 300, _LINE)
    face, left = Face(font, 7), plain(left)[:400]
    while face.size > 4 and face.width(f"{left}    {right}") > line.width:
        face.size -= 0.5
    while len(left) > 1 and face.width(f"{left}    {right}") > line.width:
        left = left[:-2] + "…"
    line.write(face, 0, 7.2, left)
    line.write(face, max(line.width - 1.04 * face.width(right), 0), 7.2, right)
    bits = line.draw(columns, 40).tobytes("raw", "1;I")
    return Layer(code_bits(bits, columns, "g4"), Area(side, _TOP + row * _LINE, line.width, _LINE))


def page_line(page_width: float, sender: str, number: int) -> Layer:
    return _line(0, page_width, sender, f"Page {number}", BOLD)


def originator(page_width: float, uri: str, when: datetime.datetime) -> Layer:
    return _line(1, page_width, uri, f"{when:%Y-%m-%d %H:%M:%S %z}", SANS)
