"""`ippfax verify-receipt`."""

import click

from ippfax.cli.common import FILE_OR_DASH, fields, json_option, note, print_json, reading, say
from ippfax.common import text


@click.command()
@click.argument("receipt_file", metavar="RECEIPT", type=FILE_OR_DASH)
@click.argument("fax", required=False, type=click.Path(readable=False))
@click.option("--fingerprint", metavar="SHA256", help="Insist that this certificate, or its renewal, signed it.")
@json_option
def verify_receipt(receipt_file: str, fax: str | None, fingerprint: str | None, as_json: bool) -> None:
    """Check a receipt's signature and, if you name the FAX, that the receipt is for that file.

    \b
    Example:
      ippfax verify-receipt receipt.json sent.pdf
    """
    from ippfax.sender import verification  # Saves 50 ms for --help and completion.

    with reading(receipt_file) as file:
        verified = verification.verify_receipt(file, receipt_file, fax=fax, fingerprint=fingerprint)
    receipt = verified.receipt
    if as_json:
        facts = {key: value for key, value in receipt.items() if key not in ("certificate", "signature")}
        trust = {"trusted": verified.trusted, "pinned_for": verified.pinned_for, "superseded": verified.superseded}
        print_json({**facts, "valid": True, **trust})
        return
    if fax:
        say(f"The receipt is valid, and is for {fax}.", "green")
    else:
        say("The receipt is valid.", "green")
    identity = receipt.get("sender_identity") or "not verified"
    fields(
        [
            ("Receiver", receipt["receiver"]),
            ("Certificate", receipt["receiver_fingerprint"]),
            ("Pinned for", verified.pinned_for),
            ("", "It has since been replaced by another certificate." if verified.superseded else None),
            ("Sender", f"{receipt['sender']} ({identity})"),
            ("Received", f"{receipt['time']}, {text.count(receipt['pages'], 'page')}"),
            ("SHA-256", receipt["sha256"]),
        ]
    )
    if not verified.trusted:
        note("you have not pinned this certificate, and anyone can make one: compare it with the receiver's own")
