"""`ippfax status`, `ippfax discover` and `ippfax trust`: finding out about receivers."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ippfax.cli.common import fields, json_option, note, print_json, say, table
from ippfax.cli.connection import complete_contact, connection_options, login_from, trust_from
from ippfax.common import text
from ippfax.pdfis.errors import Invalid, NotDelivered, Usage

if TYPE_CHECKING:
    from ippfax.ipp.address import Address
    from ippfax.ipp.trust import Pins

_pins_option = click.option(
    "--data-dir",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A receiver's pins, for its printers and FaxOut, in place of yours.",
)


def _address(word: str) -> "Address":
    from ippfax.ipp import address
    from ippfax.sender import contacts

    is_host = "://" not in word and not contacts.find(word) and ("." in word or ":" in word or word == "localhost")
    return address.parse(f"ippfax://{word}" if is_host else contacts.resolve(word).address)


@click.command()
@click.argument("destination", shell_complete=complete_contact)
@connection_options
@json_option
def status(destination: str, user: str | None, as_json: bool, **trusting: Any) -> None:
    """Show whether a receiver is up, and what it supports.

    \b
    Example:
      ippfax status ippfax://fax.example.org
    """
    from ippfax.ipp import attributes
    from ippfax.ipp.client import Client
    from ippfax.ipp.codec import Range
    from ippfax.ipp.constants import Operation, Tag
    from ippfax.sender import settings
    from ippfax.sender.transmission import sheets_of

    client = Client(_address(destination), trust_from(settings.load(note), **trusting), login_from(user), note)

    async def ask() -> attributes.View:
        async with client:
            return attributes.group(await client.request(Operation.GET_PRINTER_ATTRIBUTES), Tag.PRINTER)

    printer = asyncio.run(ask())
    size, pages = (printer.one(f"job-{name}-supported", Range) for name in ("k-octets", "impressions"))
    facts: dict[str, Any] = {
        "address": str(client.address),
        "name": printer.text("printer-name"),
        "location": printer.text("printer-location"),
        "software": printer.text("printer-make-and-model"),
        "state": {3: "idle", 4: "busy", 5: "stopped"}.get(printer.one("printer-state", int) or 0, "unknown"),
        "reasons": [reason for reason in printer.all("printer-state-reasons", str) if reason != "none"],
        "accepting": printer.one("printer-is-accepting-jobs", bool),
        "ippfax_versions": printer.all("ippfax-versions-supported", str),
        "formats": printer.all("document-format-supported", str),
        "media": list(sheets_of(printer)),
        "color": printer.one("color-supported", bool),
        "most_bytes": size and size.high * 1024,
        "most_pages": pages and pages.high,
        "login": "basic" in printer.all("uri-authentication-supported", str),
        "fingerprint": client.fingerprint,
    }
    if as_json:
        return print_json(facts)
    limits = [size and text.size(facts["most_bytes"]), pages and text.count(pages.high, "page")]
    fields(
        [
            *((key.capitalize(), facts[key]) for key in ("address", "name", "location", "software")),
            ("State", [facts["state"] + ("" if facts["accepting"] else ", not accepting faxes"), *facts["reasons"]]),
            ("IPPFAX", facts["ippfax_versions"] or "no: this is not a fax receiver"),
            ("Formats", facts["formats"]),
            ("Paper", facts["media"] or "any size"),
            ("Colour", "yes" if facts["color"] else "no"),
            ("At most", list(filter(None, limits))),
            ("Login", "needed" if facts["login"] else "not needed"),
            ("Certificate", facts["fingerprint"] or "none: no TLS"),
        ]
    )


@click.command()
@click.option(
    "--timeout", type=click.FloatRange(0.1, 600), default=3, metavar="SECONDS", help="How long to listen. Default: 3."
)
@json_option
def discover(timeout: float, as_json: bool) -> None:
    """Find the receivers that announce themselves on the local network.

    \b
    Example:
      ippfax discover
    """
    from ippfax.ipp import discovery

    found = asyncio.run(discovery.discover(timeout))
    if as_json:
        return print_json(found)
    table(
        ("NAME", "ADDRESS", "LOCATION"),
        ((item["name"], item["address"], item["location"]) for item in found),
        "No receiver answered.",
    )


@click.group()
def trust() -> None:
    """Manage pinned certificates. A receiver's is pinned when you first reach it.

    \b
    Example:
      ippfax trust list
    """


def _pins(data_dir: Path | None) -> "Pins":
    from ippfax.ipp.trust import Pins

    return Pins(data_dir and data_dir / "pins.json")


@trust.command("list")
@_pins_option
@json_option
def list_(data_dir: Path | None, as_json: bool) -> None:
    """List the pins.

    \b
    Example:
      ippfax trust list --json
    """
    pins = [{"host": host, **pin} for host, pin in sorted(_pins(data_dir).all().items())]
    if as_json:
        return print_json(pins)
    rows = ([pin.get(key) for key in ("host", "fingerprint", "source", "added")] for pin in pins)
    table(("HOST", "SHA-256", "TRUSTED BY", "SINCE"), rows, "Nothing is pinned.")


@trust.command()
@click.argument("destination", shell_complete=complete_contact)
@click.argument("fingerprint", required=False)
@_pins_option
def add(destination: str, fingerprint: str | None, data_dir: Path | None) -> None:
    """Pin a certificate, in place of any other. Get its FINGERPRINT from the receiver's owner.

    Without one, the certificate that the receiver shows now is pinned, unless another is already.

    \b
    Example:
      ippfax trust add fax.example.org:8631 3f1c...9ab2
    """
    from ippfax.ipp.client import reason
    from ippfax.ipp.trust import Trust, parse_fingerprint

    target, pins = _address(destination), _pins(data_dir)
    if not target.secure:
        raise Usage("an ipp:// address has no certificate")
    if fingerprint is not None:
        pins.add(target.authority, digest := parse_fingerprint(fingerprint), "given")
    else:
        try:
            digest, _ = asyncio.run(Trust(pins).verify_peer(target))
        except OSError as error:
            raise NotDelivered(f"cannot reach {target.authority}: {reason(error)}") from None
    say(f"Pinned {digest} for {target.authority}.")


@trust.command()
@click.argument("destination", shell_complete=complete_contact)
@_pins_option
def remove(destination: str, data_dir: Path | None) -> None:
    """Forget a pin. The next certificate that the receiver shows will be pinned.

    \b
    Example:
      ippfax trust remove fax.example.org:8631
    """
    host = _address(destination).authority
    if not _pins(data_dir).remove(host):
        raise Invalid(f"nothing is pinned for {host}: see `ippfax trust list`")
    say(f"Removed the pin for {host}.")
