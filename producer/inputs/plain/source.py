"""Plain text, set in a fixed-width font at 80 columns, or 132 on wide paper."""

import re
from collections.abc import Iterator, Sequence

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.plain import markup, text_encoding
from ippfax.producer.model import Page, PageSize
from ippfax.producer.text import direction, fonts
from ippfax.producer.text.typeset import Typeset

# Escape sequences, and characters that a backspace strikes over.
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\x1b\(B|.\x08")
# Control characters that are not white space.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f-\x9f]")

# 9.6 points is 40 pixels at 300 dpi, where each glyph advances by exactly 24.
_FACE = fonts.Face(fonts.MONO, 9.6)
# In points.
_ADVANCE = 5.78
_LEADING = 12
_MAX_TOP_MARGIN = 60
_WIDE_PAPER = 700
_MAX_WIDTH_SHARE = 0.85
_COLUMNS = 80
_WIDE_COLUMNS = 132


def read(request: Request) -> Source:
    content = _content(request)
    fonts.warn_of_missing(content, "the text", request.warn)
    paper = request.options.paper
    max_columns = _WIDE_COLUMNS if paper.width > _WIDE_PAPER else _COLUMNS
    columns = max(min(int(paper.width * _MAX_WIDTH_SHARE / _ADVANCE), max_columns), 1)
    left = (paper.width - columns * _ADVANCE) / 2
    top = min(_MAX_TOP_MARGIN, paper.height / 8)
    rows = max(int((paper.height - 2 * top) / _LEADING), 1)
    sheets = _paginate(content, columns, rows)
    if len(sheets) > limits.MAX_PAGES:
        raise OverLimit(f"the text has more than the limit of {limits.MAX_PAGES:,} pages")

    def pages(wanted: Sequence[int]) -> Iterator[Page]:
        for index in wanted:
            sheet = Typeset(paper.width, paper.height)
            for row, line in enumerate(sheets[index], 1):
                sheet.write(_FACE, left, top + row * _LEADING, line)
            yield sheet.page()

    return Source(count=len(sheets), pages=pages, sizes=lambda: [PageSize(paper.width, paper.height)] * len(sheets))


def _content(request: Request) -> str:
    with request.path.open("rb") as file:
        data = file.read(limits.MAX_TEXT_BYTES + 1)
    encoding = request.options.encoding
    notes: list[str] = []  # Held back until the file is known to be text.
    markup.check(data, notes.append, as_source=encoding is not None)
    if len(data) > limits.MAX_TEXT_BYTES:
        text_encoding.refuse_binary(data)
        raise OverLimit(f"a text file may have at most {limits.MAX_TEXT_BYTES:,} bytes")
    content = _TERMINAL_CODES.sub("", text_encoding.decode(data, encoding, notes.append))
    if not content.strip():
        raise Invalid("the file is empty, but for white space")
    if control := _UNPRINTABLE.search(content):
        line = content.count("\n", 0, control.start()) + 1
        notes.append(f"control characters are left out; the first is U+{ord(control[0]):04X} on line {line}")
    for note in notes:
        request.warn(note)
    return content


def _paginate(content: str, columns: int, rows: int) -> list[list[str]]:
    """The lines of each sheet. A form feed begins a new one."""
    room = (columns + 0.4) * _ADVANCE  # Enough over that a full line fits, and too little for another character.
    sheets = []
    for part in content.rstrip().lstrip("\f").split("\f"):
        lines = []
        for line in part.rstrip().split("\n"):
            line = fonts.plain(direction.expand_tabs(line)).rstrip()
            if line.isascii() and len(line) <= columns:
                lines.append(line)
            else:
                lines.extend(_FACE.wrap(line, room))
        for start in range(0, len(lines), rows):
            sheets.append(lines[start : start + rows])
    return sheets
