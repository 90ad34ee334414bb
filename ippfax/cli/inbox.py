"""`ippfax inbox`. It works on the data folder, whether or not the receiver is running."""

import datetime
from collections.abc import Iterator
from pathlib import Path

import click

from ippfax.cli import inbox_blocks, inbox_trash, inbox_triage
from ippfax.cli.common import fields, json_option, note, print_json, say, table
from ippfax.cli.data_folder import data_options, is_unused, opened
from ippfax.cli.inbox_export import export
from ippfax.common import text
from ippfax.common.text import local_time
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.entry import InboxEntry
from ippfax.model.fax import FaxQuery, Folder, Signature
from ippfax.model.match import Match
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.errors import SinkNotAllowed

_SENDER_WIDTH = 40
_DAY = click.DateTime(["%Y-%m-%d"])


@click.group()
def inbox() -> None:
    """Find, export and deal with received faxes, and block senders.

    \b
    Example:
      ippfax inbox list --search invoice
    """


def _row(entry: InboxEntry) -> tuple[object, ...]:
    fax = entry.fax
    state = str(fax.state)
    if fax.notes:
        state += " with warnings"
    if entry.has_delivery(DeliveryState.FAILED):
        state += ", delivery failed"
    elif entry.has_stranded_delivery:
        state += ", stranded"
    elif entry.has_delivery(DeliveryState.UNKNOWN):
        state += ", delivery unknown"
    elif entry.has_delivery(DeliveryState.CANCELED):
        state += ", canceled at the printer"
    elif entry.has_delivery(DeliveryState.WAITING):
        state += ", waiting"
    elif entry.has_open_delivery:
        state += ", delivering"
    if fax.assignee:
        state += f", for {fax.assignee}"
    if fax.blocked:
        state += ", blocked"
    if entry.purge_at:
        state += f", to be purged {local_time(entry.purge_at)}"
    elif fax.folder is Folder.ARCHIVE:
        state += ", archived"
    return fax.id, local_time(fax.received), fax.mailbox, fax.sender[:_SENDER_WIDTH], fax.pages, state, fax.subject


def _excerpt(match: Match | None) -> str:
    if match is None:
        return ""
    words = "".join(f"[{piece}]" if is_hit else piece for piece, is_hit in match.pieces)
    return f"page {match.page}: {words}" if match.page else words


def _match_as_json(match: Match | None) -> dict[str, object]:
    if match is None:
        return {}
    words = [piece for piece, is_hit in match.pieces if is_hit]
    return {"match": {"page": match.page, "excerpt": match.excerpt, "words": words}}


def _note_lines(entry: InboxEntry) -> Iterator[tuple[str, str]]:
    for each in entry.office_notes:
        first, *further = each.text.splitlines()
        yield "Note", f"{first} ({each.user}, {local_time(each.time)})"
        yield from (("", line) for line in further)


def _verdict(signature: Signature | None) -> str:
    if signature is None:
        return "none"
    if not signature.valid:
        return "not valid"
    if signature.trusted:
        return f"valid, trusted: {signature.signer}"
    return f"valid, not trusted: {signature.signer}"


def _claimed(claim: str) -> str:
    return claim and f"{claim} (claimed)"


def _progress(entry: InboxEntry, delivery: Delivery) -> str:
    if entry.is_stranded(delivery):
        if delivery.checkpoint.had_whole_copy:
            return f"{delivery.sink}: stranded: this is no longer a sink, but it had the whole fax, so look there first"
        return f"{delivery.sink}: stranded: this is no longer a sink, so use `ippfax inbox reprint`"
    line = f"{delivery.sink}: {delivery.state}"
    if delivery.error:
        line += f": {delivery.error}"
    return line


