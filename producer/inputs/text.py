"""Plain text, set in a fixed-width font at 80 columns, or 132 on wide paper."""

import re
from collections.abc import Iterator, Sequence

from ippfax.pdfis import limits, text
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source
from ippfax.producer.model import Page, PageSize
from ippfax.producer.text import fonts
from ippfax.producer.text.typeset import Typeset

_NOT_A_DOCUMENT = (
    "this is not a document that can be faxed: it is none of "
    "PDF, PostScript, TIFF, JPEG, JPEG 2000, PNG, PNM, BMP, GIF, WebP, HEIC, AVIF, PWG Raster or text"
)
# Control characters that text has no use for. A file with too many is binary.
_CONTROLS = re.compile(r"[\x00-\x06\x0e-\x1a\x1c-\x1f]")
_MIN_CHARACTERS_PER_CONTROL = 50
# The same test for the start of a file that cannot be decoded.
_CONTROL_BYTES = re.compile(rb"[\x01-\x06\x0e-\x1a]")
_SAMPLE_BYTES = 4096
_MAX_CONTROLS_IN_SAMPLE = 8
# Escape sequences, and characters that a backspace strikes over.
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|.\x08")
_MARKUP = re.compile(r"\s*<(?:!doctype html|html|\?xml|svg)", re.IGNORECASE)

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
    notes: list[str] = []  # Held back until the file is known to be text.
    try:
        content = text.decode(data[: limits.MAX_TEXT_BYTES], notes.append)
    except Invalid:
        if len(_CONTROL_BYTES.findall(data[:_SAMPLE_BYTES])) > _MAX_CONTROLS_IN_SAMPLE:
            raise Unsupported(_NOT_A_DOCUMENT) from None
        raise
    if "\0" in content or len(_CONTROLS.findall(content)) * _MIN_CHARACTERS_PER_CONTROL > len(content):
        raise Unsupported(_NOT_A_DOCUMENT)
    if len(data) > limits.MAX_TEXT_BYTES:
        raise OverLimit(f"a text file may have at most {limits.MAX_TEXT_BYTES:,} bytes")
    if not content.strip():
        raise Invalid("the file is empty, but for white space")
    if _MARKUP.match(content):
        notes.append("markup is sent as its source text; print it to PDF to send it as it looks")
    for note in notes:
        request.warn(note)
    return _TERMINAL_CODES.sub("", content)


def _paginate(content: str, columns: int, rows: int) -> list[list[str]]:
    """The lines of each sheet. A form feed begins a new one."""
    room = (columns + 0.4) * _ADVANCE  # Enough over that a full line fits, and too little for another character.
    sheets = []
    for part in content.rstrip().lstrip("\f").split("\f"):
        lines = []
        for line in part.rstrip().split("\n"):
            line = fonts.plain(line.expandtabs()).rstrip()
            if line.isascii() and len(line) <= columns:
                lines.append(line)
            else:
                lines.extend(_FACE.wrap(line, room))
        for start in range(0, len(lines), rows):
            sheets.append(lines[start : start + rows])
    return sheets
