"""`ippfax inbox`. It works on the data folder, whether or not the receiver is running."""

from dataclasses import replace
from pathlib import Path

import click

from ippfax.cli.common import check_output, fields, json_option, print_json, say, table
from ippfax.cli.data_folder import data_options, is_unused, opened
from ippfax.cli.render import format_for, raster_options
from ippfax.common import text
from ippfax.common.text import local_time
from ippfax.export.rendition import NAMES, ORIGINAL, Rendition
from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import FaxQuery, Signature
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.errors import SinkNotAllowed

_SENDER_WIDTH = 40


@click.group()
def inbox() -> None:
    """List, show, export, reprint and delete received faxes.

    \b
    Example:
      ippfax inbox list --search invoice
    """


def _row(entry: InboxEntry) -> tuple[object, ...]:
    fax = entry.fax
    state = str(fax.state)
    if entry.has_failed_delivery:
        state += ", delivery failed"
    elif entry.has_open_delivery:
        state += ", delivering"
    return fax.id, local_time(fax.received), fax.mailbox, fax.sender[:_SENDER_WIDTH], fax.pages, state, fax.subject


def _verdict(signature: Signature | None) -> str:
    if signature is None:
        return "none"
    if not signature.valid:
        return "not valid"
    if signature.trusted:
        return f"valid, trusted: {signature.signer}"
    return f"valid, not trusted: {signature.signer}"


def _progress(delivery: Delivery) -> str:
    line = f"{delivery.sink}: {delivery.state}"
    if delivery.error:
        line += f": {delivery.error}"
    return line


def _format_for(output: str | None) -> str:
    """A PDF is the fax itself, unless --format asks for one of the other kinds."""
    if not output or output.lower().endswith(".pdf"):
        return ORIGINAL
    return format_for(output, ORIGINAL)


@inbox.command("list")
@data_options
@click.option("--mailbox", metavar="NAME", multiple=True, help="Only this mailbox.")
@click.option("--search", metavar="WORDS", default="", help="Words of the sender, the subject or the text.")
@click.option("--unread", is_flag=True, help="Only faxes that nobody has opened.")
@click.option("--limit", type=click.IntRange(1, 2**31), metavar="N", help="Only the latest N.")
@json_option
def list_(
    mailbox: tuple[str, ...],
    search: str,
    unread: bool,
    limit: int | None,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """List faxes, oldest first.

    \b
    Example:
      ippfax inbox list --unread --json
    """
    query = FaxQuery(mailboxes=[name.lower() for name in mailbox] or None, words=search, unread=unread, limit=limit)
    entries = []
    if not is_unused(config_file, data_dir):
        with opened(config_file, data_dir) as services:
            entries = services.inbox.search_entries(OPERATOR, query)
    entries.reverse()
    if as_json:
        print_json([entry.as_json() for entry in entries])
    else:
        table(("ID", "RECEIVED", "MAILBOX", "FROM", "PAGES", "STATE", "SUBJECT"), map(_row, entries), "No faxes.")


@inbox.command()
@click.argument("id", type=int)
@data_options
@json_option
def show(id: int, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Show who sent a fax, and how far it is with each sink.

    \b
    Example:
      ippfax inbox show 12
    """
    with opened(config_file, data_dir) as services:
        entry = services.inbox.get(OPERATOR, id)
    if as_json:
        print_json(entry.as_json())
        return
    fax = entry.fax
    fields(
        [
            ("From", fax.sender),
            ("Verified", fax.identity or "no"),
            ("Sender URI", fax.sender_uri),
            ("Address", fax.address),
            ("To", fax.recipient),
            ("Subject", fax.subject),
            ("Received", local_time(fax.received)),
            ("Mailbox", fax.mailbox),
            ("Pages", f"{fax.pages} ({text.size(fax.size)})"),
            ("Damaged pages", sorted(fax.damage)),
            ("Signature", _verdict(fax.signature)),
            ("SHA-256", fax.sha256),
            ("File", entry.path),
            *(("Sink", _progress(delivery)) for delivery in entry.deliveries),
        ]
    )


@inbox.command()
@click.argument("id", type=int)
@click.option(
    "-o", "--output", type=click.Path(allow_dash=True, readable=False), help="Default: fax-ID, in this folder."
)
@click.option("--format", type=click.Choice(NAMES), help="Default: by the name of the output. pdf is the fax itself.")
@raster_options
@data_options
@json_option
def export(
    id: int,
    output: str | None,
    format: str | None,
    dpi: int,
    color: str | None,
    media: str | None,
    output_profile: str | None,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """Save a fax, as it came or in another format.

    \b
    Example:
      ippfax inbox export 12 -o invoice.tiff
    """
    from ippfax.export.rendering import save  # No other command here needs the consumer.

    with opened(config_file, data_dir) as services:
        entry = services.inbox.get(OPERATOR, id)
        document = entry.document()
    rendition = Rendition(
        format=format or _format_for(output),
        dpi=dpi,
        color=color,
        media=(media,) if media else None,
        output_profile=output_profile,
    )
    output = output or f"fax-{id}{rendition.suffix}"
    check_output(output, [str(document)])
    names = save(document, output, replace(rendition, color=rendition.color_for(entry.fax.color)))
    if output == "-":
        return
    if as_json:
        print_json(names)
    else:
        click.echo("\n".join(names))


@inbox.command()
@click.argument("id", type=int)
@click.option(
    "--sink",
    "sinks",
    metavar="URI",
    multiple=True,
    help="One of the receiver's sinks. Default: those that the fax went to.",
)
@data_options
@json_option
def reprint(id: int, sinks: tuple[str, ...], as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Send a fax to its sinks again. The receiver does it at once, or when it next starts.

    \b
    Example:
      ippfax inbox reprint 12
    """
    with opened(config_file, data_dir) as services:
        try:
            queued = services.inbox.reprint(OPERATOR, id, sinks)
        except SinkNotAllowed as error:
            if not error.allowed:
                raise Invalid("the receiver has no sinks") from None
            raise Invalid(f"name one of the receiver's sinks with --sink: {', '.join(error.allowed)}") from None
        entry = services.inbox.get(OPERATOR, id)
    if as_json:
        print_json(entry.as_json())
    else:
        say(f"Fax {id} is queued for {', '.join(queued)}.")


@inbox.command()
@click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
@click.option("--force", is_flag=True, help="Even if it is still waiting for a sink.")
@data_options
@json_option
def delete(ids: tuple[int, ...], force: bool, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Delete faxes for good.

    \b
    Example:
      ippfax inbox delete 12 13
    """
    with opened(config_file, data_dir) as services:
        deleted = services.deletion.delete(OPERATOR, ids, force=force)
    if as_json:
        print_json(deleted)
    else:
        say(f"Deleted {text.count(len(deleted), 'fax')}.")
