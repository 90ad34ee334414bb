"""The options of every command that calls a receiver: whom to trust, and who we are."""

from dataclasses import dataclass

import click

from ippfax.cli.common import gathered
from ippfax.pdfis.errors import Error


@dataclass(frozen=True, kw_only=True)
class ConnectionFlags:
    fingerprint: str | None
    user: str | None
    client_cert: str | None
    client_key: str | None


connection_options = gathered(
    "connection",
    ConnectionFlags,
    click.option(
        "--fingerprint", metavar="SHA256", help="Insist on this certificate, in place of trusting the first one seen."
    ),
    click.option("--user", metavar="NAME", help="Log in. The password is asked for, or taken from IPPFAX_PASSWORD."),
    click.option("--client-cert", metavar="CERT.pem", help="Prove who you are with this certificate."),
    click.option("--client-key", metavar="KEY.pem", help="Its key, if that is in another file."),
)


def complete_contact(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    """The aliases that begin with what the user has typed, for the shell."""
    from ippfax.sender import contacts  # Saves 15 ms for --help, and for completing anything else.

    try:
        return [contact.alias for contact in contacts.all_contacts() if contact.alias.startswith(start.casefold())]
    except (Error, OSError):
        return []
