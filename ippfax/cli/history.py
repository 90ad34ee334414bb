"""`ippfax history`."""

from collections import Counter
from collections.abc import Iterator

import click

from ippfax.cli.catching_up import Asking, CatchUp
from ippfax.cli.common import check_output, fields, gathered, json_option, note, print_json, table
from ippfax.cli.connection import ConnectionFlags, connection_options
from ippfax.common.text import local_time
from ippfax.sender import history as sent_faxes
from ippfax.sender import receipt_files
from ippfax.sender.history import Entry, StoredEntry
from ippfax.sender.states import TargetState

_asking_options = gathered(
    "asking",
    Asking,
    click.option("--update", is_flag=True, help="Ask the servers about queued faxes, even if that needs a password."),
    click.option("--offline", is_flag=True, help="Ask no server."),
    click.option("--via", metavar="SERVER", help="As --update, but ask only this server."),
)


@click.command()
@click.argument("id", type=int, required=False)
@click.option("--limit", type=click.IntRange(1), default=50, metavar="N", help="The latest N. Default: 50.")
@click.option("--receipt", metavar="FILE", help="With an ID: write the receipt.")
@click.option("--report", metavar="FILE.pdf", help="With an ID: write a printable transmission report.")
@_asking_options
@connection_options
@json_option
def history(
    id: int | None,
    limit: int,
    receipt: str | None,
    report: str | None,
    asking: Asking,
    connection: ConnectionFlags,
    as_json: bool,
) -> int:
    """List the faxes that you have sent, or show one of them.

    A fax that went through a server is brought up to date first, if IPPFAX_PASSWORD is set or you give --update.

    \b
    Examples:
      ippfax history
      ippfax history 3 --report report.pdf
    """
    if asking.offline and (asking.update or asking.via):
        raise click.UsageError("--offline asks no server, so it cannot go with --update or --via.")
    if id is None:
        if receipt or report:
            raise click.UsageError("Name the fax by its ID.")
        catch_up = CatchUp(sent_faxes.latest(limit, note), asking, connection)
        catch_up.run()
        _list(catch_up.entries, as_json=as_json)
        return catch_up.status

    stored, first_page = sent_faxes.read(id)
    catch_up = CatchUp([stored], asking, connection)
    catch_up.run()
    (stored,) = catch_up.entries
    if receipt:
        for file in receipt_files.for_stored(stored, receipt):
            if file.warning:
                note(file.warning)
            if file.receipt:
                file.save()
    if report:
        from ippfax.sender.report import write_report  # Saves 80 ms and 4 MB wherever no report is wanted.

        check_output(report, [])
        write_report([stored.entry], first_page, report, note)
    if as_json:
        print_json(stored.as_json)
    elif not receipt and not report:
        _show(stored.entry)
        if stored.entry.is_open:
            note(f"this is job {stored.entry.job_id} for `ippfax queue list` and `ippfax queue cancel`")
    return catch_up.status


def _list(entries: list[StoredEntry], *, as_json: bool) -> None:
    if as_json:
        print_json([stored.as_json for stored in entries])
    else:
        headings = ("ID", "SENT", "TO", "PAGES", "STATE", "RECEIPT", "SUBJECT", "DETAILS")
        table(headings, map(_row, entries), "You have sent no faxes.")


def _row(stored: StoredEntry) -> tuple[object, ...]:
    entry = stored.entry
    return (
        stored.number,
        local_time(entry.time),
        entry.destination,
        entry.pages,
        entry.state,
        _receipts(entry),
        entry.subject or ", ".join(entry.files),
        _details(entry),
    )


def _receipts(entry: Entry) -> str:
    receipts = [item for item in entry.destinations if item.receipt]
    if any(item.receipt_caveat for item in receipts):
        return "limited"
    if receipts and len(entry.destinations) > 1:
        return f"{len(receipts)} of {len(entry.destinations)}"
    return "yes" if entry.receipt else ""


def _details(entry: Entry) -> str | None:
    if not entry.destinations:
        return entry.error
    if len(entry.destinations) == 1:
        return entry.destinations[0].details(entry.pages)
    tally = Counter(item.state for item in entry.destinations)
    return ", ".join(f"{number} {state}" for state, number in tally.items())


def _show(entry: Entry) -> None:
    fields(
        [
            ("Sent", local_time(entry.time)),
            ("To", entry.destination),
            ("Address", entry.address),
            ("Subject", entry.subject),
            ("Files", entry.files),
            ("Pages", entry.pages),
            ("State", entry.state),
            ("As of", local_time(entry.checked)),
            ("Reason", None if entry.destinations else entry.error),
            ("Job", entry.job_id),
            ("SHA-256", entry.sha256),
            *_destination_fields(entry),
        ]
    )


def _destination_fields(entry: Entry) -> Iterator[tuple[str, str]]:
    if not entry.destinations:
        yield "Receipt", "yes" if entry.receipt else "none"
    for item in entry.destinations:
        yield "Destination", item.uri
        yield "", item.summary(entry.pages)
        if item.receipt_caveat:
            yield "Receipt", f"limited: {item.receipt_caveat}"
        elif item.receipt:
            yield "Receipt", "yes, passed on by the server"
        elif item.state == TargetState.DELIVERED:
            yield "Receipt", "none"
