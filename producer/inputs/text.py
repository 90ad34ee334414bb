"""Plain text, set in a fixed-width font at 80 columns."""

import re
from collections.abc import Iterator

from ippfax.pdfis import limits, text
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source
from ippfax.producer.model import Page
from ippfax.producer.text import fonts
from ippfax.producer.text.typeset import Typeset

_KINDS = "PDF, PostScript, TIFF, JPEG, PNG, PNM, BMP, GIF, WebP, HEIC, PWG Raster or text"
_CONTROLS = re.compile(r"[\x00-\x06\x0e-\x1a\x1c-\x1f]")
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|.\x08")
# 9.6 points is 40 pixels at 300 dpi, where each glyph advances by exactly 24.
_FACE = fonts.Face(fonts.MONO, 9.6)
_ADVANCE, _LEADING = 5.78, 12


def _content(request: Request) -> str:
    with request.path.open("rb") as file:
        data = file.read(limits.TEXT_BYTES + 1)
    unknown = Unsupported(f"this is not a document that can be faxed: it is none of {_KINDS}")
    notes: list[str] = []
    try:
        content = text.decode(data[: limits.TEXT_BYTES], notes.append)
    except Invalid:
        if len(re.findall(rb"[\x01-\x06\x0e-\x1a]", data[:4096])) > 8:
            raise unknown from None
        raise
    if "\0" in content or len(_CONTROLS.findall(content)) * 50 > len(content):
        raise unknown
    if len(data) > limits.TEXT_BYTES:
        raise OverLimit(f"a text file may have at most {limits.TEXT_BYTES:,} bytes")
    if not content.strip():
        raise Invalid("the file is empty, but for white space")
    if re.match(r"\s*<(?:!doctype html|html|\?xml|svg)", content, re.IGNORECASE):
        notes.append("markup is sent as its source text; print it to PDF to send it as it looks")
    for note in notes:
        request.warn(note)
    return _TERMINAL_CODES.sub("", content)


def read(request: Request) -> Source:
    content, paper = _content(request), request.options.paper
    fonts.warn_of_missing(content, "the text", request.warn)
    columns = max(min(int(paper.width * 0.85 / _ADVANCE), 132 if paper.width > 700 else 80), 1)
    left, top = (paper.width - columns * _ADVANCE) / 2, min(60, paper.height / 8)
    rows = max(int((paper.height - 2 * top) / _LEADING), 1)
    sheets: list[list[str]] = []
    for part in content.rstrip().lstrip("\f").split("\f"):
        lines: list[str] = []
        for line in part.rstrip().split("\n"):
            line = fonts.plain(line.expandtabs()).rstrip()
            lines += [line] if line.isascii() and len(line) <= columns else _FACE.wrap(line, (columns + 0.4) * _ADVANCE)
        sheets += [lines[start : start + rows] for start in range(0, len(lines), rows)]
    if len(sheets) > limits.PAGES:
        raise OverLimit(f"the text has more than the limit of {limits.PAGES:,} pages")

    def pages() -> Iterator[Page]:
        for lines in sheets:
            sheet = Typeset(paper.width, paper.height)
            for row, line in enumerate(lines, 1):
                sheet.write(_FACE, left, top + row * _LEADING, line)
            yield sheet.page()

    return Source(len(sheets), pages)
