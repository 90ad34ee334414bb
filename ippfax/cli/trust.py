"""`ippfax trust`."""

from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, say, table
from ippfax.cli.connection import complete_contact
from ippfax.ipp.pins import FILE_NAME, Pins
from ippfax.pdfis.errors import Invalid
from ippfax.sender import contacts

_pins_option = click.option(
    "--data-dir",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A receiver's pins, for its printers and FaxOut, in place of yours.",
)


@click.group()
def trust() -> None:
    """Manage pinned certificates. A receiver's is pinned when you first reach it.

    \b
    Example:
      ippfax trust list
    """


def _pins(data_dir: Path | None) -> Pins:
    if data_dir:
        return Pins(data_dir / FILE_NAME)
    return Pins()


@trust.command("list")
@_pins_option
@json_option
def list_(data_dir: Path | None, as_json: bool) -> None:
    """List the pins.

    \b
    Example:
      ippfax trust list --json
    """
    pins = sorted(_pins(data_dir).all().items())
    if as_json:
        print_json([{"host": host, **vars(pin), "former": list(pin.former)} for host, pin in pins])
        return
    rows = [(host, pin.fingerprint, pin.source, pin.added) for host, pin in pins]
    table(("HOST", "SHA-256", "TRUSTED BY", "SINCE"), rows, "Nothing is pinned.")


@trust.command()
@click.argument("destination", shell_complete=complete_contact)
@click.argument("fingerprint", required=False)
@_pins_option
def add(destination: str, fingerprint: str | None, data_dir: Path | None) -> None:
    """Pin a certificate, in place of any other. Get its FINGERPRINT from the receiver's owner.

    Without one, the certificate that the receiver shows now is pinned, unless another is already.
    Receipts that the old certificate signed stay trusted.

    \b
    Example:
      ippfax trust add fax.example.org:8631 3f1c...9ab2
    """
    # Saves 250 ms for the other commands, and for --help and completion.
    import asyncio

    from ippfax.sender import pinning

    receiver = contacts.receiver_address(destination)
    pinned = asyncio.run(pinning.pin(_pins(data_dir), receiver, fingerprint))
    say(f"Pinned {pinned} for {receiver.authority}.")


@trust.command()
@click.argument("destination", shell_complete=complete_contact)
@_pins_option
def remove(destination: str, data_dir: Path | None) -> None:
    """Forget a pin, and stop trusting the receipts that its certificates have signed.

    The next certificate that the receiver shows will be pinned. To accept a new one and keep those receipts
    trusted, use `trust add`.

    \b
    Example:
      ippfax trust remove fax.example.org:8631
    """
    host = contacts.receiver_address(destination).authority
    if not _pins(data_dir).remove(host):
        raise Invalid(f"nothing is pinned for {host}: see `ippfax trust list`")
    say(f"Removed the pin for {host}.")
