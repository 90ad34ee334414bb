"""PCL 5 in black and white, inside a PJL job: what most laser printers take on port 9100 and over USB."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats.base import Details, pages
from ippfax.pdfis import media
from ippfax.pdfis.errors import Unsupported, Usage
from ippfax.pdfis.kernels import paint, pcl

# A printer takes any other resolution for one of these, and prints the page at the wrong size.
RESOLUTIONS = (75, 100, 150, 200, 300, 600)

_UNIVERSAL_EXIT = b"\x1b%-12345X"
_RESET = b"\x1bE"
_ONE_COPY_ON_ONE_SIDE = b"\x1b&l1X\x1b&l0S"
_END_OF_PAGE = b"\x1b*rB\f"
_END_OF_JOB = _RESET + _UNIVERSAL_EXIT + b"@PJL EOJ\r\n" + _UNIVERSAL_EXIT
_UNITS_PER_INCH = 300  # Of the cursor, after a reset.
_WHOLE_PIXEL_UNITS = 12  # So many units are a whole number of pixels at every resolution.


class _Insets(NamedTuple):
    """How far the left edge of PCL's logical page lies from the edge of the paper, in 720ths of an inch."""

    portrait: int
    landscape: int


class _Paper(NamedTuple):
    """A sheet that the Page Size command can select."""

    code: int
    sheet: media.Media
    insets: _Insets


_INCH_INSETS = _Insets(portrait=180, landscape=144)  # 75 and 60 dots at 300 dpi.
_METRIC_INSETS = _Insets(portrait=170, landscape=142)  # 71 and 59.
# A page of a size that PCL does not have goes on the first of these that holds it.
_COMMON_PAPERS = (
    _Paper(26, media.named("a4"), _METRIC_INSETS),
    _Paper(2, media.named("letter"), _INCH_INSETS),
    _Paper(3, media.named("legal"), _INCH_INSETS),
    _Paper(27, media.named("a3"), _METRIC_INSETS),
    _Paper(6, media.named("tabloid"), _INCH_INSETS),
)
_PAPERS = (
    *_COMMON_PAPERS,
    _Paper(1, media.named("na_executive_7.25x10.5in"), _INCH_INSETS),
    _Paper(25, media.named("a5"), _METRIC_INSETS),
    _Paper(45, media.named("jis_b5_182x257mm"), _METRIC_INSETS),
    _Paper(46, media.named("b4"), _METRIC_INSETS),
)


def check_resolution(dpi: int) -> None:
    if dpi not in RESOLUTIONS:
        raise Usage(f"PCL has no resolution of {dpi} dpi: use one of {', '.join(map(str, RESOLUTIONS))}")


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    has_begun = False
    for start, rows in pages(events):
        # Both of these can refuse, so they come before the printer has been sent anything.
        check_resolution(start.dpi)
        page_setup = _page_setup(start)
        if not has_begun:
            yield _job_setup(start.dpi)
            has_begun = True
        yield page_setup
        encoder = pcl.Encoder((start.width + 7) // 8)
        # A blank strip gives no bytes, and an empty piece would end a chunked upload.
        yield from filter(None, map(encoder.encode, _bilevel(start, rows)))
        yield _END_OF_PAGE
    if has_begun:
        yield _END_OF_JOB


def _job_setup(dpi: int) -> bytes:
    # A printer that has been left at 300 dpi cannot draw rasters of 200 or 600.
    engine_dpi = 600 if 300 % dpi else 300
    pjl = b"@PJL\r\n@PJL JOB\r\n@PJL SET RESOLUTION = %d\r\n@PJL ENTER LANGUAGE = PCL\r\n" % engine_dpi
    return _UNIVERSAL_EXIT + pjl + _RESET + _ONE_COPY_ON_ONE_SIDE


def _page_setup(start: PageStart) -> bytes:
    """Select the paper, and start a raster whose first pixel is at the corner of the page."""
    width = start.width * 72 / start.dpi
    height = start.height * 72 / start.dpi
    paper, is_landscape = _paper_for(width, height, start.number)
    # The cursor cannot leave the logical page, so that is moved to the paper's edge. Registration does not turn with
    # the orientation: the left edge of a landscape page is the bottom of the paper.
    if is_landscape:
        registration = 0, paper.insets.landscape
        position = _centred(width, paper.sheet.height), _centred(height, paper.sheet.width)
    else:
        registration = -paper.insets.portrait, 0
        position = _centred(width, paper.sheet.width), _centred(height, paper.sheet.height)
    return b"".join(
        [
            b"\x1b&l%dA\x1b&l%dO" % (paper.code, is_landscape),
            b"\x1b&l0l0E",  # No perforation skip, and no top margin.
            b"\x1b&l%du%dZ" % registration,
            b"\x1b*p%dx%dY" % position,
            b"\x1b*t%dR\x1b*r0F\x1b*r1A" % start.dpi,  # The raster turns with the page, and starts at the cursor.
        ]
    )


def _paper_for(width: float, height: float, number: int) -> tuple[_Paper, bool]:
    """The paper for a page of this size in points, and whether the page lies sideways on it."""
    short_side, long_side = sorted((width, height))
    for paper in _PAPERS:
        if paper.sheet.matches(short_side, long_side):
            return paper, width > height
    for paper in _COMMON_PAPERS:
        if width <= paper.sheet.width and height <= paper.sheet.height:
            return paper, False
        if height <= paper.sheet.width and width <= paper.sheet.height:
            return paper, True
    raise Unsupported(
        f"page {number} is {width / 72:.3g}x{height / 72:.3g} inches, and PCL has no paper that large: "
        "name the printer's paper with --media, or with media= in a sink"
    )


def _centred(size: float, room: float) -> int:
    """Where the cursor goes, to put `size` points in the middle of `room`."""
    units = max(room - size, 0) / 2 * _UNITS_PER_INCH / 72
    return int(units // _WHOLE_PIXEL_UNITS) * _WHOLE_PIXEL_UNITS


def _bilevel(start: PageStart, rows: Iterator[Rows]) -> Iterator[bytes | bytearray]:
    """The rows as packed bits. Grey and colour become a halftone."""
    halftoner = paint.Halftoner(start.width)
    for strip in rows:
        if start.color == "mono":
            yield strip.data
        elif start.color == "gray":
            yield halftoner.run(strip.data)
        else:
            yield halftoner.run(paint.to_gray(strip.data))
