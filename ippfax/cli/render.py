"""`ippfax render`."""

import json
import os

import click

from ippfax.cli.common import FILE_OR_DASH, check_output, note, reading, several
from ippfax.cli.secret import secret_from, secret_options
from ippfax.common import files
from ippfax.consumer.events import COLORS, Margins
from ippfax.consumer.formats import FORMATS
from ippfax.export.rendition import Rendition, default_dpi
from ippfax.pdfis.errors import Error, Usage

# These promise a format that we do not write, so the default format under such a name would mislead.
_UNWRITABLE_SUFFIXES = ".jpg .jpeg .gif .bmp .webp .heic .avif .svg .txt .doc .docx".split()
_COLOR_BY_SUFFIX = {".pbm": "mono", ".pgm": "gray", ".ppm": "rgb"}

raster_options = several(
    click.option("--dpi", type=click.IntRange(1, 2400), metavar="N", help="Resolution. Default: 300, 203 for escpos."),
    click.option(
        "--color", type=click.Choice(COLORS), help="Default: mono for pwg, gray for printers, rgb for pictures."
    ),
    click.option("--media", metavar="NAME", help="Fit pages to a4, letter, legal, or a size such as 100x150mm."),
    click.option(
        "--margins",
        metavar="MM",
        help="Shrink each page that has ink this near an edge, such as 5 or TOP,RIGHT,BOTTOM,LEFT.",
    ),
    click.option(
        "--width", type=int, metavar="DOTS", help="For escpos: the roll's width. Default: 576; 58 mm has 384."
    ),
    click.option("--output-profile", metavar="FILE", help="For pdfx: make CMYK through this ICC profile of a press."),
)


def _suffix(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def color_for(name: str) -> str | None:
    """The colour that a file's name promises, if it promises one."""
    return _COLOR_BY_SUFFIX.get(_suffix(name))


def format_for(name: str, default: str) -> str:
    """The format that a file's name asks for."""
    suffix = _suffix(name)
    if suffix in _UNWRITABLE_SUFFIXES:
        raise Usage(f"pages cannot be written as {suffix}: use .png, .tiff or .pdf, or name a --format")
    for format, kind in FORMATS.items():
        if suffix in kind.suffixes:
            return format
    return default


@click.command()
@click.argument("source", metavar="IN", type=FILE_OR_DASH)
@click.option("-o", "--output", required=True, type=FILE_OR_DASH, help="The file to write, or -.")
@click.option("--format", type=click.Choice(list(FORMATS)), help="Default: by the name of the output, or else pwg.")
@raster_options
@secret_options
@click.option("--report", metavar="FILE", help="Write the page count, damaged pages and cache use as JSON.")
def render(
    source: str,
    output: str,
    format: str | None,
    dpi: int | None,
    color: str | None,
    media: str | None,
    margins: str | None,
    width: int | None,
    output_profile: str | None,
    password: str | None,
    key: str | None,
    cert: str | None,
    report: str | None,
) -> int:
    """Turn a fax file into pages, while it is still arriving.

    PNG needs a file for each page: they are numbered, where the name has %d or else at its end.

    \b
    Example:
      ippfax render fax.pdf -o pages.png --dpi 150
    """
    # Saves 60 ms for --help and completion, and for `inbox`, which shares options with this command.
    from ippfax.consumer.consumer import Consumer
    from ippfax.export.rendering import Rendering, shrinking_note

    check_output(output, [source])
    format = format or format_for(output, "pwg")
    wanted = Rendition(
        format=format,
        dpi=dpi or default_dpi(format),
        color=color or color_for(output),
        media=(media,) if media else None,
        output_profile=output_profile,
        margins=None if margins is None else Margins.parse(margins),
        width=width,
    )
    consumer = Consumer(wanted.device(), secret=secret_from(password, key, cert))
    failure = None
    with reading(source) as file:
        # From a pipe, each page leaves as it comes. From a file, a page may wait for its turn in the reading order.
        spooled = source != "-" and file.seekable()
        rendering = Rendering(consumer, file, spooled=spooled, details=wanted.details())
        try:
            rendering.save(wanted.format, output)
        except Error as error:
            failure = error

    failed_before_any_page = failure and not rendering.order
    if report and not failed_before_any_page:
        summary = {
            "pages": consumer.pages,
            "invalid_pages": sorted(consumer.invalid_pages),
            "shrunk_pages": sorted(consumer.shrunk_pages),
            "peak_cache_bytes": consumer.peak_cache_bytes,
            "page_order": rendering.order,
            "error": str(failure) if failure else None,
        }
        with files.output(report) as out:
            out.write(json.dumps(summary).encode() + b"\n")
    if failure:
        raise failure
    if shrunk := shrinking_note(consumer):
        note(shrunk)
    if cut := rendering.continuation_note():
        note(cut)
    for problem in (*rendering.damage, *consumer.problems):
        note(problem)
    if consumer.invalid_pages or consumer.problems:
        return Error.exit_status
    return 0
