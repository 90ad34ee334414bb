"""`ippfax inbox`. It works on the data folder, whether or not the receiver is running."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ippfax.cli.common import check_output, fields, json_option, local_time, print_json, say, table
from ippfax.cli.render import format_for, raster_options
from ippfax.cli.serve import configuration, data_options, opened_store
from ippfax.common import text
from ippfax.export import rendition
from ippfax.pdfis.errors import Invalid

if TYPE_CHECKING:
    from ippfax.daemon.inbox import Fax, Inbox


@click.group()
def inbox() -> None:
    """List, show, export, reprint and delete received faxes.

    \b
    Example:
      ippfax inbox list --search invoice
    """


def _fax(inbox: "Inbox", id: int) -> "Fax":
    if fax := inbox.get(id):
        return fax
    raise Invalid(f"there is no fax {id}: see `ippfax inbox list`")


def _file(inbox: "Inbox", fax: "Fax") -> Path:
    if path := inbox.path(fax):
        return path
    raise Invalid(f"fax {fax.id} was streamed to its printer, and not kept")


@inbox.command("list")
@data_options
@click.option("--mailbox", metavar="NAME", multiple=True, help="Only this mailbox.")
@click.option("--search", metavar="WORDS", default="", help="Words of the sender, the subject or the text.")
@click.option("--unread", is_flag=True, help="Only faxes that nobody has opened.")
@click.option("--limit", type=click.IntRange(1, 2**31), metavar="N", help="Only the latest N.")
@json_option
def list_(mailbox: tuple[str, ...], search: str, unread: bool, limit: int | None, as_json: bool, **where: Any) -> None:
    """List faxes, oldest first.

    \b
    Example:
      ippfax inbox list --unread --json
    """
    from ippfax.daemon.inbox import Query
    from ippfax.daemon.store import DATABASE

    faxes: list[dict[str, Any]] = []
    root = configuration(**where).data_dir
    if not root.is_dir() or (root / DATABASE).exists():
        with opened_store(**where) as store:
            found = store.inbox.search(
                Query([name.lower() for name in mailbox] or None, search, unread=unread, limit=limit or -1)
            )
            faxes = list(map(store.inbox.describe, reversed(found)))
    if as_json:
        return print_json(faxes)

    def state(fax: dict[str, Any]) -> str:
        behind = [item["state"] for item in fax["deliveries"] if item["state"] != "delivered"]
        return str(fax["state"]) + (", delivery failed" if "failed" in behind else ", delivering" if behind else "")

    rows = (
        (
            fax["id"],
            local_time(fax["received"]),
            fax["mailbox"],
            fax["sender"][:40],
            fax["pages"],
            state(fax),
            fax["subject"],
        )
        for fax in faxes
    )
    table(("ID", "RECEIVED", "MAILBOX", "FROM", "PAGES", "STATE", "SUBJECT"), rows, "No faxes.")


@inbox.command()
@click.argument("id", type=int)
@data_options
@json_option
def show(id: int, as_json: bool, **where: Any) -> None:
    """Show who sent a fax, and how far it is with each sink.

    \b
    Example:
      ippfax inbox show 12
    """
    with opened_store(**where) as store:
        fax = store.inbox.describe(_fax(store.inbox, id))
    if as_json:
        return print_json(fax)
    signature = fax["signature"]
    verdict = signature and (
        "not valid"
        if not signature["valid"]
        else f"valid, {'' if signature['trusted'] else 'not '}trusted: {signature['signer']}"
    )
    fields(
        [
            ("From", fax["sender"]),
            ("Verified", fax["identity"] or "no"),
            ("Sender URI", fax["sender_uri"]),
            ("Address", fax["address"]),
            ("To", fax["recipient"]),
            ("Subject", fax["subject"]),
            ("Received", local_time(fax["received"])),
            ("Mailbox", fax["mailbox"]),
            ("Pages", f"{fax['pages']} ({text.size(fax['size'])})"),
            ("Damaged pages", fax["invalid_pages"]),
            ("Signature", verdict or "none"),
            ("SHA-256", fax["sha256"]),
            ("File", fax["path"]),
            *(
                ("Sink", ": ".join(filter(None, (item["sink"], item["state"], item["error"]))))
                for item in fax["deliveries"]
            ),
        ]
    )


@inbox.command()
@click.argument("id", type=int)
@click.option(
    "-o", "--output", type=click.Path(allow_dash=True, readable=False), help="Default: fax-ID, in this folder."
)
@click.option(
    "--format", type=click.Choice(rendition.NAMES), help="Default: by the name of the output. pdf is the fax itself."
)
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
    **where: Any,
) -> None:
    """Save a fax, as it came or in another format.

    \b
    Example:
      ippfax inbox export 12 -o invoice.tiff
    """
    from dataclasses import replace

    from ippfax.export.rendering import save

    with opened_store(**where) as store:
        fax = _fax(store.inbox, id)
        path = _file(store.inbox, fax)
    format = format or (
        rendition.ORIGINAL if not output or output.lower().endswith(".pdf") else format_for(output, rendition.ORIGINAL)
    )
    wanted = rendition.Rendition(format, dpi, color, (media,) if media else None, output_profile=output_profile)
    output = output or f"fax-{id}{wanted.suffix}"
    check_output(output, [str(path)])
    names = save(path, output, replace(wanted, color=wanted.color_for(fax.color)))
    if as_json and output != "-":
        print_json(names)
    elif output != "-":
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
def reprint(id: int, sinks: tuple[str, ...], as_json: bool, **where: Any) -> None:
    """Send a fax to its sinks again. The receiver does it at once, or when it next starts.

    \b
    Example:
      ippfax inbox reprint 12
    """
    with opened_store(**where) as store:
        inbox, known = store.inbox, store.inbox.sinks()
        _file(inbox, fax := _fax(inbox, id))
        chosen = (
            list(sinks)
            or [item.sink for item in inbox.deliveries(id) if item.sink in known]
            or known[: len(known) == 1]
        )
        if not chosen or not set(chosen) <= set(known):
            raise Invalid(
                f"name one of the receiver's sinks with --sink: {', '.join(known)}"
                if known
                else "the receiver has no sinks"
            )
        for sink in chosen:
            inbox.reprint(id, sink)
        if as_json:
            return print_json(inbox.describe(fax))
    say(f"Fax {id} is queued for {', '.join(chosen)}.")


@inbox.command()
@click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
@click.option("--force", is_flag=True, help="Even if it is still waiting for a sink.")
@data_options
@json_option
def delete(ids: tuple[int, ...], force: bool, as_json: bool, **where: Any) -> None:
    """Delete faxes for good.

    \b
    Example:
      ippfax inbox delete 12 13
    """
    with opened_store(**where) as store:
        faxes = [_fax(store.inbox, id) for id in dict.fromkeys(ids)]
        for fax in () if force else faxes:
            if waiting := [
                item.sink for item in store.inbox.deliveries(fax.id) if item.state in ("pending", "sending")
            ]:
                raise Invalid(f"fax {fax.id} has not reached {waiting[0]} yet, so nothing was deleted: add --force")
        for fax in faxes:
            store.inbox.delete(fax)
    if as_json:
        return print_json([fax.id for fax in faxes])
    say(f"Deleted {text.count(len(faxes), 'fax')}.")