@inbox.command("list")
@data_options
@click.option("--mailbox", metavar="NAME", multiple=True, help="Only this mailbox.")
@click.option("--search", metavar="WORDS", default="", help="Words of the sender, the subject, a note or the text.")
@click.option("--unread", is_flag=True, help="Only faxes that nobody has opened.")
@click.option("--assigned", metavar="USER", help="Only faxes that are assigned to this user.")
@click.option(
    "--folder", type=click.Choice([*map(str, Folder)]), help="Only this folder. Default: the inbox and the archive."
)
@click.option("--limit", type=click.IntRange(1, 2**31), metavar="N", help="Only the latest N.")
@json_option
def list_(
    mailbox: tuple[str, ...],
    search: str,
    unread: bool,
    assigned: str | None,
    folder: str | None,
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
    query = FaxQuery(
        mailboxes=[name.lower() for name in mailbox] or None,
        words=search,
        unread=unread,
        assignee=assigned,
        folder=Folder(folder) if folder else None,
        limit=limit,
    )
    entries: list[InboxEntry] = []
    matches: dict[int, Match] = {}
    gaps: list[str] = []
    if not is_unused(config_file, data_dir):
        with opened(config_file, data_dir) as services:
            entries = services.inbox.search_entries(OPERATOR, query)
            if words := services.inbox.words_sought(search):
                matches = services.pages.matches(entries, words)
                gaps = services.pages.search_gaps(OPERATOR)
    entries.reverse()
    if as_json:
        print_json([entry.as_json() | _match_as_json(matches.get(entry.fax.id)) for entry in entries])
    else:
        headings = ["ID", "RECEIVED", "MAILBOX", "FROM", "PAGES", "STATE", "SUBJECT"]
        rows = list(map(_row, entries))
        if matches:
            headings.append("MATCH")
            rows = [(*_row(entry), _excerpt(matches.get(entry.fax.id))) for entry in entries]
        table(headings, rows, "No faxes.")
        for gap in gaps:
            note(gap)
        if stranded := sum(entry.has_stranded_delivery for entry in entries):
            note(f"{text.count(stranded, 'fax')} stranded, for a sink that has gone: see `ippfax inbox reprint --help`")


@inbox.command()
@click.argument("id", type=int)
@click.option("--trash", is_flag=True, help="Even if it is in the trash.")
@data_options
@json_option
def show(id: int, trash: bool, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Show who sent a fax, its notes, and how far it is with each sink.

    \b
    Example:
      ippfax inbox show 12
    """
    with opened(config_file, data_dir) as services:
        entry = services.inbox.get(OPERATOR, id, or_in_trash=trash)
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
            ("Source", fax.source),
            ("Caller's number", _claimed(fax.call.number)),
            ("Caller's id", _claimed(fax.call.station_id)),
            ("Caller's name", _claimed(fax.call.name)),
            ("Number dialled", _claimed(fax.call.dialled)),
            ("To", fax.recipient),
            ("Subject", fax.subject),
            ("Received", local_time(fax.received)),
            ("Mailbox", fax.mailbox),
            ("Moved from", fax.moved_from),
            ("Folder", fax.folder),
            ("Assigned to", fax.assignee),
            ("Deleted", fax.deleted and f"{local_time(fax.deleted)}, by {fax.deleted_by}"),
            ("Blocked", fax.blocked),
            ("To be purged", local_time(entry.purge_at)),
            *_note_lines(entry),
            ("Pages", f"{fax.pages} ({text.size(fax.size)})"),
            ("Damaged pages", sorted(fax.damage)),
            *(("Warning", warning) for warning in fax.notes),
            ("Signature", _verdict(fax.signature)),
            ("SHA-256", fax.sha256),
            ("File", entry.path),
            *(("Sink", _progress(entry, delivery)) for delivery in entry.deliveries),
        ]
    )


for command in (export, *inbox_triage.COMMANDS, *inbox_trash.COMMANDS, *inbox_blocks.COMMANDS):
    inbox.add_command(command)


@inbox.command()
@click.argument("ids", metavar="[ID]...", type=int, nargs=-1)
@click.option(
    "--sink",
    "sinks",
    metavar="URI",
    multiple=True,
    help="Send to this one of the receiver's sinks. Default: those that each fax went to.",
)
@click.option(
    "--state",
    "states",
    type=click.Choice([*map(str, DeliveryState), "stranded"]),
    multiple=True,
    help="Choose the faxes with a delivery in this state. A stranded one waits for a sink that has gone.",
)
@click.option("--from-sink", "from_sinks", metavar="URI", multiple=True, help="Choose the faxes for this sink.")
@click.option("--since", type=_DAY, metavar="YYYY-MM-DD", help="Choose the faxes that came on this day or later.")
@click.option("--until", type=_DAY, metavar="YYYY-MM-DD", help="Choose the faxes that came on this day or earlier.")
@data_options
@json_option
def reprint(
    ids: tuple[int, ...],
    sinks: tuple[str, ...],
    states: tuple[str, ...],
    from_sinks: tuple[str, ...],
    since: datetime.datetime | None,
    until: datetime.datetime | None,
    as_json: bool,
    config_file: Path | None,
    data_dir: Path | None,
) -> None:
    """Send faxes again, to the same sinks or to others. The receiver does it at once, or when it next starts.

    Name faxes by their ids, or choose them with flags, all of which must match. An unfinished delivery that --state or
    --from-sink has chosen is moved to the new sink, and is no longer tried at the old one.

    \b
    Examples:
      ippfax inbox reprint 12
      ippfax inbox reprint --state failed --since 2030-01-31
      ippfax inbox reprint --state stranded --sink dir:/srv/faxes
    """
    from ippfax.services.reprinting import Selection  # --help does not need the database.

    has_filter = bool(states or from_sinks or since or until)
    if not ids and not has_filter:
        raise click.UsageError("Name the faxes by their ids, or with --state, --from-sink, --since or --until.")
    selection = Selection(
        fax_ids=ids, states=states, sinks=from_sinks, since=since and since.date(), until=until and until.date()
    )
    with opened(config_file, data_dir) as services:
        try:
            reprints = services.reprinting.reprint(OPERATOR, selection, sinks)
        except SinkNotAllowed as error:
            if not error.allowed:
                raise Invalid("the receiver has no sinks") from None
            raise Invalid(f"name one of the receiver's sinks with --sink: {', '.join(error.allowed)}") from None
        entries = [services.inbox.get(OPERATOR, reprint.fax_id).as_json() for reprint in reprints]
    for reprint in reprints:
        for sink in reprint.still_stranded:
            note(f"fax {reprint.fax_id} is still stranded at {sink}: move it with --state stranded --sink URI")
    if as_json:
        print_json(entries[0] if len(ids) == 1 and not has_filter else entries)
        return
    for reprint in reprints:
        if queued := [sink for sink in reprint.sinks if sink not in reprint.under_way]:
            say(f"Fax {reprint.fax_id} is queued for {', '.join(queued)}.")
        if reprint.under_way:
            say(f"Fax {reprint.fax_id} is already queued for {', '.join(reprint.under_way)}, and gets no second copy.")
    if not reprints:
        say("No fax matches, so nothing was queued.")
