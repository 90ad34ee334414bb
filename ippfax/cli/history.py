"""`ippfax history`."""

import click

from ippfax.cli.common import check_output, fields, json_option, note, print_json, table
from ippfax.common.text import local_time
from ippfax.sender import history as sent_faxes
from ippfax.sender.history import Entry, StoredEntry
from ippfax.sender.states import TargetState


@click.command()
@click.argument("id", type=int, required=False)
@click.option("--limit", type=click.IntRange(1), default=50, metavar="N", help="The latest N. Default: 50.")
@click.option("--receipt", metavar="FILE", help="With an ID: write the receipt.")
@click.option("--report", metavar="FILE.pdf", help="With an ID: write a printable transmission report.")
@json_option
def history(id: int | None, limit: int, receipt: str | None, report: str | None, as_json: bool) -> None:
    """List the faxes that you have sent, or show one of them.

    \b
    Examples:
      ippfax history
      ippfax history 3 --report report.pdf
    """
    if id is None:
        if receipt or report:
            raise click.UsageError("Name the fax by its ID.")
        _list(sent_faxes.latest(limit, note), as_json=as_json)
        return

    stored, _ = sent_faxes.read(id)
    entry = stored.entry
    if entry.state is TargetState.QUEUED and not as_json and not receipt:
        note(f"a server took this fax to send on; `ippfax queue list` shows what became of job {entry.job_id}")
    if receipt:
        sent_faxes.save_receipt(stored.receipt(), receipt)
    if report:
        from ippfax.sender.report import save_report  # Saves 80 ms and 4 MB wherever no report is wanted.

        check_output(report, [])
        save_report([id], report, note)
    if as_json:
        print_json(stored.as_json)
    elif not receipt and not report:
        _show(entry)


def _list(entries: list[StoredEntry], *, as_json: bool) -> None:
    if as_json:
        print_json([stored.as_json for stored in entries])
    else:
        headings = ("ID", "SENT", "TO", "PAGES", "STATE", "RECEIPT", "SUBJECT")
        table(headings, map(_row, entries), "You have sent no faxes.")


def _row(stored: StoredEntry) -> tuple[object, ...]:
    entry = stored.entry
    return (
        stored.number,
        local_time(entry.time),
        entry.destination,
        entry.pages,
        entry.state,
        "yes" if entry.receipt else "",
        entry.subject or ", ".join(entry.files),
    )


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
            ("Reason", entry.error),
            ("Job", entry.job_id),
            ("SHA-256", entry.sha256),
            ("Receipt", "yes" if entry.receipt else "none"),
        ]
    )
