"""How the commands for a receiver find its configuration and its data."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import note, several
from ippfax.pdfis.errors import Invalid
from ippfax.services import errors

if TYPE_CHECKING:
    from ippfax.daemon.config import Config
    from ippfax.services.offline import OfflineServices

data_options = several(
    click.option(
        "--config",
        "config_file",
        type=click.Path(path_type=Path, readable=False),
        envvar="IPPFAX_CONFIG",
        metavar="FILE",
        help="The receiver's configuration.",
    ),
    click.option(
        "--data-dir",
        type=click.Path(path_type=Path, readable=False),
        envvar="IPPFAX_DATA_DIR",
        metavar="DIR",
        help="Where it keeps its spool and its key.",
    ),
)

# What to do next, for the refusals where a command can say.
_HINTS: dict[type[Invalid], str] = {
    errors.NoSuchFax: "see `ippfax inbox list`",
    errors.StillWaiting: "add --force",
    errors.NoSuchUser: "see `ippfax user list`",
    errors.UserExists: "`ippfax user passwd` and `ippfax user grant` change a user",
}


def load_config(config_file: Path | None, data_dir: Path | None) -> "Config":
    # These load only when a command runs, so that --help and the shell's completion stay quick.
    from dataclasses import replace

    from ippfax.common import schema
    from ippfax.daemon.config import Config

    config = schema.load(Config, config_file, note) if config_file else Config()
    return replace(config, data_dir=data_dir or config.data_dir)


def no_data(folder: Path) -> Invalid:
    return Invalid(f"no receiver has run in {folder}: name its folder with --data-dir")


@contextmanager
def opened(config_file: Path | None, data_dir: Path | None, *, create: bool = False) -> Iterator["OfflineServices"]:
    """Only with `create` may the folder be new, so that a mistyped one is not taken for an empty one."""
    from ippfax.services import mailboxes, offline  # As above.

    config = load_config(config_file, data_dir)
    folder = config.data_dir
    is_new = not offline.has_data(folder)
    if is_new and not create:
        raise no_data(folder)
    try:
        with offline.opened(
            folder,
            configured_sinks=config.all_sinks(),
            listed_mailboxes=config.mailboxes if config_file else mailboxes.last_listed(folder),
            retention=config.retention,
            country=config.faxout.country,
        ) as services:
            yield services
    except Invalid as error:
        if type(error) in _HINTS:
            raise Invalid(f"{error}: {_HINTS[type(error)]}") from None
        raise
    if is_new:
        note(f"no receiver had run in {folder}, so its data starts there now")


def is_unused(config_file: Path | None, data_dir: Path | None) -> bool:
    """Whether the folder is there, but no receiver has run in it yet."""
    from ippfax.services import offline  # As above.

    folder = load_config(config_file, data_dir).data_dir
    return folder.is_dir() and not offline.has_data(folder)
