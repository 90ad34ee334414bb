"""`ippfax history` and `ippfax verify-receipt`."""

import json
from typing import Any

import click

from ippfax.cli.common import check_output, fields, json_option, local_time, note, print_json, reading, say, table
from ippfax.common import files, text
from ippfax.pdfis.errors import Invalid


def save_receipt(receipt: object, name: str) -> None:
    with files.output(name) as out:
        out.write(json.dumps(receipt, indent=2).encode() + b"\n")


def save_report(numbers: list[int], name: str) -> None:
    from ippfax.export import reports
    from ippfax.sender import history, settings

    entries = [history.read(number) for number in numbers]
    first, picture = entries[0]
    rows = [
        ("From", first["sender"]),
        ("Subject", first["subject"]),
        ("Date", local_time(first["time"])),
        ("Pages", str(first["pages"] or "")),
    ]
    for entry, _ in entries:
        where = entry["address"] if "://" in entry["destination"] else f"{entry['destination']} ({entry['address']})"
        rows.append((entry["state"], f"{where}: {entry['error'] or 'job ' + str(entry['job_id'])}"))
        if receipt := entry["receipt"]:
            rows.append(
                (
                    "Receipt",
                    f"signed at {receipt['time']} by the holder of the certificate {receipt['receiver_fingerprint']}",
                )
            )
    with files.output(name) as out:
        reports.write_report(out, [*rows, ("SHA-256", first["sha256"])], picture, settings.load(note).media)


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
    from ippfax.sender import history

    if id is None:
        if receipt or report:
            raise click.UsageError("Name the fax by its ID.")
        entries = history.latest(limit, note)[::-1]
        if as_json:
            return print_json(entries)
        rows = (
            (
                item["id"],
                local_time(item["time"]),
                item["destination"],
                item["pages"],
                item["state"],
                "yes" if item["receipt"] else "",
                item["subject"] or ", ".join(item["files"]),
            )
            for item in entries
        )
        return table(("ID", "SENT", "TO", "PAGES", "STATE", "RECEIPT", "SUBJECT"), rows, "You have sent no faxes.")
    entry, _ = history.read(id)
    if entry["state"] == "queued" and not as_json and not receipt:
        note(f"a server took this fax to send on; `ippfax queue list` shows what became of job {entry['job_id']}")
    if receipt:
        if entry["state"] == "queued":
            raise Invalid(f"fax {id} went through a server, which keeps the receipt: see `ippfax queue list`")
        if not entry["receipt"]:
            raise Invalid(f"fax {id} has no receipt: it is {entry['state']}")
        save_receipt(entry["receipt"], receipt)
    if report:
        check_output(report, [])
        save_report([id], report)
    if as_json:
        print_json(entry)
    elif not receipt and not report:
        labels = {"destination": "To", "address": "Address", "subject": "Subject", "files": "Files", "pages": "Pages"}
        labels |= {"state": "State", "error": "Reason", "job_id": "Job", "sha256": "SHA-256"}
        shown = [(label, entry[key]) for key, label in labels.items()]
        fields([("Sent", local_time(entry["time"])), *shown, ("Receipt", "yes" if entry["receipt"] else "none")])


@click.command()
@click.argument("receipt_file", metavar="RECEIPT", type=click.Path(allow_dash=True, readable=False))
@click.argument("fax", required=False, type=click.Path(readable=False))
@click.option("--fingerprint", metavar="SHA256", help="Insist that this certificate signed it.")
@json_option
def verify_receipt(receipt_file: str, fax: str | None, fingerprint: str | None, as_json: bool) -> None:
    """Check a receipt's signature and, if you name the FAX, that the receipt is for that file.

    \b
    Example:
      ippfax verify-receipt receipt.json sent.pdf
    """
    import hashlib

    from ippfax.ipp import receipt
    from ippfax.ipp.trust import Pins, parse_fingerprint

    with reading(receipt_file) as file:
        signed = receipt.verify(file.read(1_048_576), receipt_file)
    signer = signed["receiver_fingerprint"]
    if fingerprint is not None and parse_fingerprint(fingerprint) != signer:
        raise Invalid(f"the receipt was signed by another certificate: {signer}")
    if fax:
        with open(fax, "rb") as document:
            if hashlib.file_digest(document, "sha256").hexdigest() != signed["sha256"]:
                raise Invalid(
                    f"the receipt is not for {fax}: it is for the fax as it was sent, which `send --keep` saves"
                )
    hosts = [host for host, pin in Pins().all().items() if pin.get("fingerprint") == signer]
    if as_json:
        facts: dict[str, Any] = {key: value for key, value in signed.items() if key not in ("certificate", "signature")}
        return print_json({**facts, "valid": True, "trusted": bool(hosts or fingerprint), "pinned_for": hosts})
    say(f"The receipt is valid{f', and is for {fax}' if fax else ''}.", "green")
    fields(
        [
            ("Receiver", signed["receiver"]),
            ("Certificate", signer),
            ("Pinned for", hosts),
            ("Sender", f"{signed['sender']} ({signed.get('sender_identity') or 'not verified'})"),
            ("Received", f"{signed['time']}, {text.count(signed['pages'], 'page')}"),
            ("SHA-256", signed["sha256"]),
        ]
    )
    if not hosts and not fingerprint:
        note("you have not pinned this certificate, and anyone can make one: compare it with the receiver's own")
