"""Turns the options of `connection` into what a client needs. This loads the HTTP client, and that module does not."""

import os
import sys

import click

from ippfax.cli.connection import ConnectionFlags
from ippfax.ipp.client import Login
from ippfax.ipp.pins import Pins, parse_fingerprint
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import Usage
from ippfax.sender.settings import Settings


def trust_from(flags: ConnectionFlags, own: Settings) -> Trust:
    fingerprint = None
    if flags.fingerprint is not None:
        fingerprint = parse_fingerprint(flags.fingerprint)
    # A key belongs with its certificate, so both come from the flags or both from the settings.
    if flags.client_cert:
        return Trust(Pins(), fingerprint, certificate=flags.client_cert, key=flags.client_key or None)
    if own.client_certificate:
        key = str(own.client_key) if own.client_key else None
        return Trust(Pins(), fingerprint, certificate=str(own.client_certificate), key=key)
    return Trust(Pins(), fingerprint)


def login_from(user: str | None) -> Login | None:
    """A login for this user, if there is one, with the password from the environment or from the terminal."""
    if not user:
        return None
    if "IPPFAX_PASSWORD" in os.environ:
        return Login(user, os.environ["IPPFAX_PASSWORD"])
    # Standard input may be the document, and the password can still be asked for on the terminal.
    if not sys.stdin.isatty() and not sys.stderr.isatty():
        raise Usage(f"logging in as {user} needs a password: set IPPFAX_PASSWORD")
    return Login(user, click.prompt(f"Password for {user}", hide_input=True, err=True))
