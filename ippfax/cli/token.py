"""`ippfax token`."""

import re
from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, say, table
from ippfax.cli.data_folder import data_options, opened
from ippfax.common.text import local_time
from ippfax.pdfis.errors import Invalid
from ippfax.services.access import OPERATOR
from ippfax.services.errors import NotFound

_HINT = "see `ippfax token list`"


@click.group()
def token() -> None:
    """Manage the tokens with which programs use the receiver's API. A token has the rights of its user.

    \b
    Example:
      ippfax token add alice --label "Practice software"
    """


@token.command()
@click.argument("user")
@click.option("--label", default="", metavar="TEXT", help="What the token is for.")
@data_options
@json_option
def add(user: str, label: str, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Make a token for a user, and print it. It is stored as a digest, so it cannot be shown again.

    \b
    Example:
      ippfax token add alice --json
    """
    with opened(config_file, data_dir) as services:
        new = services.tokens.add(OPERATOR, user, label=label)
    if as_json:
        print_json({"token": new.secret, **new.token.as_json()})
    else:
        # Standard output has only the secret, so that a script can capture it.
        say(f"This is token {new.token.id}, for {new.token.user}. Copy it now: it cannot be shown again.", err=True)
        say(new.secret)


@token.command("list")
@click.argument("user", required=False)
@data_options
@json_option
def list_(user: str | None, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """List everybody's tokens, or one user's, without their secrets.

    \b
    Example:
      ippfax token list alice
    """
    with opened(config_file, data_dir) as services:
        tokens = services.tokens.all(OPERATOR) if user is None else services.tokens.of(OPERATOR, user)
    if as_json:
        print_json([each.as_json() for each in tokens])
        return
    rows = [
        (each.id, each.user, local_time(each.created), local_time(each.last_used) or "never", each.label)
        for each in tokens
    ]
    table(("ID", "USER", "MADE", "LAST USED", "LABEL"), rows, "No tokens.")


@token.command()
@click.argument("which", metavar="ID")
@data_options
@json_option
def remove(which: str, as_json: bool, config_file: Path | None, data_dir: Path | None) -> None:
    """Revoke a token, named by its id or by the token itself. A receiver that is running refuses it at once.

    \b
    Example:
      ippfax token remove 3
    """
    with opened(config_file, data_dir) as services:
        if re.fullmatch(r"[0-9]{1,18}", which):
            token_id = int(which)
        elif found := services.tokens.find(which):
            token_id = found.id
        else:  # It is not quoted, since it may be a secret with one character wrong.
            raise Invalid(f"that is neither a token nor the id of one: {_HINT}")
        try:
            removed = services.tokens.remove(OPERATOR, token_id)
        except NotFound as error:
            raise Invalid(f"{error}: {_HINT}") from None
    if as_json:
        print_json(removed.as_json())
    else:
        say(f"Revoked token {removed.id} of {removed.user}.")
