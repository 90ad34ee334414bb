"""`ippfax inbox export`."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import check_output, json_option, note, print_json
from ippfax.cli.data_folder import data_options, opened
from ippfax.cli.render import color_for, format_for, raster_options
from ippfax.common import files
from ippfax.consumer.events import Margins
from ippfax.export.rendition import NAMES, ORIGINAL, SEARCHABLE, TEXT, Rendition, default_dpi
from ippfax.model.audit import Action
from ippfax.model.entry import InboxEntry
from ippfax.services.access import OPERATOR

if TYPE_CHECKING:
    from ippfax.services.pages import Pages

Record = Callable[[], object]  # Writes the line of the audit trail.


def _format_for(output: str | None) -> str:
    """A PDF is the fax itself, unless --format asks for one of the other kinds."""
    if not output or output.lower().endswith(".pdf"):
        return ORIGINAL
    if output.lower().endswith(".txt"):
        return TEXT
    return format_for(output, ORIGINAL)


@click.command()
@click.argument("id", type=int)
@click.option(
    "-o", "--output", type=click.Path(allow_dash=True, readable=False), help="Default: fax-ID, in this folder."
)
@click.option(
    "--format",
    type=click.Choice((*NAMES, SEARCHABLE, TEXT)),
    help="Default: by the name of the output. pdf is the fax itself, and searchable a PDF with its text and turns.",
)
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
    Examples:
      ippfax inbox export 12 -o invoice.tiff
      ippfax inbox export 12 --format searchable
    """
    shaping = (dpi, color, media, margins, width, output_profile)
    if original and any(option is not None for option in (format, *shaping)):
        raise click.UsageError("--original gives the file unchanged, so it goes with no option that changes it.")
    format = "original" if original else format or _format_for(output)
    if format in (SEARCHABLE, TEXT) and any(option is not None for option in shaping):
        raise click.UsageError(f"The format {format} goes with no option that changes the pixels.")
    with opened(config_file, data_dir) as services:
        entry = services.inbox.get(OPERATOR, id)
        entry.document()
        # The line comes first, since a reader of standard output has the pages even if the command then fails.
        record = partial(services.inbox.take, OPERATOR, id, Action.DOWNLOAD, format)
        if original:
            names = [_save_original(entry, output, record)]
        elif format == TEXT:
            names = [_save_text(services.pages, entry, output, record)]
        elif format == SEARCHABLE:
            names = [_save_searchable(services.pages, entry, output, record)]
        else:
            rendition = Rendition(
                format=format,
                dpi=dpi or default_dpi(format),
                color=color or color_for(output or ""),
                media=(media,) if media else None,
                output_profile=output_profile,
                margins=None if margins is None else Margins.parse(margins),
                width=width,
            )
            names = _save_rendition(entry, rendition, output, record)
    if output != "-":
        _print_names(names, as_json=as_json)


def _save_rendition(entry: InboxEntry, rendition: Rendition, output: str | None, record: Record) -> list[str]:
    # No other command here needs the consumer, and --help does not need the database.
    from ippfax.export.rendering import save
    from ippfax.services.inbox import verified_document

    document = verified_document(entry)
    output = output or f"fax-{entry.fax.id}{rendition.suffix}"
    check_output(output, [str(document)])
    record()
    return save(document, output, replace(rendition, color=rendition.color_for(entry.fax.color)), note=note)


def _save_text(pages: "Pages", entry: InboxEntry, output: str | None, record: Record) -> str:
    output = output or f"fax-{entry.fax.id}.txt"
    check_output(output, [str(entry.document())])
    text = pages.of(entry)
    record()
    with files.output(output) as target:
        target.write(text.plain.encode(errors="replace"))
    for gap in text.gaps:
        note(gap)
    return output


def _save_searchable(pages: "Pages", entry: InboxEntry, output: str | None, record: Record) -> str:
    import tempfile

    from ippfax.export import searchable
    from ippfax.services.inbox import verified_document

    document = verified_document(entry)
    output = output or f"fax-{entry.fax.id}-searchable.pdf"
    check_output(output, [str(document)])
    with tempfile.TemporaryFile() as draft:  # The writer seeks, which a pipe cannot.
        searchable.write(document, pages.layers(entry), draft, is_damaged=entry.fax.is_damaged)
        draft.seek(0)
        record()
        with files.output(output) as target:
            shutil.copyfileobj(draft, target)
    for gap in pages.of(entry).gaps:
        note(gap)
    return output


def _save_original(entry: InboxEntry, output: str | None, record: Record) -> str:
    from ippfax.services.originals import verified_original

    original = verified_original(entry)
    output = output or original.name
    check_output(output, [str(original.path), str(entry.document())])
    record()
    with original.path.open("rb") as source, files.output(output) as target:
        shutil.copyfileobj(source, target)
    return output


def _print_names(names: list[str], *, as_json: bool) -> None:
    if as_json:
        print_json(names)
    else:
        click.echo("\n".join(names))
