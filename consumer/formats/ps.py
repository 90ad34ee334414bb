"""Level 2 PostScript that follows the Document Structuring Conventions, with pdfmarks for whoever distils it."""

import base64
import re
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import CHANNELS, Event, PageStart, Rows
from ippfax.consumer.formats.base import Details, pages
from ippfax.pdfis.kernels import fax, filters
from ippfax.pdfis.syntax import to_text

_HEADER = """%!PS-Adobe-3.0
%%Creator: ippfax
%%Title: ({title})
%%LanguageLevel: 2
%%DocumentData: Clean7Bit
%%Pages: (atend)
%%PageOrder: Ascend
%%EndComments
%%BeginProlog
/pdfmark where {{pop}} {{globaldict /pdfmark /cleartomark load put}} ifelse
%%EndProlog
%%BeginSetup
[{info} /DOCINFO pdfmark
[/Title {bookmark} /Page 1 /OUT pdfmark
%%EndSetup
"""
_PAGE = """%%Page: {label} {ordinal}
%%PageBoundingBox: 0 0 {width:.0f} {height:.0f}
%%BeginPageSetup
mark {{<</PageSize [{width:.4f} {height:.4f}]>> setpagedevice}} stopped cleartomark
/Before save def
%%EndPageSetup
[/Label ({label}) /PAGELABEL pdfmark
{width:.4f} {height:.4f} scale /{space} setcolorspace
/Data currentfile /ASCII85Decode filter def
{{<</ImageType 1 /Width {columns} /Height {rows} /ImageMatrix [{columns} 0 0 -{rows} 0 {rows}]
/BitsPerComponent {bits} /Decode [{decode}] /DataSource Data {filter} filter>> image Data flushfile}} exec
"""
_COLOR_SPACES = {"mono": "DeviceGray", "gray": "DeviceGray", "rgb": "DeviceRGB"}

# The conventions allow a line 255 characters, and pdfmark allows a bookmark's title as many.
_MAX_COMMENT_LENGTH = 100
_MAX_STRING_LENGTH = 250
_HEX_LINE_BYTES = 64
# All but printable ASCII, and the quotation mark, the parentheses and the backslash.
_UNSAFE_IN_COMMENT = r'[^ -~]|["()\\]'
_ASCII85_GROUP_BYTES = 4
_RUN_LENGTH_END = b"\x80"


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    count = 0
    for start, rows in pages(events):
        count += 1
        if count == 1:
            yield _header(details)
        yield _page(start, count)
        waiting = b""
        for data in _compressed(start, rows):
            waiting += data
            yield filters.ascii85(waiting)  # It codes whole groups, and the rest waits for more.
            coded = len(waiting) - len(waiting) % _ASCII85_GROUP_BYTES
            waiting = waiting[coded:]
        yield b" %s~>\nBefore restore showpage\n%%%%PageTrailer\n" % base64.a85encode(waiting)
    yield b"%%%%Trailer\n%%%%Pages: %d\n%%%%EOF\n" % count


def _header(details: Details) -> bytes:
    title = details.info.get("Title") or "Fax"
    info = {**details.info, "Title": title}
    return _HEADER.format(
        title=re.sub(_UNSAFE_IN_COMMENT, "?", title[:_MAX_COMMENT_LENGTH]),
        info="\n".join(f"/{key} {_string(text)}" for key, text in info.items()),
        bookmark=_string(title),
    ).encode()


def _string(text: str) -> str:
    """A PostScript string. In hexadecimal, no text can close its string and become code."""
    # A negative size makes `hex` count its groups from the left.
    digits = to_text(text[:_MAX_STRING_LENGTH]).hex("\n", -_HEX_LINE_BYTES)
    return f"<{digits}>"


def _page(start: PageStart, ordinal: int) -> bytes:
    label = str(start.number)
    if start.sheet > 1:
        label += f"-{start.sheet}"
    if start.color == "mono":
        bits = 1
        decoder = f"<</K -1 /Columns {start.width}>> /CCITTFaxDecode"
    else:
        bits = 8
        decoder = "/RunLengthDecode"
    return _PAGE.format(
        label=label,
        ordinal=ordinal,
        width=start.width * 72 / start.dpi,
        height=start.height * 72 / start.dpi,
        columns=start.width,
        rows=start.height,
        space=_COLOR_SPACES[start.color],
        bits=bits,
        decode=" ".join(["0 1"] * CHANNELS[start.color]),
        filter=decoder,
    ).encode()


def _compressed(start: PageStart, rows: Iterator[Rows]) -> Iterator[bytes]:
    """A page's data: Group 4 for mono, and otherwise run lengths, since Level 2 has no Flate."""
    if start.color == "mono":
        encoder = fax.Encoder(start.width)
        for strip in rows:
            yield encoder.encode(strip.data)
        yield encoder.finish()
    else:
        for strip in rows:
            yield filters.run_length(strip.data)
        yield _RUN_LENGTH_END
