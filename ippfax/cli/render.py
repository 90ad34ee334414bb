"""`ippfax render`."""

import json
import os

import click

from ippfax.cli.common import check_output, note, reading, several
from ippfax.common import files
from ippfax.consumer.events import COLORS
from ippfax.consumer.formats import FORMATS
from ippfax.export.rendition import Rendition
from ippfax.pdfis.errors import Error, Usage
from ippfax.pdfis.secret import Secret

_NOT_WRITTEN = ".jpg .jpeg .gif .bmp .webp .heic .avif .svg .txt .doc .docx .pcl .urf".split()
_COLOR_BY_SUFFIX = {".pbm": "mono", ".pgm": "gray"}

raster_options = several(
    click.option("--dpi", type=click.IntRange(1, 2400), default=300, metavar="N", help="Resolution. Default: 300."),
    click.option(
        "--color", type=click.Choice(COLORS), help="Default: mono for pwg, gray for printers, rgb for pictures."
    ),
    click.option("--media", metavar="NAME", help="Fit pages to a4, letter, legal, or a size such as 100x150mm."),
    click.option("--output-profile", metavar="FILE", help="For pdfx: make CMYK through this ICC profile of a press."),
)
secret_options = several(
    click.option("--password", envvar="IPPFAX_PDF_PASSWORD", show_envvar=True, help="Opens an encrypted file."),
    click.option("--key", metavar="KEY.pem", help="Opens a PDFax that is encrypted to --cert."),
    click.option("--cert", metavar="CERT.pem", help="The key's certificate."),
)


def secret_from(password: str | None, key: str | None, cert: str | None) -> Secret:
    return Secret(os.environ.get("IPPFAX_KEY_PASSWORD", password) if key else password, key, cert)


def format_for(name: str, default: str) -> str:
    suffix = os.path.splitext(name)[1].lower()
    if suffix in _NOT_WRITTEN:
        raise Usage(f"pages cannot be written as {suffix}: use .png, .tiff or .pdf, or name a --format")
    return next((format for format, kind in FORMATS.items() if suffix in kind.suffixes), default)


@click.command()
@click.argument("source", metavar="IN", type=click.Path(allow_dash=True, readable=False))
@click.option(
    "-o", "--output", required=True, type=click.Path(allow_dash=True, readable=False), help="The file to write, or -."
)
@click.option("--format", type=click.Choice(list(FORMATS)), help="Default: by the name of the output, or else pwg.")
@raster_options
@secret_options
@click.option("--report", metavar="FILE", help="Write the page count, damaged pages and cache use as JSON.")
def render(
    source: str,
    output: str,
    format: str | None,
    dpi: int,
    color: str | None,
    media: str | None,
    output_profile: str | None,
    report: str | None,
    **secret: str | None,
) -> int:
    """Turn a fax file into pages, while it is still arriving.

    PNG needs a file for each page: they are numbered, where the name has %d or else at its end.

    \b
    Example:
      ippfax render fax.pdf -o pages.png --dpi 150
    """
    from ippfax.consumer.consumer import Consumer
    from ippfax.export.rendering import Rendering

    check_output(output, [source])
    format = format or format_for(output, "pwg")
    color = color or _COLOR_BY_SUFFIX.get(os.path.splitext(output)[1].lower())
    wanted = Rendition(format, dpi, color, (media,) if media else None, output_profile=output_profile)
    consumer = Consumer(wanted.device(), secret=secret_from(**secret))
    failure = None
    with reading(source) as file:
        rendering = Rendering(consumer, file, source != "-" and file.seekable(), wanted.details())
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
