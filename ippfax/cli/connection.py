"""The options of every command that calls a receiver: whom to trust, and who we are."""

import os
import sys
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import several
from ippfax.pdfis.errors import Usage

if TYPE_CHECKING:
    from ippfax.ipp.client import Login
    from ippfax.ipp.trust import Trust
    from ippfax.sender.settings import Settings

connection_options = several(
    click.option(
        "--fingerprint", metavar="SHA256", help="Insist on this certificate, in place of trusting the first one seen."
    ),
    click.option("--user", metavar="NAME", help="Log in. The password is asked for, or taken from IPPFAX_PASSWORD."),
    click.option("--client-cert", metavar="CERT.pem", help="Prove who you are with this certificate."),
    click.option("--client-key", metavar="KEY.pem", help="Its key, if that is in another file."),
)


def trust_from(
    settings: "Settings", fingerprint: str | None, client_cert: str | None, client_key: str | None
) -> "Trust":
    from ippfax.ipp.trust import Pins, Trust, parse_fingerprint

    certificate, key = (client_cert, client_key) if client_cert else (settings.client_certificate, settings.client_key)
    expected = None if fingerprint is None else parse_fingerprint(fingerprint)
    return Trust(Pins(), expected, str(certificate) if certificate else None, str(key) if key else None)


def login_from(user: str | None) -> "Login | None":
    from ippfax.ipp.client import Login

    if not user:
        return None
    if "IPPFAX_PASSWORD" in os.environ:
        return Login(user, os.environ["IPPFAX_PASSWORD"])
    if not sys.stdin.isatty() and not sys.stderr.isatty():
        raise Usage(f"logging in as {user} needs a password: set IPPFAX_PASSWORD")
    return Login(user, click.prompt(f"Password for {user}", hide_input=True, err=True))


def complete_contact(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from ippfax.pdfis.errors import Error
    from ippfax.sender import contacts

    try:
        return [contact.alias for contact in contacts.all_contacts() if contact.alias.startswith(start.casefold())]
    except (Error, OSError):
        return []
