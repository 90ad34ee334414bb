"""`ippfax send`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import click

from ippfax.cli.common import FILE_OR_DASH, check_output, gathered, json_option, note, progress, say
from ippfax.cli.connection import ConnectionFlags, complete_contact, connection_options
from ippfax.cli.encode import encode_options, files_read, inputs_from, options_from
from ippfax.pdfis.errors import Error, Usage
from ippfax.sender.choices import EncodingChoices


@dataclass(frozen=True, kw_only=True)
class _Outputs:
    """The files that the user wants written."""

    receipt: str | None
    report: str | None
    keep: str | None
    preview: str | None

    def check(self, inputs: Sequence[str]) -> None:
        """Refuse a file that cannot be written, while the fax is still unsent."""
        for name in (self.receipt, self.report, self.keep, self.preview):
            if not name:
                continue
            check_output(name, inputs)
            folder = os.path.dirname(name) or "."
            if not os.access(folder, os.W_OK) or os.path.isdir(name):
                raise Error(f"{name} cannot be written, so nothing was sent")


_output_options = gathered(
    "outputs",
    _Outputs,
    click.option("--receipt", metavar="FILE", help="Keep the receiver's signed receipt."),
    click.option("--report", metavar="FILE.pdf", help="Write a printable transmission report."),
    click.option("--keep", metavar="FILE.pdf", help="Keep a copy of what was sent."),
    click.option("--preview", metavar="FILE.pdf", help="Write what would be sent, and send nothing."),
)


@click.command()
@click.argument("destination", shell_complete=complete_contact)
@click.argument("rest", metavar="FILE...", nargs=-1, type=FILE_OR_DASH)
@encode_options
@connection_options
@click.option("--retries", type=click.IntRange(0), metavar="N", help="Further tries, where time may help. Default: 3.")
@click.option(
    "--deadline",
    type=click.FloatRange(0),
    default=600,
    metavar="SECONDS",
    help="Begin no try after this long. With --wait, also give up on a server that is silent so long. Default: 600.",
)
@_output_options
@click.option("--via", metavar="SERVER", help="Queue the fax at a server, which sends it on.")
@click.option("--wait", is_flag=True, help="With --via: follow the fax to its end, and exit with its outcome.")
@click.option("--country", metavar="CODE", help="Of telephone numbers without +, such as US or DE.")
@click.option("--at", metavar="TIME", help="With --via: send at 18:30, or at 2030-01-31T18:30.")
@click.option("--confirm", is_flag=True, help="With --via: have the server print a confirmation sheet.")
@json_option
def send(
    destination: str,
    rest: tuple[str, ...],
    choices: EncodingChoices,
    connection: ConnectionFlags,
    retries: int | None,
    deadline: float,
    outputs: _Outputs,
    via: str | None,
    wait: bool,
    country: str | None,
    at: str | None,
    confirm: bool,
    as_json: bool,
) -> int:
    """Send documents as one fax, and succeed only when the receiver has confirmed it.

    DESTINATION is a contact, an address such as ippfax://fax.example.org or, with --via, a telephone number.
    Separate several with commas.
    Exit status: 0 delivered, 1 bad input, 2 wrong usage, 3 not delivered, 4 outcome unknown.
    It is 1 or 2 only if nobody got the fax. With --via and without --wait, 0 means only that the fax is queued.

    \b
    Examples:
      ippfax send ippfax://fax.example.org report.pdf
      ippfax send alice,bob scan.tiff --cover --subject "Signed contract"
      ippfax send "+1 (202) 555-0199" report.pdf --via ippfax://fax.example.org --wait
    """
    # Saves 400 ms for --help and completion.
    import asyncio

    from ippfax.cli import waiting
    from ippfax.cli.credentials import login_from, trust_from
    from ippfax.cli.outcome import announce, drop_unwritable_output, note_if_possible, success
    from ippfax.sender import preparation, recipients, results, sending, settings
    from ippfax.sender.retry import Policy
    from ippfax.sender.routing import Route
    from ippfax.sender.transmission import Envelope

    own = settings.load(note)
    trust = trust_from(connection, own)
    contacts, names = recipients.split(destination, rest, settings.chosen_or(country, own.country))
    route = Route(recipients=contacts, settings=own, via=via, at=at, confirm=confirm, retries=retries)
    if not outputs.preview:
        route.check()
    if route.server and outputs.receipt and not wait:
        raise Usage("with --via a receipt comes only later: add --wait, or get it then with `ippfax history ID`")
    filled = own.fill_in(choices, recipients.full_names(contacts))
    options = replace(options_from(filled, own.head_line_uri(filled)), date=route.hold_until)
    outputs.check(files_read(names, options))

    with preparation.prepare(inputs_from(names, options), options, recode=choices.need_encoding, note=note) as prepared:
        if outputs.preview:
            prepared.save(outputs.preview)
            say(f"Wrote {outputs.preview}. Nothing was sent.", err=True)
            return 0

        envelope = Envelope(
            sender_uri=own.uri,
            user=settings.login_name(),
            sender=options.sender or options.organisation,
            recipient=options.recipient,
            subject=options.subject,
        )
        targets = route.targets(envelope, trust, login_from(connection.user or route.default_user))
        for target in targets:
            if not target.address.secure:
                note(f"{target.address} has no TLS: anyone on the way can read or change the fax")
        policy = Policy(retries=settings.chosen_or(retries, own.retries), deadline=deadline)
        with progress("Connecting") as show:
            asyncio.run(sending.send(prepared, targets, policy, note, show))

        document = prepared.document
        records = results.add_to_history(targets, document, files=names, note=note_if_possible)
        waits = wait and records.entries[0].is_open
        if not waits:
            results.write_files(
                records, receipt_name=outputs.receipt, report_name=outputs.report, note=note_if_possible
            )
            with results.only_noting("the outcome could not be printed", note_if_possible):
                announce(targets, document, as_json=as_json)
        if outputs.keep and document.is_complete:
            with results.only_noting(f"the copy could not be written to {outputs.keep}", note_if_possible):
                prepared.save(outputs.keep)
    status = results.exit_status(targets)

    if waits:
        (server,) = targets
        with results.only_noting("the job could not be named", note_if_possible):
            say(f"{success(server)}: job {server.job_id}. Waiting for its outcome.", err=True)
        records = waiting.wait(server, records, patience=deadline)
        results.write_files(records, receipt_name=outputs.receipt, report_name=outputs.report, note=note_if_possible)
        with results.only_noting("the outcome could not be printed", note_if_possible):
            waiting.announce(records.entries[0], as_json=as_json)
        status = waiting.exit_status(records.entries[0])
    drop_unwritable_output()
    return status
