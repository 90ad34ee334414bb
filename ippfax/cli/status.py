"""`ippfax status`."""

from typing import TYPE_CHECKING

import click

from ippfax.cli.common import fields, json_option, note, print_json
from ippfax.cli.connection import ConnectionFlags, complete_contact, connection_options
from ippfax.common import text

if TYPE_CHECKING:
    from ippfax.sender.status import ReceiverStatus


@click.command()
@click.argument("destination", shell_complete=complete_contact)
@connection_options
@json_option
def status(destination: str, connection: ConnectionFlags, as_json: bool) -> None:
    """Show whether a receiver is up, and what it supports.

    \b
    Example:
      ippfax status ippfax://fax.example.org
    """
    # Saves 300 ms for --help and completion.
    import asyncio

    from ippfax.cli.credentials import login_from, trust_from
    from ippfax.sender import contacts, settings
    from ippfax.sender.status import read_status

    address = contacts.receiver_address(destination)
    trust = trust_from(connection, settings.load(note))
    receiver = asyncio.run(read_status(address, trust, login_from(connection.user), note))
    if as_json:
        print_json(_as_json(receiver))
    else:
        _show(receiver)


def _as_json(receiver: "ReceiverStatus") -> dict[str, object]:
    return {
        "address": str(receiver.address),
        "name": receiver.name,
        "location": receiver.location,
        "software": receiver.software,
        "state": receiver.state_name,
        "reasons": receiver.reasons,
        "accepting": receiver.accepting,
        "ippfax_versions": receiver.ippfax_versions,
        "formats": receiver.formats,
        "media": receiver.media,
        "color": receiver.color,
        "most_bytes": receiver.max_bytes,
        "most_pages": receiver.max_pages,
        "login": receiver.needs_login,
        "fingerprint": receiver.fingerprint,
    }


def _show(receiver: "ReceiverStatus") -> None:
    state = [receiver.state_name]
    if not receiver.accepting:
        state.append("not accepting faxes")
    limits = []
    if receiver.max_bytes is not None:
        limits.append(text.size(receiver.max_bytes))
    if receiver.max_pages is not None:
        limits.append(text.count(receiver.max_pages, "page"))
    fields(
        [
            ("Address", str(receiver.address)),
            ("Name", receiver.name),
            ("Location", receiver.location),
            ("Software", receiver.software),
            ("State", state + receiver.reasons),
            ("IPPFAX", receiver.ippfax_versions or "no: this is not a fax receiver"),
            ("Formats", receiver.formats),
            ("Paper", receiver.media or "any size"),
            ("Colour", "yes" if receiver.color else "no"),
            ("At most", limits),
            ("Login", "needed" if receiver.needs_login else "not needed"),
            ("Certificate", receiver.fingerprint or "none: no TLS"),
        ]
    )
