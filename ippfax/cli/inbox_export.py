"""`ippfax inbox export`."""

import shutil
from dataclasses import replace
from pathlib import Path

import click

from ippfax.cli.common import check_output, json_option, note, print_json
from ippfax.cli.data_folder import data_options, opened
from ippfax.cli.render import color_for, format_for, raster_options
from ippfax.common import files
from ippfax.consumer.events import Margins
from ippfax.export.rendition import NAMES, ORIGINAL, Rendition, default_dpi
from ippfax.model.entry import InboxEntry
from ippfax.services.access import OPERATOR


def _format_for(output: str | None) -> str:
    """A PDF is the fax itself, unless --format asks for one of the other kinds."""
    if not output or output.lower().endswith(".pdf"):
        return ORIGINAL
    return format_for(output, ORIGINAL)


@click.command()
@click.argument("id", type=int)
@click.option(
    "-o", "--output", type=click.Path(allow_dash=True, readable=False), help="Default: fax-ID, in this folder."
)
@click.option("--format", type=click.Choice(NAMES), help="Default: by the name of the output. pdf is the fax itself.")
@click.option("--original", is_flag=True, help="The file as it arrived, before it was converted to PDF/is.")
@raster_options
@data_options
@json_option
def export(
    id: int,
    output: str | None,
    format: str | None,
    original: bool,
    dpi: int | None,
    color: str | None,
    media: str | None,
    margins: str | None,
    width: int | None,
    output_profile: str | None,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """Save a fax, its original, or a copy in another format.

    \b
    Example:
      ippfax inbox export 12 -o invoice.tiff
    """
    # No other command here needs the consumer, and --help does not need the database.
    from ippfax.export.rendering import save
    from ippfax.services.inbox import verified_document

    with opened(config_file, data_dir) as services:
        entry = services.inbox.get(OPERATOR, id)
    if original:
        if any(option is not None for option in (format, dpi, color, media, margins, width, output_profile)):
            raise click.UsageError("--original gives the file unchanged, so it goes with no option that changes it.")
        if (name := _save_original(entry, output)) != "-":
            _print_names([name], as_json=as_json)
        return
    document = verified_document(entry)
    format = format or _format_for(output)
    rendition = Rendition(
        format=format,
        dpi=dpi or default_dpi(format),
        color=color or color_for(output or ""),
        media=(media,) if media else None,
        output_profile=output_profile,
        margins=None if margins is None else Margins.parse(margins),
        width=width,
    )
    output = output or f"fax-{id}{rendition.suffix}"
    check_output(output, [str(document)])
    names = save(document, output, replace(rendition, color=rendition.color_for(entry.fax.color)), note=note)
    if output != "-":
        _print_names(names, as_json=as_json)


def _save_original(entry: InboxEntry, output: str | None) -> str:
    from ippfax.services.originals import verified_original

    original = verified_original(entry)
    output = output or original.name
    check_output(output, [str(original.path), str(entry.document())])
    with original.path.open("rb") as source, files.output(output) as target:
        shutil.copyfileobj(source, target)
    return output


def _print_names(names: list[str], *, as_json: bool) -> None:
    if as_json:
        print_json(names)
    else:
        click.echo("\n".join(names))
