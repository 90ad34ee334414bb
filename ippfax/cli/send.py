"""`ippfax send`."""

import datetime
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ippfax.cli.common import check_output, json_option, note, print_json, progress, say
from ippfax.cli.connection import complete_contact, connection_options, login_from, trust_from
from ippfax.cli.encode import encode_options, inputs_from, options_from
from ippfax.common import files, text
from ippfax.pdfis.errors import Error, Usage

if TYPE_CHECKING:
    from ippfax.sender.contacts import Contact
    from ippfax.sender.document import Document
    from ippfax.sender.sending import Prepared, Target

# These only label a fax, so a file that is PDF/is already need not change for them.
_LABELS = ("sender", "recipient", "subject", "password")


def _recipients(destination: str, rest: tuple[str, ...]) -> tuple[list["Contact"], tuple[str, ...]]:
    """Recipients are separated by commas, or simply come before the files."""
    from ippfax.sender import contacts

    words = [destination] if "://" not in destination and contacts.find(destination) else destination.split(",")
    while (
        rest
        and not os.path.lexists(rest[0])
        and rest[0] != "-"
        and (re.match(r"\w+://|tel:", rest[0]) or contacts.find(rest[0]))
    ):
        words, rest = [*words, rest[0]], rest[1:]
    found = [contacts.resolve(word.strip()) for word in words if word.strip() or len(words) == 1]
    return list({contact.address: contact for contact in found}.values()), rest


def _moment(value: str) -> datetime.datetime:
    now = datetime.datetime.now().astimezone()
    try:
        if re.fullmatch(r"\d\d?:\d\d", value):
            when = datetime.datetime.combine(now, datetime.time.fromisoformat(value.zfill(5)))
            return (when if when.astimezone() > now else when + datetime.timedelta(1)).astimezone()
        when = datetime.datetime.fromisoformat(value).astimezone()
    except (ValueError, OverflowError):
        raise Usage(f"--at {value!r} is not a time such as 18:30 or 2030-01-31T18:30") from None
    if when < now - datetime.timedelta(minutes=1):
        raise Usage(f"--at {value} is in the past")
    return when


def _write(prepared: "Prepared", name: str) -> None:
    with files.output(name) as out, prepared.document.path.open("rb") as made:
        out.writelines(prepared.producer if prepared.producer and not prepared.document.sha256 else files.chunks(made))


def _result(target: "Target", document: "Document") -> dict[str, Any]:
    sent = bool(document.sha256)
    return {
        "state": target.state,
        "job_id": target.job_id,
        "pages": document.pages if sent else None,
        "sha256": document.sha256 or None,
        "destination": target.name,
        "address": str(target.address),
        "error": target.error and str(target.error),
    }


def _remember(targets: list["Target"], document: "Document", names: tuple[str, ...]) -> list[int]:
    from ippfax.export import reports
    from ippfax.sender import history

    picture = reports.page_picture(document.path, 1, 75, "gray") if document.sha256 else None
    time = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    numbers = []
    for target in targets:
        about: dict[str, Any] = {"time": time, "sender": target.envelope.sender, "subject": target.envelope.subject}
        about |= {"files": [text.clean(name, 1000) for name in names]}
        numbers.append(history.add({**_result(target, document), **about, "receipt": target.receipt}, picture))
    return numbers


def _numbered(name: str, index: int, count: int) -> Path:
    return Path(name) if count == 1 else Path(name).with_stem(f"{Path(name).stem}-{index + 1}")


def _keep_records(
    targets: list["Target"], document: "Document", names: tuple[str, ...], receipt: str | None, report: str | None
) -> None:
    """The fax has gone. Whatever fails from here must not make it look as if it had not."""
    from ippfax.cli.history import save_receipt, save_report

    for index, target in enumerate(targets if receipt else ()):
        try:
            if receipt and target.receipt:
                save_receipt(target.receipt, str(_numbered(receipt, index, len(targets))))
            elif target.state == "delivered":
                note(f"{target.name} gave no valid receipt")
        except (Error, OSError) as error:
            note(f"the receipt could not be written, but `ippfax history` has it: {error}")
    try:
        numbers = _remember(targets, document, names)
        if report:
            save_report(numbers, report)
    except (Error, OSError) as error:
        note(f"the fax could not be added to the history: {error}")


def _held(job: dict[str, Any]) -> str:
    return f", to go at {when:%Y-%m-%d %H:%M}" if (when := job.get("job-hold-until-time")) else ""


def _announce(targets: list["Target"], document: "Document", as_json: bool) -> int:
    worst = max(targets, key=lambda target: target.error.exit_status if target.error else 0)
    results = [_result(target, document) for target in targets]
    if as_json:
        print_json({**_result(worst, document), "results": results})
    for target in targets:
        if target.error:
            say(f"ippfax: {target.name + ': ' if targets[1:] else ''}{target.error}", "red", err=True)
        elif not as_json:
            how = (
                f"Queued for {target.name} at {target.address.authority}{_held(target.job)}"
                if target.job
                else f"Delivered to {target.name}"
            )
            say(
                f"{how}: {text.count(document.pages, 'page')}, {text.size(document.written)}, job {target.job_id}.",
                "green",
            )
    return worst.error.exit_status if worst.error else 0


