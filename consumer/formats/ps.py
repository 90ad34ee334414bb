"""Level 2 PostScript that follows the Document Structuring Conventions, with pdfmarks for whoever distils it."""

import base64
import re
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats import Details, pages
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


def _string(text: str) -> str:
    """In hexadecimal, no text can close its string and become code."""
    return "<" + to_text(text[:250]).hex("\n", -64) + ">"


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    count = 0
    for count, (start, rows) in enumerate(pages(events), 1):
        if count == 1:
            title = details.info.get("Title") or "Fax"
            info = "\n".join(f"/{key} {_string(text)}" for key, text in {**details.info, "Title": title}.items())
            yield _HEADER.format(
                title=re.sub(r"[^ !#-'*-\[\]-~]", "?", title[:100]), info=info, bookmark=_string(title)
            ).encode()
        yield _page(start, count)
        waiting = b""
        for data in _compressed(start, rows):
            waiting += data
            yield filters.ascii85(waiting)
            waiting = waiting[len(waiting) // 4 * 4 :]
        yield b" %s~>\nBefore restore showpage\n%%%%PageTrailer\n" % base64.a85encode(waiting)
    yield b"%%%%Trailer\n%%%%Pages: %d\n%%%%EOF\n" % count


def _page(start: PageStart, ordinal: int) -> bytes:
    mono, rgb = start.color == "mono", start.color == "rgb"
    return _PAGE.format(
        label=f"{start.number}-{start.sheet}" if start.sheet > 1 else start.number,
        ordinal=ordinal,
        width=start.width * 72 / start.dpi,
        height=start.height * 72 / start.dpi,
        columns=start.width,
        rows=start.height,
        space="DeviceRGB" if rgb else "DeviceGray",
        bits=1 if mono else 8,
        decode="0 1 0 1 0 1" if rgb else "0 1",
        filter=f"<</K -1 /Columns {start.width}>> /CCITTFaxDecode" if mono else "/RunLengthDecode",
    ).encode()


def _compressed(start: PageStart, rows: Iterator[Rows]) -> Iterator[bytes]:
    """Level 2 has no Flate."""
    encoder = fax.Encoder(start.width) if start.color == "mono" else None
    for strip in rows:
        yield encoder.encode(strip.data) if encoder else filters.run_length(strip.data)
    yield encoder.finish() if encoder else b"\x80"
