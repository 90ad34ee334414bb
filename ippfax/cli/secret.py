"""The options that open an encrypted file, for `render` and `check`."""

import os

import click

from ippfax.cli.common import several
from ippfax.pdfis.secret import Secret

secret_options = several(
    click.option("--password", envvar="IPPFAX_PDF_PASSWORD", show_envvar=True, help="Opens an encrypted file."),
    click.option("--key", metavar="KEY.pem", help="Opens a PDFax that is encrypted to --cert."),
    click.option("--cert", metavar="CERT.pem", help="The key's certificate."),
)


def secret_from(password: str | None, key: str | None, cert: str | None) -> Secret:
    if key:  # The password is then the key's own, and not the document's.
        password = os.environ.get("IPPFAX_KEY_PASSWORD", password)
    return Secret(password=password, key=key, certificate=cert)