@click.command()
@click.argument("destination", shell_complete=complete_contact)
@click.argument("rest", metavar="FILE...", nargs=-1, type=click.Path(allow_dash=True, readable=False))
@encode_options
@connection_options
@click.option("--retries", type=click.IntRange(0), metavar="N", help="Further tries, where time may help. Default: 3.")
@click.option(
    "--deadline",
    type=click.FloatRange(0),
    default=600,
    metavar="SECONDS",
    help="Begin no try after this long. Default: 600.",
)
@click.option("--receipt", metavar="FILE", help="Keep the receiver's signed receipt.")
@click.option("--report", metavar="FILE.pdf", help="Write a printable transmission report.")
@click.option("--keep", metavar="FILE.pdf", help="Keep a copy of what was sent.")
@click.option("--preview", metavar="FILE.pdf", help="Write what would be sent, and send nothing.")
@click.option("--via", metavar="SERVER", help="Queue the fax at a server, which sends it on.")
@click.option("--at", metavar="TIME", help="With --via: send at 18:30, or at 2030-01-31T18:30.")
@click.option("--confirm", is_flag=True, help="With --via: have the server print a confirmation sheet.")
@json_option
def send(destination: str, rest: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Send documents as one fax, and succeed only when the receiver has confirmed it.

    DESTINATION is a contact or an address such as ippfax://fax.example.org. Separate several with commas.
    Exit status: 0 delivered, 1 bad input, 2 wrong usage, 3 not delivered, 4 outcome unknown.

    \b
    Examples:
      ippfax send ippfax://fax.example.org report.pdf
      ippfax send alice,bob scan.tiff --cover --subject "Signed contract"
    """
    import asyncio

    from ippfax.ipp import address
    from ippfax.sender import sending, settings
    from ippfax.sender.retry import Policy
    from ippfax.sender.transmission import Envelope

    own = settings.load(note)
    trust = trust_from(own, *(given.pop(name) for name in ("fingerprint", "client_cert", "client_key")))
    outputs = {name: given.pop(name) for name in ("receipt", "report", "keep", "preview")}
    user, retries, deadline, via, at, confirm = (
        given.pop(name) for name in ("user", "retries", "deadline", "via", "at", "confirm")
    )
    recipients, names = _recipients(destination, rest)
    numbers = [contact.address for contact in recipients if contact.address.startswith("tel:")]
    via = via or (own.via if numbers or at or confirm else None)
    if not via and not outputs["preview"] and (numbers or at or confirm):
        what = numbers[0] if numbers else "--at" if at else "--confirm"
        raise Usage(f"{what} needs a server to send the fax on: add --via SERVER")
    if via and outputs["receipt"]:
        raise Usage("with --via the server keeps the receipts, so --receipt has none to write")
    for name in filter(None, outputs.values()):
        check_output(name, names)
        if not os.access(os.path.dirname(name) or ".", os.W_OK) or os.path.isdir(name):
            raise Error(f"{name} cannot be written, so nothing was sent")
    recode = any(value for name, value in given.items() if name not in _LABELS)
    options = options_from(
        given, {**own.encode_defaults(), "recipient": ", ".join(item.name for item in recipients if item.name) or None}
    )
    envelope = Envelope(
        options.sender_uri or "", settings.login_name(), options.sender, options.recipient, options.subject
    )
    with sending.prepare(inputs_from(names, options), options, recode, note) as prepared:
        if outputs["preview"]:
            _write(prepared, outputs["preview"])
            say(f"Wrote {outputs['preview']}. Nothing was sent.", err=True)
            return 0
        login = login_from(user or ((own.user or settings.login_name()) if via else None))
        if via:
            job = {
                "destination-uris": [{"destination-uri": item.address} for item in recipients],
                "number-of-retries": retries,
            }
            job |= {"job-hold-until-time": at and _moment(at), "confirmation-sheet-print": confirm}
            name = ", ".join(item.alias for item in recipients)
            targets = [sending.Target(name, address.parse(via, address.FAXOUT), envelope, trust, login, job)]
        else:
            targets = [
                sending.Target(item.alias, address.parse(item.address), envelope, trust, login) for item in recipients
            ]
        for target in targets:
            if not target.address.secure:
                note(f"{target.address} has no TLS: anyone on the way can read or change the fax")
        policy = Policy(own.retries if retries is None else retries, deadline)
        with progress("Connecting") as show:
            asyncio.run(sending.send(prepared, targets, policy, note, show))
        _keep_records(targets, prepared.document, names, outputs["receipt"], outputs["report"])
        status = _announce(targets, prepared.document, as_json)
        if outputs["keep"] and prepared.document.sha256:
            _write(prepared, outputs["keep"])
    return status
