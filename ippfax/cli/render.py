"""`ippfax render`."""

import json
import os

import click

from ippfax import files
from ippfax.cli.common import check_output, note, reading, several
from ippfax.consumer.events import COLORS, Device
from ippfax.consumer.formats import FORMATS, Details
from ippfax.pdfis.errors import Error

_COLOR_BY_SUFFIX = {".pbm": "mono", ".pgm": "gray"}

raster_options = several(
    click.option("--dpi", type=click.IntRange(1, 2400), default=300, metavar="N", help="Resolution. Default: 300."),
    click.option(
        "--color", type=click.Choice(COLORS), help="Default: mono for pwg, gray for printers, rgb for pictures."
    ),
    click.option("--media", metavar="NAME", help="Fit pages to a4, letter, legal, or a size such as 100x150mm."),
)


def format_for(name: str, default: str) -> str:
    suffix = os.path.splitext(name)[1].lower()
    return next((format for format, kind in FORMATS.items() if suffix in kind.suffixes), default)


@click.command()
@click.argument("source", metavar="IN", type=click.Path(allow_dash=True, readable=False))
@click.option(
    "-o", "--output", required=True, type=click.Path(allow_dash=True, readable=False), help="The file to write, or -."
)
@click.option("--format", type=click.Choice(list(FORMATS)), help="Default: by the name of the output, or else pwg.")
@raster_options
@click.option("--report", metavar="FILE", help="Write the page count, damaged pages and cache use as JSON.")
def render(
    source: str, output: str, format: str | None, dpi: int, color: str | None, media: str | None, report: str | None
) -> int:
    """Turn a fax file into pages, while it is still arriving.

    PNG needs a file for each page: they are numbered, where the name has %d or else at its end.

    \b
    Example:
      ippfax render fax.pdf -o pages.png --dpi 150
    """
    from ippfax.consumer.render import Consumer
    from ippfax.export import Rendering

    check_output(output, [source])
    format = format or format_for(output, "pwg")
    color = color or _COLOR_BY_SUFFIX.get(os.path.splitext(output)[1].lower()) or FORMATS[format].color
    consumer = Consumer(Device(dpi, color, media))
    failure = None
    with reading(source) as file:
        rendering = Rendering(consumer, file, source != "-" and file.seekable(), Details())
        try:
            rendering.save(format, output)
        except Error as error:
            failure = error
    if report and (rendering.order or not failure):
        summary = {"pages": consumer.pages, "invalid_pages": sorted(consumer.invalid_pages)}
        summary |= {"peak_cache_bytes": consumer.peak_cache_bytes, "page_order": rendering.order}
        with files.output(report) as out:
            out.write(json.dumps({**summary, "error": failure and str(failure)}).encode() + b"\n")
    if failure:
        raise failure
    for problem in (*rendering.damage, *consumer.problems):
        note(problem)
    return 1 if consumer.invalid_pages or consumer.problems else 0
